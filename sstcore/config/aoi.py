"""An AOI with all that a job needs to know of it. Importing this loads no geometry library."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

from sstcore.config.settings import Settings
from sstcore.config.watch import DEFAULT_LICENCE, MixingZone, Rule, Watch
from sstcore.errors import InputError
from sstcore.formats.areas.keys import safe_key

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

DOCUMENT_VERSION = 1
# Steps of about a centimetre, far above the rounding noise of one library version or another.
_DIGEST_STEPS_A_DEGREE = 10**7


@dataclass(frozen=True)
class CatalogRef:
    location: str = "landsatlook"
    """A catalog's name, a URL or a file."""
    collection: str | None = None


@dataclass(frozen=True)
class Aoi:
    """Made by the functions of `sstcore.config.model`, which check and normalise what goes in."""

    id: str
    title: str
    description: str | None = None
    geojson: dict[str, Any] | None = field(default=None, repr=False)
    """None stands for the whole scene."""
    bbox: list[float] | None = None
    start: date | None = None
    settings: Settings = field(default_factory=Settings)
    zones: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    outfall: tuple[float, float] | None = None
    catalog: CatalogRef = CatalogRef()
    alerts: tuple[Rule, ...] = ()
    mixing_zone: MixingZone | None = None
    licence: str = DEFAULT_LICENCE

    def __hash__(self) -> int:
        return hash(self.id)

    @cached_property
    def key(self) -> str:
        return safe_key(self.id)

    @cached_property
    def geometry(self) -> "BaseGeometry | None":
        from shapely.geometry import shape

        return None if self.geojson is None else shape(self.geojson)

    @property
    def watch(self) -> Watch:
        return Watch(self.alerts, self.mixing_zone, self.licence)

    @cached_property
    def digest(self) -> str:
        """Changes when, and only when, the place or the settings do."""
        content = {
            "geometry": self.geojson and _canonical(self.geojson),
            "zones": {name: _canonical(zone) for name, zone in self.zones.items()},
            "outfall": self.outfall and _steps(*self.outfall),
            "settings": self.settings.to_document(),
        }
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_document(self) -> dict[str, Any]:
        """JSON that needs no other file to be read back."""
        return {
            "version": DOCUMENT_VERSION,
            **self.place_document(),
            "catalog": asdict(self.catalog),
            "settings": self.settings.to_document(),
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        """Reads what `to_document` wrote, and trusts its geometry: this is not for users' input."""
        with reading_document(document):
            settings = Settings.model_validate(document["settings"])
            return cls.from_place_document(document, settings, CatalogRef(**document["catalog"]))

    def place_document(self) -> dict[str, Any]:
        """The part of the document that AOIs cannot share."""
        document = {
            "id": self.id,
            "title": self.title,
            "description": self.description,
            "geometry": self.geojson,
            "bbox": self.bbox,
            "start": self.start and self.start.isoformat(),
            "zones": self.zones,
            "outfall": self.outfall and list(self.outfall),
            **self.watch.to_document(),
        }
        return {key: value for key, value in document.items() if value}

    @classmethod
    def from_place_document(
        cls, document: Mapping[str, Any], settings: Settings, catalog: CatalogRef
    ) -> Self:
        start, outfall = document.get("start"), document.get("outfall")
        watch = Watch.from_document(document)
        return cls(
            id=document["id"],
            title=document["title"],
            description=document.get("description"),
            geojson=document.get("geometry"),
            bbox=document.get("bbox"),
            start=date.fromisoformat(start) if start else None,
            settings=settings,
            zones=document.get("zones", {}),
            outfall=(outfall[0], outfall[1]) if outfall else None,
            catalog=catalog,
            alerts=watch.alerts,
            mixing_zone=watch.mixing_zone,
            licence=watch.licence,
        )


@contextmanager
def reading_document(document: Mapping[str, Any]) -> Iterator[None]:
    try:
        if document["version"] != DOCUMENT_VERSION:
            raise InputError(
                f"The stored configuration has version {str(document['version'])[:20]}, and this "
                f"Thermoshore reads version {DOCUMENT_VERSION}. Upgrade it."
            )
        yield
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"The stored configuration is damaged ({type(error).__name__}). "
            "Make it again from the YAML file."
        ) from error


def _steps(lon: float, lat: float) -> tuple[int, int]:
    return round(lon * _DIGEST_STEPS_A_DEGREE), round(lat * _DIGEST_STEPS_A_DEGREE)


def _canonical(geojson: Mapping[str, Any]) -> list[Any]:
    """The same whatever the order of parts and holes, and each ring's start and direction."""
    parts = [geojson["coordinates"]] if geojson["type"] == "Polygon" else geojson["coordinates"]
    return sorted([_ring(shell), *sorted(map(_ring, holes))] for shell, *holes in parts)


def _ring(positions: list[list[float]]) -> list[tuple[int, int]]:
    points = [_steps(*position) for position in positions]
    corners = [point for point, after in pairwise(points) if point != after] or points[:1]
    first = corners.index(min(corners))
    corners = corners[first:] + corners[:first]
    return min(corners, corners[:1] + corners[:0:-1])
