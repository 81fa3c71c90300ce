"""Well-known text, with or without PostGIS's `SRID=…;` before it."""

import re
from collections.abc import Iterator

import numpy as np
import shapely

from sstcore.errors import InputError
from sstcore.formats.areas.features import Feature, crs_named
from sstcore.formats.areas.limits import (
    MAX_AREAS,
    MAX_NESTING,
    MAX_RINGS,
    MAX_TOTAL_VERTICES,
    refuse_over,
)

_START = re.compile(
    r"\s*+(SRID\s*+=|(MULTI|CURVE)?(POLYGON|POINT|LINESTRING|SURFACE|GEOMETRYCOLLECTION)"
    r"\s*+(ZM|Z|M)?\s*+(\(|EMPTY\b))",
    re.I,
)
_SRID = re.compile(r"\s*+SRID\s*+=\s*+([0-9]++)\s*+;", re.I)
_EXAMPLE = "Write it as POLYGON ((lon lat, lon lat, …)), ending on its first point."


def is_wkt(text: str) -> bool:
    return _START.match(text) is not None


def wkt_features(text: str) -> Iterator[Feature]:
    """One geometry, or several one after another."""
    refuse_over(MAX_TOTAL_VERTICES, text.count(","), "vertices in all")
    refuse_over(2 * (MAX_RINGS + MAX_AREAS), text.count("("), "brackets")
    for piece in _geometries(text):
        srid = _SRID.match(piece)
        try:
            with np.errstate(invalid="ignore", over="ignore"):
                shape = shapely.from_wkt(piece[srid.end() if srid else 0 :], on_invalid="raise")
        except (shapely.errors.ShapelyError, UnicodeError) as error:
            cause = str(error).split(": ", 1)[-1].strip()[:100]
            raise InputError(f"Not valid WKT ({cause}). {_EXAMPLE}") from error
        yield Feature(shape, crs=crs_named(srid[1]) if srid else None)


def _geometries(text: str) -> Iterator[str]:
    """Cut where the brackets balance. GEOS would overflow its stack on deep nesting."""
    if re.search("CURVE|CIRCULAR|SURFACE", text.upper()):
        raise InputError("Curved outlines are not read. Export them as plain polygons.")
    depth = start = 0
    for bracket in re.finditer("[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        refuse_over(MAX_NESTING, depth, "levels of nesting", _EXAMPLE)
        if depth == 0:
            yield text[start : bracket.end()].lstrip("; \t\r\n")
            start = bracket.end()
    if rest := text[start:].strip("; \t\r\n\x1a"):
        yield rest
