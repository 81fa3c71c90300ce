"""The catalogs and buckets that a deployment may read. Whatever is not listed is refused."""

import re
from collections.abc import Sequence
from urllib.parse import unquote

from sstcore.config.model import CatalogRef
from sstcore.errors import InputError
from sstcore.runtime.addresses import is_remote, split_s3, without_query
from sstcore.scenes.signing import BLOB_URL
from sstcore.scenes.source import SceneSource
from sstcore.search.named_catalogs import NAMED_CATALOGS, resolve_catalog

MAX_HREF_CHARACTERS = 2000
# Ways for a path to leave the prefix that it starts with, once a client or server has decoded it.
_ESCAPES = re.compile(r"\.\.|[\\%\x00-\x1f\x7f]")


class NotAllowedError(InputError):
    """The deployment does not list this catalog or bucket."""


class AllowList:
    def __init__(self, catalogs: Sequence[str], buckets: Sequence[str]) -> None:
        self._catalogs, self._buckets = catalogs, buckets
        resolved = [resolve_catalog(CatalogRef(location)) for location in catalogs]
        self._catalog_urls = {catalog.url.rstrip("/") for catalog in resolved}
        # A static catalog's items and files lie in its folder.
        self._web_prefixes = [
            f"{url.rpartition('/')[0] if url.endswith('json') else url}/"
            for url in (without_query(url).rstrip("/") for url in self._catalog_urls)
            if url.startswith("http")
        ]
        if any(catalog.name == "planetary-computer" for catalog in resolved):
            self._web_prefixes.append(f"{BLOB_URL}/landsat-c2/")

    def check_catalog(self, catalog: CatalogRef) -> None:
        location = catalog.location.strip()
        # Resolving anything else would look at this machine's files.
        resolvable = is_remote(location) or location.lower() in NAMED_CATALOGS
        if not resolvable or resolve_catalog(catalog).url.rstrip("/") not in self._catalog_urls:
            raise NotAllowedError(
                f"The catalog {_shown(location)} is not allowed. Use one of "
                f"{', '.join(map(without_query, self._catalogs))}, or add it to the stack's "
                "AllowedCatalogs."
            )
        if location.startswith("s3://"):
            self.check_in_bucket(location)

    def check_source(self, source: SceneSource) -> None:
        for href in source.hrefs():
            self.check_href(href)

    def check_href(self, href: str) -> None:
        if not self.allows(href):
            raise NotAllowedError(
                f"{_shown(href)} lies outside the catalogs and buckets that this deployment reads. "
                "Add its place to the stack's AllowedCatalogs or AllowedBuckets."
            )

    def check_in_bucket(self, href: str) -> None:
        """For a setting's file, whose name may be a pattern and so cannot be held to a prefix."""
        if not self._in_bucket(href) or ".." in href:
            raise NotAllowedError(
                f"{_shown(href)} is not in a bucket that this deployment reads. Put the file in "
                f"{' or '.join(self._buckets)}, or add its bucket to the stack's AllowedBuckets."
            )

    def allows(self, href: str) -> bool:
        if len(href) > MAX_HREF_CHARACTERS or _ESCAPES.search(unquote(without_query(href))):
            return False
        return self._in_bucket(href) or href.startswith(tuple(self._web_prefixes))

    def _in_bucket(self, href: str) -> bool:
        return href.startswith("s3://") and split_s3(href)[0] in self._buckets


def _shown(href: str) -> str:
    return repr(without_query(href)[:200])
