"""Places to follow through time: zones, pins, or a table of names and positions."""

import logging
import math
import re
from collections.abc import Iterator

import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError
from sstcore.formats.areas.files import NamedArea, areas_in, is_area_file
from sstcore.formats.areas.keys import checked_name
from sstcore.formats.areas.limits import MAX_AREAS, MAX_FILE_BYTES, located, refuse_over
from sstcore.formats.areas.places import file_stem, grouped
from sstcore.formats.areas.shapes import circle_area
from sstcore.formats.tables.files import parse_table, read_unpacked
from sstcore.formats.tables.headings import Heading
from sstcore.formats.tables.numbers import parse_latitude, parse_longitude
from sstcore.formats.tables.table import Table
from sstcore.formats.text import read_input
from sstcore.runtime.addresses import without_query

log = logging.getLogger(__name__)

_DEGREES = r"(dd|dms|deg|degrees?|decimal|wgs84|[nsew])*"
_THING = "(site|station|zone|farm|place|point|location|buoy)"
# For each role, patterns of a heading's key, from the surest to the least sure.
_KEYS = {
    "name": (
        rf"{_THING}?name|nom|nombre|nome|nama|nazwa|이름|명칭|지점명|名前|名称|地点名",
        rf"{_THING}|title|label|지점|地点",
        rf"{_THING}?(id|code|no|number)",
    ),
    "lon": (rf"(decimal)?(lon|longitude|long|lng|longitud|경도|経度){_DEGREES}", "x"),
    "lat": (rf"(decimal)?(lat|latitude|latitud|위도|緯度){_DEGREES}", "y"),
    "radius_m": ("radiusm",),
}
_ANY_KEY = re.compile("|".join(pattern for patterns in _KEYS.values() for pattern in patterns))


def places_by_name(href: str) -> dict[str, BaseGeometry]:
    """Polygons that share a name are one zone. Each point is a place of its own."""
    data, where = read_input(href, MAX_FILE_BYTES), without_query(href)
    if is_area_file(data):
        found = areas_in(data, href, with_points=True)
    else:
        data = read_unpacked(href) if data.startswith(b"\x1f\x8b") else data
        table = parse_table(data, where, lambda heading: bool(_ANY_KEY.fullmatch(heading.key)))
        found = list(_sites(table))
        if not found:
            raise InputError(f"{where} lists no position. Give a row of name, lon, lat for each.")
    points = [each for each in found if isinstance(each.geometry, shapely.Point)]
    with located(where):
        areas = (each for each in found if not isinstance(each.geometry, shapely.Point))
        places = grouped(areas, file_stem(href))
    renamed = []
    for number, (name, point) in enumerate(points, 1):
        first = name or ("point" if len(points) == 1 else f"point {number}")
        label, repeat = first, 1
        while places.setdefault(label, point) != point:
            repeat += 1
            label = f"{first} ({repeat})"
        renamed += [label] * (repeat > 1)
    if renamed:
        log.warning("%s: places share a name, so they are numbered, as in '%s'", where, renamed[0])
    return places


def _sites(table: Table) -> Iterator[NamedArea]:
    with located(table.name):
        refuse_over(MAX_AREAS, len(table), "sites", "Keep only the ones that you need.")
    lon, lat = (_column(table, role) or table.require(role) for role in ("lon", "lat"))
    radius = _column(table, "radius_m")
    others = [heading for heading in table.headings if heading not in (lon, lat, radius)]
    name = _column(table, "name") or (others[0] if len(others) == 1 else None)
    if others and not name:
        log.warning("%s has no column 'name', so its sites are numbered", table.name)
    sites = zip(
        table.cells.index,
        table.texts(name) if name else [""] * len(table),
        table.numbers(lon, parse_longitude),
        table.numbers(lat, parse_latitude),
        table.numbers(radius) if radius else [math.nan] * len(table),
        strict=True,
    )
    for row, label, east, north, radius_m in sites:
        if math.isnan(east + north):
            if label or not (math.isnan(east) and math.isnan(north)):
                log.warning("%s, row %d has no position, and is left out", table.name, row)
            continue
        with located(f"{table.name}, row {row}"):
            if radius_m > 0 or radius_m < 0:
                area = circle_area(east, north, radius_m)
                yield NamedArea(checked_name(label or f"row {row}"), area)
            else:
                yield NamedArea(checked_name(label) if label else None, shapely.Point(east, north))


def _column(table: Table, role: str) -> Heading | None:
    for pattern in _KEYS[role]:
        found = [heading for heading in table.headings if re.fullmatch(pattern, heading.key)]
        if len(found) > 1 and role != "name":
            raise InputError(f"{table.name} has {len(found)} columns for {role}. Keep one of them.")
        if found:
            return found[0]
    return None
