"""Numbers and coordinates as people type them."""

import math
import re

from sstcore.formats.tables.cells import CellError, is_missing, plain

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_MARK = r"""[\s°º˚:'"`´′″’”]"""
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([+-]?){_PART}(?:{_MARK}+{_PART})?(?:{_MARK}+{_PART})?{_MARK}*([NSEW]?)",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*((?:[°%]|[^\W\d_]).*)")
_LONGEST_CELL = 64


def number_in(cell: str) -> float | None:
    """A comma is a decimal comma: nothing that is read here runs into thousands."""
    text = cell if cell.isascii() else plain(cell)
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    # Python also reads inf, nan and 1_000.
    return value if math.isfinite(value) and "_" not in text else None


def is_number(cell: str) -> bool:
    return number_in(cell) is not None


def parse_number(cell: str) -> float:
    """NaN for a missing value."""
    if (value := number_in(cell)) is not None:
        return value
    if is_missing(cell):
        return math.nan
    raise CellError(cell, "is not a number. Write it like -12.5, or leave the cell empty.")


def split_unit(cell: str) -> tuple[float, str] | None:
    """The number and the unit of a cell such as `8.7 m/s` or `68°F`; None for any other."""
    if len(cell) > _LONGEST_CELL or is_number(cell):
        return None
    match = _WITH_UNIT.fullmatch(plain(re.sub("[º˚]", "°", cell)))
    value = number_in(match[1]) if match else None
    return (value, match[2]) if match and value is not None else None


def parse_longitude(cell: str) -> float:
    """Degrees east within ±180, from decimal degrees (0 to 360 too) or 126°01'08"E."""
    degrees = _parse_angle(cell, "EW")
    if degrees < -180 or degrees > 360:
        raise CellError(cell, "is not a longitude. Give degrees east, from -180 to 360.")
    return round(degrees - 360, 10) if degrees > 180 else degrees


def parse_latitude(cell: str) -> float:
    """Degrees north, from decimal degrees or 37°14'10"N."""
    degrees = _parse_angle(cell, "NS")
    if abs(degrees) > 90:
        raise CellError(
            cell,
            "is not a latitude. Give degrees north, and check that lon and lat are not swapped.",
        )
    return degrees


def _parse_angle(cell: str, hemispheres: str) -> float:
    if (value := number_in(cell)) is not None:
        return value
    if is_missing(cell):
        return math.nan
    # Compatibility folding would turn these marks into letters and combining accents.
    text = plain(re.sub("[º˚´]", " ", cell))
    match = _ANGLE.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    if match:
        before, sign, *written, after = match.groups()
        parts = [float(part.replace(",", ".")) for part in written if part]
        letter = (before + after).upper()
        if (
            letter in ("", *hemispheres)
            and not (letter and sign)
            and all(part.is_integer() for part in parts[:-1])
            and all(part < 60 for part in parts[1:])
        ):
            degrees = sum(part / 60**place for place, part in enumerate(parts))
            return -degrees if sign == "-" or letter == hemispheres[1] else degrees
    raise CellError(
        cell, f"is not a coordinate. Write it like -37.236 or 37°14'10\"{hemispheres[1]}."
    )
