"""What the template tells a function about its stack."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from sstcore.errors import InputError
from sstcore.runtime.storage import Store, open_store
from sstcore.service.access import AllowList


@dataclass(frozen=True)
class Deployment:
    environment: Mapping[str, str]

    @classmethod
    def current(cls) -> Self:
        return cls(os.environ)

    def setting(self, name: str) -> str:
        try:
            return self.environment[f"THERMOSHORE_{name}"]
        except KeyError:
            raise InputError(
                f"THERMOSHORE_{name} is not set. Deploy the function with template.yaml."
            ) from None

    @property
    def is_first_release(self) -> bool:
        """A stack that an owner with newer software has not upgraded yet."""
        return "THERMOSHORE_COMMIT_QUEUE" not in self.environment

    @property
    def products(self) -> Store:
        return self._store("products")

    @property
    def config(self) -> Store:
        return self._store("config")

    @property
    def requests(self) -> Store:
        return self._store("requests")

    @property
    def rounds(self) -> Store:
        return self._store("rounds")

    @property
    def alerts(self) -> Store:
        return self._store("alerts")

    @property
    def allowed(self) -> AllowList:
        catalogs, buckets = (
            [word.strip() for word in self.setting(name).split(",") if word.strip()]
            for name in ("ALLOWED_CATALOGS", "ALLOWED_BUCKETS")
        )
        return AllowList(catalogs, buckets)

    def public_url(self, product_key: str) -> str | None:
        site = self.setting("SITE_URL")
        return None if site == "none" else f"{site}/{product_key}"

    def _store(self, prefix: str) -> Store:
        return open_store(f"s3://{self.setting('BUCKET')}/{prefix}")
