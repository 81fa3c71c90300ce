"""The configuration, and every way to make an AOI.

Reading a stored document needs no geometry library, so the rest import theirs when called.
"""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Self

from sstcore.config.aoi import DOCUMENT_VERSION, Aoi, CatalogRef, reading_document
from sstcore.config.settings import Settings
from sstcore.config.watch import DEFAULT_LICENCE
from sstcore.errors import InputError, nearest_hint
from sstcore.formats.areas.keys import tidy_name
from sstcore.formats.areas.limits import located

__all__ = [
    "Aoi",
    "CatalogRef",
    "Config",
    "aoi_from_bbox",
    "aoi_from_geometry",
    "aois_from_file",
    "load_config",
    "whole_scene_aoi",
]

_MOST_IDS_LISTED = 20


@dataclass(frozen=True)
class Config:
    catalog: CatalogRef = field(default_factory=CatalogRef)
    defaults: Settings = field(default_factory=Settings)
    aois: tuple[Aoi, ...] = ()
    start: date | None = None
    """The start date of AOIs that give none."""
    licence: str = DEFAULT_LICENCE

    def aoi(self, aoi_id: str) -> Aoi:
        """The AOI with this id, or this key."""
        name = tidy_name(aoi_id)
        if found := self._by_id.get(name) or next((a for a in self.aois if a.key == name), None):
            return found
        hint = nearest_hint(name[:200], self._by_id)
        if not hint.endswith("?") and not 0 < len(self.aois) <= _MOST_IDS_LISTED:
            hint = "Add it to the configuration."
        raise InputError(f"No AOI has the id {aoi_id[:200]!r}. {hint}")

    @cached_property
    def _by_id(self) -> dict[str, Aoi]:
        return {aoi.id: aoi for aoi in self.aois}

    def to_document(self) -> dict[str, Any]:
        """JSON with geometries and coefficients inside. AOIs share their settings by number."""
        profiles: list[dict[str, Any]] = []
        numbers: dict[tuple[str, CatalogRef], int] = {}

        def profile(settings: Settings, catalog: CatalogRef) -> int:
            number = numbers.setdefault((settings.model_dump_json(), catalog), len(profiles))
            if number == len(profiles):
                profiles.append({"settings": settings.to_document(), "catalog": asdict(catalog)})
            return number

        profile(self.defaults, self.catalog)
        aois = [
            aoi.place_document() | {"profile": profile(aoi.settings, aoi.catalog)}
            for aoi in self.aois
        ]
        start = self.start and self.start.isoformat()
        document = {"version": DOCUMENT_VERSION, "start": start, "profiles": profiles, "aois": aois}
        return document | ({} if self.licence == DEFAULT_LICENCE else {"licence": self.licence})

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        """Reads what `to_document` wrote, and trusts its geometry: this is not for users' input."""
        with reading_document(document):
            profiles = [
                (Settings.model_validate(profile["settings"]), CatalogRef(**profile["catalog"]))
                for profile in document["profiles"]
            ]
            aois = (Aoi.from_place_document(a, *profiles[a["profile"]]) for a in document["aois"])
            (defaults, catalog), start = profiles[0], document.get("start")
            first_day = date.fromisoformat(start) if start else None
            licence = document.get("licence", DEFAULT_LICENCE)
            return cls(catalog, defaults, tuple(aois), first_day, licence)


def load_config(
    href: str | os.PathLike[str] | None,
    overrides: Mapping[str, Any] | None = None,
    catalog: str | None = None,
) -> Config:
    """Read and check a YAML file, or start from nothing.

    `overrides` and `catalog` beat the file's defaults and AOIs; their paths are relative to the
    working folder.
    """
    from sstcore.config.file import ConfigFile

    file = ConfigFile(None if href is None else os.fspath(href), overrides or {}, catalog)
    return Config(file.catalog, file.defaults, file.aois(), file.start, file.licence)


def aois_from_file(href: str | os.PathLike[str], config: Config) -> list[Aoi]:
    """An AOI for each name among the features, and one named after the file for the unnamed."""
    from sstcore.formats.areas.places import areas_by_name

    return [_aoi(name, area, config) for name, area in areas_by_name(os.fspath(href)).items()]


def aoi_from_bbox(west: float, south: float, east: float, north: float, config: Config) -> Aoi:
    """West > east crosses the antimeridian. The id spells the box, so each box has its own."""
    from sstcore.formats.areas.shapes import box_area

    with located("bbox"):
        area = box_area(west, south, east, north)
    sides = [
        (f"{abs(degrees):.6f}".rstrip("0").rstrip("."), letters[degrees < 0])
        for degrees, letters in ((west, "EW"), (south, "NS"), (east, "EW"), (north, "NS"))
    ]
    aoi_id = "-".join(["bbox", *(size.replace(".", "p") + side.lower() for size, side in sides)])
    title = "{} {} to {} {}".format(*(f"{size}°{side}" for size, side in sides))
    return _aoi(aoi_id, area, config, title)


def aoi_from_geometry(aoi_id: str, geometry: object, config: Config) -> Aoi:
    """From GeoJSON, WKT or shapely. Text is never taken for a path, so this reads no file."""
    from sstcore.formats.areas.places import inline_area

    with located("geometry"):
        area = inline_area(geometry, "geometry")
    return _aoi(aoi_id, area, config)


def whole_scene_aoi(path: int, row: int, config: Config) -> Aoi:
    return Aoi(
        id=f"wrs-{path:03d}-{row:03d}",
        title=f"Path {path}, row {row}",
        settings=config.defaults,
        catalog=config.catalog,
        licence=config.licence,
    )


def _aoi(aoi_id: str, area: Any, config: Config, title: str | None = None) -> Aoi:
    from sstcore.config.file import new_aoi

    shared = {"start": config.start, "catalog": config.catalog, "licence": config.licence}
    return new_aoi(aoi_id, area, title, settings=config.defaults, **shared)
