"""GeoJSON (RFC 7946, and the older `crs` member) as people write it, read into shapely."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError, nearest_hint
from sstcore.formats.areas.features import Feature, crs_named
from sstcore.formats.areas.limits import (
    MAX_AREA_VERTICES,
    MAX_NESTING,
    MAX_RINGS,
    MAX_VALUES,
    located,
    refuse_over,
)
from sstcore.formats.text import parse_json

_TYPES = [
    *("point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon"),
    *("geometrycollection", "feature", "featurecollection"),
]
_EXPORT_AGAIN = "Export it again as GeoJSON."


def parse_geojson(text: str) -> Any:
    values = text.count(",") + text.count("[") + text.count("{")
    refuse_over(2 * MAX_VALUES, values, "values and lists")
    return parse_json(text, "The text", _EXPORT_AGAIN)


def geojson_features(document: Any) -> Iterator[Feature]:
    """The features of a collection, or the one that a feature or a bare geometry makes."""
    is_collection = _type(document) == "featurecollection"
    shared_crs = _crs(document)
    members = _list(document, "features") if is_collection else [document]
    for number, member in enumerate(members, 1):
        with located(f"feature {number}" if is_collection else ""):
            feature = _feature(member, shared_crs)
        yield feature


def geojson_shape(node: Any, depth: int = 0) -> BaseGeometry:
    """A geometry as it stands, perhaps invalid. Lines, which have no use here, come out empty."""
    refuse_over(MAX_NESTING, depth, "levels of nesting", _EXPORT_AGAIN)
    match _type(node):
        case "polygon":
            return _polygons([_list(node, "coordinates")])
        case "multipolygon":
            return _polygons(_list(node, "coordinates"))
        case "geometrycollection":
            parts = _list(node, "geometries")
            refuse_over(MAX_RINGS, len(parts), "parts and holes")
            return shapely.GeometryCollection([geojson_shape(part, depth + 1) for part in parts])
        case "point":
            return shapely.Point(_positions([_list(node, "coordinates")])[0])
        case "feature" | "featurecollection":
            raise InputError(f"A feature stands where a geometry should. {_EXPORT_AGAIN}")
        case _:
            return shapely.LineString()


def _feature(node: Any, shared_crs: str | None) -> Feature:
    crs = _crs(node) or shared_crs
    if _type(node) != "feature":
        return Feature(geojson_shape(node), crs=crs)
    geometry, properties, own_id = node.get("geometry"), node.get("properties"), node.get("id")
    fields = dict(properties) if isinstance(properties, Mapping) else {}
    # Exporters number their features, and a row number is no name.
    if isinstance(own_id, str) and not own_id.isdigit():
        fields.setdefault("id", own_id)
    if geometry is None:
        return Feature(shapely.Polygon(), fields)
    return Feature(geojson_shape(geometry), fields, _crs(geometry) or crs)


def _type(node: Any) -> str:
    kind = node.get("type") if isinstance(node, Mapping) else None
    if not isinstance(kind, str):
        raise InputError(f"Not GeoJSON: an object with a 'type' is expected. {_EXPORT_AGAIN}")
    if kind.strip().lower() not in _TYPES:
        raise InputError(f"{kind[:40]!r} is no GeoJSON type. {nearest_hint(kind[:40], _TYPES)}")
    return kind.strip().lower()


def _crs(node: Any) -> str | None:
    member = node.get("crs") if isinstance(node, Mapping) else None
    if member is None:
        return None
    if isinstance(member, Mapping) and isinstance(details := member.get("properties"), Mapping):
        member = details.get("name") or details.get("code") or details.get("href")
    return crs_named(str(member) if isinstance(member, str | int) else "")


def _list(node: Mapping[str, Any], key: str) -> list[Any] | tuple[Any, ...]:
    members = node.get(key)
    if not isinstance(members, list | tuple):
        raise InputError(f"A {node['type']} needs a list of '{key}'. {_EXPORT_AGAIN}")
    return members


def _polygons(parts: Any) -> BaseGeometry:
    if not all(
        isinstance(part, list | tuple) and all(isinstance(ring, list | tuple) for ring in part)
        for part in parts
    ):
        raise _bad_positions()
    refuse_over(MAX_RINGS, sum(map(len, parts)), "parts and holes")
    refuse_over(MAX_AREA_VERTICES, sum(len(ring) for part in parts for ring in part), "vertices")
    return shapely.MultiPolygon(
        [polygon_from_rings([_positions(ring) for ring in part]) for part in parts if part]
    )


def polygon_from_rings(rings: list[NDArray[np.float64]]) -> shapely.Polygon:
    """The first ring is the outline and the rest are holes. An open ring is closed."""
    if any(len(ring) < 3 for ring in rings):
        raise InputError("A ring has fewer than three corners. Redraw it as a polygon.")
    if not all(np.isfinite(ring).all() for ring in rings):
        raise InputError("A coordinate is missing or not a finite number. Correct it.")
    return shapely.Polygon(rings[0], rings[1:])


def _positions(ring: Any) -> NDArray[np.float64]:
    if not all(isinstance(position, list | tuple) and len(position) >= 2 for position in ring):
        raise _bad_positions()
    if any(len(position) > 4 for position in ring):
        raise _bad_positions()
    try:
        return np.array([(float(x), float(y)) for x, y, *_ in ring]).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError) as error:
        raise _bad_positions() from error


def _bad_positions() -> InputError:
    return InputError(
        "The coordinates are not numbers nested as their type needs. "
        "A Polygon's are [[[lon, lat], [lon, lat], …]]; a MultiPolygon's have one more bracket."
    )
