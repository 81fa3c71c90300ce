"""The ways in which a configuration gives a place: a geometry, a file, a box or a circle."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.entries import Entry
from sstcore.formats.areas.files import NamedArea, inline_areas, is_inline, read_areas
from sstcore.formats.areas.geometry import swap_hint
from sstcore.formats.areas.keys import checked_name
from sstcore.formats.areas.limits import (
    MAX_TOTAL_VERTICES,
    MAX_ZONES,
    checked_point,
    located,
    refuse_over,
)
from sstcore.formats.areas.shapes import box_area, circle_area, merged
from sstcore.runtime.addresses import is_remote, resolve_href, without_query

log = logging.getLogger(__name__)

PLACE_KEYS = ("geometry", "bbox", "point", "radius_m")
# An outfall may lie on the shore, a little outside an outline of the water.
_OUTFALL_REACH_DEG = 0.1


def areas_by_name(href: str) -> dict[str, BaseGeometry]:
    """Features that share a name are one area. Those without one take the file's name."""
    areas = read_areas(href)
    with located(without_query(href)):
        return grouped(areas, file_stem(href))


def file_stem(href: str) -> str:
    name = without_query(href)
    return PurePosixPath(unquote(name) if is_remote(name) else name).stem


def inline_area(given: object, where: str) -> BaseGeometry:
    return merged([area.geometry for area in inline_areas(given, where)])


def grouped(areas: Iterable[NamedArea], fallback_name: str) -> dict[str, BaseGeometry]:
    groups: dict[str, list[BaseGeometry]] = {}
    for name, geometry in areas:
        groups.setdefault(name or checked_name(fallback_name), []).append(geometry)
    return {name: merged(parts) for name, parts in groups.items()}


def names_a_file(value: object) -> bool:
    return isinstance(value, str) and not is_inline(value)


class Places:
    """The places of one configuration: each file is read once, and all vertices are counted."""

    def __init__(self, base: str | None) -> None:
        self._base = base
        self._files: dict[str, dict[str, BaseGeometry]] = {}
        self._vertices = 0

    def area(self, entry: Entry) -> BaseGeometry:
        given = [key for key in PLACE_KEYS if entry.get(key) is not None]
        if given == ["geometry"]:
            with entry.reading("geometry") as value:
                return self._geometry(value, entry.where("geometry"))
        if given == ["bbox"]:
            sides = entry.numbers("bbox", "west", "south", "east", "north")
            with entry.reading("bbox"):
                return box_area(*sides)
        if given == ["point", "radius_m"]:
            lon, lat = entry.numbers("point", "lon", "lat")
            [radius_m] = entry.numbers("radius_m", "metres")
            with entry.reading("point"):
                return circle_area(lon, lat, radius_m)
        raise entry.error(
            "",
            f"it has {' and '.join(given) or 'no place'}. Give one of geometry, bbox, or point "
            "with radius_m.",
        )

    def named_in_file(self, entry: Entry, key: str) -> dict[str, BaseGeometry]:
        with entry.reading(key) as path:
            return self._file(path)

    def zones(self, entry: Entry) -> dict[str, BaseGeometry]:
        given = entry.get("zones")
        if given is None:
            return {}
        if not names_a_file(given) and (not isinstance(given, Mapping) or _is_geojson(given)):
            raise entry.error(
                "zones", "zones should be a file, or a line `name: place` for each zone."
            )
        places = self.named_in_file(entry, "zones") if isinstance(given, str) else given
        with entry.reading("zones"):
            refuse_over(MAX_ZONES, len(places), "zones in an AOI", "Share them among several AOIs.")
            names = [checked_name(name) for name in places]
            if len(set(names)) < len(names):
                raise InputError(
                    "Two names differ only in spaces or accents' encoding. Rename one."
                )
        listed = Entry(places, entry.file, f"{entry.label}, zones")
        return {name: self._zone(listed, key) for name, key in zip(names, places, strict=True)}

    def count(self, areas: list[BaseGeometry]) -> None:
        self._vertices += int(shapely.get_num_coordinates(areas).sum())
        refuse_over(MAX_TOTAL_VERTICES, self._vertices, "vertices in all AOIs and zones")

    def _zone(self, zones: Entry, name: str) -> BaseGeometry:
        given = zones.get(name)
        if isinstance(given, BaseGeometry):
            return given
        if isinstance(given, Mapping) and not _is_geojson(given):
            zone = Entry(given, zones.file, f"{zones.label}, {name!r}")
            zone.refuse_unknown(PLACE_KEYS)
            return self.area(zone)
        with zones.reading(name):
            return self._geometry(given, zones.where(name))

    def _geometry(self, given: Any, where: str) -> BaseGeometry:
        if names_a_file(given):
            return merged(list(self._file(given).values()))
        if not isinstance(given, str | Mapping):
            raise InputError("It should be GeoJSON, WKT or a file's name. For a box, use bbox.")
        return inline_area(given, where)

    def _file(self, path: str) -> dict[str, BaseGeometry]:
        href = resolve_href(path.strip(), self._base)
        if href not in self._files:
            self._files[href] = areas_by_name(href)
        return self._files[href]


def outfall_of(entry: Entry) -> tuple[float, float] | None:
    if entry.get("outfall") is None:
        return None
    lon, lat = entry.numbers("outfall", "lon", "lat")
    with entry.reading("outfall"):
        return checked_point(lon, lat)


def warn_of_strays(
    where: str,
    area: BaseGeometry,
    zones: Mapping[str, BaseGeometry],
    outfall: tuple[float, float] | None,
) -> None:
    places = {f"zone {name!r}": zone for name, zone in zones.items()}
    if outfall:
        places["the outfall"] = shapely.Point(outfall).buffer(_OUTFALL_REACH_DEG)
    for name, place in places.items():
        if not area.intersects(place):
            log.warning("%s: %s lies outside the AOI.%s", where, name, swap_hint(place, area))


def _is_geojson(value: Mapping[str, Any]) -> bool:
    members = ("coordinates", "geometry", "geometries", "features")
    return isinstance(value.get("type"), str) and any(key in value for key in members)
