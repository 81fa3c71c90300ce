"""The catalogs that are known by name."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sstcore.errors import InputError, nearest_hint
from sstcore.runtime.addresses import is_remote, resolve_href, without_query

if TYPE_CHECKING:
    from sstcore.config.model import CatalogRef

# Each service's environment variable, for a mirror, and its own address.
_LANDSATLOOK = "THERMOSHORE_LANDSATLOOK_URL", "https://landsatlook.usgs.gov/stac-server"
_EARTH_SEARCH = "THERMOSHORE_EARTH_SEARCH_URL", "https://earth-search.aws.element84.com/v1"
_PLANETARY_COMPUTER = (
    "THERMOSHORE_PLANETARY_COMPUTER_URL",
    "https://planetarycomputer.microsoft.com/api/stac/v1",
)
NAMED_CATALOGS = {
    "landsatlook": (_LANDSATLOOK, "landsat-c2l1"),
    "landsatlook-l2": (_LANDSATLOOK, "landsat-c2l2-st"),
    "earth-search": (_EARTH_SEARCH, "landsat-c2-l2"),
    "planetary-computer": (_PLANETARY_COMPUTER, "landsat-c2-l2"),
}
LEVEL_BY_COLLECTION = {"landsat-c2l1": 1, "landsat-c2l2-st": 2, "landsat-c2-l2": 2}


@dataclass(frozen=True)
class Catalog:
    url: str
    collection: str | None = None
    level: int | None = None
    name: str | None = None

    @property
    def title(self) -> str:
        return self.name or without_query(self.url)


def resolve_catalog(reference: "CatalogRef") -> Catalog:
    """Where to search, and in which collection. Reads nothing from the network."""
    location = reference.location.strip()
    name = _name_of(location)
    if name is None:
        url, collection = _address(location), reference.collection
    else:
        service, usual = NAMED_CATALOGS[name]
        url, collection = os.environ.get(service[0]) or service[1], reference.collection or usual
    return Catalog(url, collection, LEVEL_BY_COLLECTION.get(collection or ""), name)


def _name_of(location: str) -> str | None:
    """A known service's address stands for its name, since it holds other collections too."""
    for name, ((_, url), _) in NAMED_CATALOGS.items():
        if location.lower().rstrip("/") in (name, url):
            return name
    return None


def _address(location: str) -> str:
    if is_remote(location):
        return location
    path = Path(resolve_href(location, None))
    if os.path.isfile(path):  # noqa: PTH113 (Path's raises on a name that is too long)
        return str(path)
    if os.path.isdir(path):  # noqa: PTH112
        for root in ("catalog.json", "collection.json"):
            if (path / root).is_file():
                return str(path / root)
        raise InputError(
            f"The folder {path} holds no catalog.json. Name a STAC file, or give a scene's folder "
            "as the scene."
        )
    raise InputError(
        f"The catalog '{location[:200]}' is no known name, URL or existing file. "
        f"{nearest_hint(path.name, NAMED_CATALOGS)}"
    )
