"""The messages on the search, job and commit queues."""

import json
from datetime import UTC, datetime
from typing import Any, Literal, Self

from pydantic import AwareDatetime, Field, ValidationError

from sstcore.config.model import Aoi
from sstcore.config.schema import Schema, explain
from sstcore.formats.text import parse_json
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource
from sstcore.service.deployed_config import read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.hashed import read_document, write_document

MAX_FOOTPRINT_BYTES = 20_000


class Queued(Schema):
    version: Literal[1] = 1

    def body(self) -> str:
        """Without the newer keys that are unset, which the first release's functions refuse."""
        document = self.model_dump(mode="json")
        for part, key in ((document, "backfill"), (document.get("scene", {}), "catalog")):
            if part.get(key) is None:
                part.pop(key, None)
        return json.dumps(document, separators=(",", ":"))

    @classmethod
    def parse(cls, body: str) -> Self:
        try:
            return cls.model_validate_json(body)
        except ValidationError as error:
            raise explain(
                error,
                f"The message is no {cls.__name__.removesuffix('Message').lower()}",
                cls.model_fields,
            ) from error


class SweepMessage(Queued):
    sweep: str = Field(pattern=r"^[^/]+$")
    """An AOI's key."""


class Message(Queued):
    """Names configured AOIs by id, or else the stored AOI of an on-demand request."""

    aois: list[str] = Field(default_factory=list)
    request: str | None = Field(None, pattern=r"^documents/[0-9a-f]{32}\.json$")
    force: bool = False
    backfill: AwareDatetime | None = None
    """When the backfill that this belongs to was asked for."""

    def load_aois(self, deployment: Deployment) -> tuple[list[Aoi], datetime]:
        """The AOIs that still exist, and the moment at which their settings were current."""
        if self.request:
            document = read_document(deployment.requests, self.request)
            return [Aoi.from_document(document)], datetime.fromisoformat(document["requested"])
        deployed = read_deployed(deployment.config)
        entries = [deployed.entries[name] for name in self.aois if name in deployed.entries]
        return deployed.load(entries), deployed.read_at


class SearchMessage(Message):
    start: AwareDatetime
    end: AwareDatetime
    scheduled: bool = False
    """The schedule gives up on failures, and keeps each AOI to its own start date."""

    @classmethod
    def parse(cls, body: str) -> Self:
        search = super().parse(body)
        if search.scheduled or search.backfill:
            return search
        return search.model_copy(update={"backfill": search.end})  # as the first release sent it


class SceneFiles(Schema):
    id: str
    metadata: str | None
    files: dict[str, str]
    origin: str
    footprint: dict[str, Any] | None
    catalog: str | None = None

    @classmethod
    def of(cls, source: SceneSource) -> Self:
        # A footprint only saves work, and a message has a limit.
        fits = (
            isinstance(source.footprint, dict)
            and len(json.dumps(source.footprint)) <= MAX_FOOTPRINT_BYTES
        )
        return cls(
            id=str(source.product_id),
            metadata=source.metadata_href,
            files=dict(source.files),
            origin=source.origin,
            footprint=dict(source.footprint) if source.footprint and fits else None,
            catalog=source.catalog,
        )

    def source(self) -> SceneSource:
        product_id = ProductId.parse(self.id)
        return SceneSource(
            product_id, self.metadata, self.files, self.origin, self.footprint, catalog=self.catalog
        )


class JobMessage(Message):
    scene: SceneFiles


def store_request(deployment: Deployment, aoi: Aoi) -> str:
    """Keeps an AOI that is not configured, which may be larger than a message."""
    requested = datetime.now(UTC).isoformat()
    return write_document(deployment.requests, aoi.to_document() | {"requested": requested})


def parse_object(text: str | bytes, name: str) -> dict[str, Any]:
    return parse_json(text, name, "Check its sender.")
