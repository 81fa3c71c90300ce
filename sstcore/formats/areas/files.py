"""AOI files of every format. The format is told from the content, whatever the file is called."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from sstcore.errors import InputError, NotFoundError
from sstcore.formats.areas import kml, ogr
from sstcore.formats.areas.archives import ZIP_SIGNATURE, unzipped
from sstcore.formats.areas.features import Feature
from sstcore.formats.areas.geojson import geojson_features, parse_geojson
from sstcore.formats.areas.limits import (
    MAX_AREAS,
    MAX_FILE_BYTES,
    MAX_TOTAL_VERTICES,
    located,
    refuse_over,
)
from sstcore.formats.areas.shapes import feature_area, feature_points
from sstcore.formats.areas.wkt import is_wkt, wkt_features
from sstcore.formats.text import input_text, read_input
from sstcore.runtime.addresses import is_remote, without_query
from sstcore.runtime.remote import read_bytes

log = logging.getLogger(__name__)

_FORMATS = "GeoJSON, WKT, KML, KMZ, a shapefile (zipped or not) or a GeoPackage"
_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".kml", ".geojson", ".wkt")


class NamedArea(NamedTuple):
    name: str | None
    geometry: BaseGeometry


def read_areas(path_or_href: str | os.PathLike[str]) -> list[NamedArea]:
    """One area for each feature that has one, in the file's order; at least one."""
    href = os.fspath(path_or_href)
    return areas_in(read_input(href, MAX_FILE_BYTES), href)


def areas_in(data: bytes, href: str, *, with_points: bool = False) -> list[NamedArea]:
    where = without_query(href)
    with located(where):
        if data.startswith(ZIP_SIGNATURE):
            return _areas(_zipped_features(data, where), where, with_points)
        features = _features(data, lambda suffix: _sidecar(href, suffix), where)
        return _areas(features, where, with_points)


def is_area_file(data: bytes) -> bool:
    """As against a table."""
    if data.startswith(ZIP_SIGNATURE):
        return b"xl/workbook." not in data and b"opendocument.spreadsheet" not in data[:200]
    # Without the zeros and the mark of UTF-16 or UTF-32, the ASCII of any encoding shows.
    start = data[:4096].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    binary = data.startswith((ogr.GEOPACKAGE_SIGNATURE, ogr.SHAPEFILE_SIGNATURE))
    return binary or bool(re.match(r"[{<]|\[\s*[{\[\]]", start)) or is_wkt(start)


def inline_areas(given: Mapping[str, Any] | str | object, where: str) -> list[NamedArea]:
    """The same for GeoJSON (parsed or not), WKT, shapely, or anything with `__geo_interface__`."""
    if isinstance(given, BaseGeometry):
        return _areas([Feature(given)], where)
    if isinstance(given, str):
        refuse_over(MAX_FILE_BYTES, len(given), "characters")
        return _areas(_text_features(given), where)
    return _areas(geojson_features(getattr(given, "__geo_interface__", given)), where)


def is_inline(text: str) -> bool:
    """Whether the text is a geometry itself, and not the name of a file."""
    return text.lstrip().startswith("{") or is_wkt(text)


def _areas(features: Iterable[Feature], where: str, with_points: bool = False) -> list[NamedArea]:
    listed = list(islice(features, MAX_AREAS + 1))
    refuse_over(MAX_AREAS, len(listed), "features", "Export only the ones that you need.")
    vertices = shapely.get_num_coordinates([feature.shape for feature in listed]).sum()
    refuse_over(MAX_TOTAL_VERTICES, vertices, "vertices in all")
    areas, vertices, left_out = [], 0, 0
    for number, feature in enumerate(listed, 1):
        label = f"feature {number}" if len(listed) > 1 else ""
        with located(label):
            if (area := feature_area(feature, f"{where} {label}".strip())) is not None:
                areas.append(NamedArea(feature.name, area))
                # Circles, repair and conversion from a projection all add vertices.
                vertices += int(shapely.get_num_coordinates(area))
                refuse_over(MAX_TOTAL_VERTICES, vertices, "vertices in all")
            elif with_points and (points := feature_points(feature)):
                areas += [NamedArea(feature.name, point) for point in points]
            else:
                left_out += 1
    if not areas and with_points:
        raise InputError("There is no polygon or point. Draw a zone, or drop a pin.")
    if not areas:
        raise InputError(
            "There is no polygon, and a point or a line has no area. Draw a polygon, or give a "
            "point a radius_m."
        )
    if left_out:
        log.warning(
            "%s: left out %d of %d features, which have no area", where, left_out, len(listed)
        )
    return areas


def _features(data: bytes, sidecar: Callable[[str], bytes], where: str) -> Iterable[Feature]:
    if data.startswith(ogr.GEOPACKAGE_SIGNATURE):
        return ogr.geopackage_features(data, sidecar(".gpkg-wal"), where)
    if data.startswith(ogr.SHAPEFILE_SIGNATURE):
        if where.lower().endswith(".shx"):
            raise InputError("This is a shapefile's index. Name its .shp.")
        found = {suffix: part for suffix in ogr.SHAPEFILE_SIDECARS if (part := sidecar(suffix))}
        return ogr.shapefile_features(data, found, where)
    try:
        text = input_text(data, where, kml.declared_encoding(data))
    except InputError as error:
        raise InputError(
            f"The file is not in a format that can be read. Give {_FORMATS}."
        ) from error
    return _text_features(text)


def _text_features(text: str) -> Iterable[Feature]:
    start = text.lstrip()[:1]
    if start in ("{", "["):
        return geojson_features(parse_geojson(text))
    if start == "<":
        return kml.kml_features(text)
    if is_wkt(text):
        return wkt_features(text)
    raise InputError(f"{'This is no geometry' if start else 'It is empty'}. Give {_FORMATS}.")


def _zipped_features(data: bytes, where: str) -> Iterator[Feature]:
    members = unzipped(data, (*_ZIPPED_SUFFIXES, *ogr.SHAPEFILE_SIDECARS))
    # Portals zip the same areas in several formats; one of them is enough.
    for suffix in _ZIPPED_SUFFIXES:
        if names := sorted(name for name in members if name.endswith(suffix)):
            break
    else:
        raise InputError(f"The zip holds no area file. Give {_FORMATS}.")
    for name in names:
        stem = name.removesuffix(suffix)
        beside = {key.removeprefix(stem): part for key, part in members.items()}
        with located(repr(name)):
            yield from _features(members[name], _lookup(beside), where)


def _lookup(parts: Mapping[str, bytes]) -> Callable[[str], bytes]:
    return lambda suffix: parts.get(suffix, b"")


def _sidecar(href: str, suffix: str) -> bytes:
    """The file beside `href` with this suffix in either case; empty if there is none."""
    if is_remote(href) and suffix not in ogr.SHAPEFILE_SIDECARS:
        return b""
    path, mark, query = href.partition("?") if is_remote(href) else (href, "", "")
    stem = path.removesuffix(PurePosixPath(path).suffix)
    for spelling in (suffix, suffix.upper()):
        try:
            return read_bytes(f"{stem}{spelling}{mark}{query}", MAX_FILE_BYTES)
        except NotFoundError:
            continue
    return b""
