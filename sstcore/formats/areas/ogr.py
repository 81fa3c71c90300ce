"""Shapefiles and GeoPackages, through pyogrio.

GDAL sees only private copies under fixed names, after their signatures were checked, so that a
file cannot pose as another format and send it to other files or hosts.
"""

import logging
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import shapely

from sstcore.errors import InputError, require_extra
from sstcore.formats.areas.features import Feature
from sstcore.formats.areas.limits import MAX_AREAS, MAX_TOTAL_VERTICES, refuse_over
from sstcore.formats.text import decode_text

log = logging.getLogger(__name__)

SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
GEOPACKAGE_SIGNATURE = b"SQLite format 3\x00"
SHAPEFILE_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_BYTES_A_VERTEX = 16


def shapefile_features(shp: bytes, sidecars: Mapping[str, bytes], where: str) -> list[Feature]:
    require_extra("formats", "Reading a shapefile", "pyogrio")
    if ".shx" not in sidecars:
        raise InputError(
            "The shapefile's .shx is missing. Keep .shp, .shx, .dbf and .prj together."
        )
    if ".dbf" not in sidecars:
        log.warning("%s has no .dbf, so its features have no names", where)
    files = {".shp": shp, ".cpg": _code_page(sidecars), **sidecars}
    for suffix in (".prj", ".cpg"):
        # GDAL takes no byte-order mark here, and pyogrio nothing but UTF-8.
        files[suffix] = decode_text(files.get(suffix, b""), f"Its {suffix}").strip().encode()
    return _features(".shp", files, where)


def _code_page(sidecars: Mapping[str, bytes]) -> bytes:
    """Without a .cpg GDAL reads UTF-8 as Latin-1, though other text is hardly ever valid UTF-8."""
    table = sidecars.get(".dbf", b"")
    header_bytes = int.from_bytes(table[8:10], "little")
    try:
        table[header_bytes:].decode()
    except UnicodeError:
        return b""
    return b"UTF-8"


def geopackage_features(data: bytes, journal: bytes, where: str) -> list[Feature]:
    """While QGIS has the file open, the latest saved edits are in its journal."""
    require_extra("formats", "Reading a GeoPackage", "pyogrio")
    return _features(".gpkg", {".gpkg": data, ".gpkg-wal": journal}, where)


def _features(main_suffix: str, files: Mapping[str, bytes], where: str) -> list[Feature]:
    import pyogrio.errors

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        # These are about winding, measures and mixed types, none of which matters here.
        warnings.simplefilter("ignore")
        for suffix, data in files.items():
            if data:
                Path(folder, f"area{suffix}").write_bytes(data)
        try:
            return list(_layers(Path(folder, f"area{main_suffix}"), where))
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            shapely.errors.ShapelyError,
            ValueError,
            LookupError,
            UnboundLocalError,  # pyogrio 0.13, on a CRS that is not UTF-8
        ) as error:
            cause = " ".join(str(error).replace(f"{folder}/", "").split())[:120]
            raise InputError(f"The file is damaged ({cause}). Export it again.") from error


def _layers(path: Path, where: str) -> Iterator[Feature]:
    import pyogrio.raw

    count = 0
    for layer, kind in pyogrio.list_layers(path):
        if kind is None:
            continue
        meta, _, shapes, columns = pyogrio.raw.read(
            path, layer=layer, force_2d=True, datetime_as_string=True, max_features=MAX_AREAS + 1
        )
        count += len(shapes)
        refuse_over(MAX_AREAS, count, "features", "Export only the ones that you need.")
        vertices = sum(len(shape or b"") for shape in shapes) / _BYTES_A_VERTEX
        refuse_over(MAX_TOTAL_VERTICES, vertices, "vertices in all")
        crs = meta["crs"]
        if crs is None or "undefined" in crs.lower():
            log.warning("%s names no CRS, so it is read as WGS 84 longitude and latitude", where)
            crs = None
        rows = zip(shapes, *(column.tolist() for column in columns), strict=True)
        for shape, *values in rows:
            fields = dict(zip(meta["fields"], values, strict=True))
            drawn = shapely.from_wkb(shape, on_invalid="fix") if shape else None
            yield Feature(shapely.Polygon() if drawn is None else drawn, fields, crs)
