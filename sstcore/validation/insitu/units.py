"""Units and missing-value codes of temperature."""

import logging
import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.science.radiometry import ZERO_C_IN_KELVIN

log = logging.getLogger(__name__)

Floats = NDArray[np.float64]

WATER_RANGE_C = (-2.5, 45.0)
UNIT_WORDS = {
    "C": "c|celsius|celcius|centigrade",
    "F": "f|fahrenheit",
    "K": "k|kelvins?",
}
_MISSING_CODES = (-9, -9.9, -9.99, -9.999, -88.8, -88.88, -99, -99.9, -99.99, -99.999, -888, -888.8)
_MISSING_UNLESS_FAHRENHEIT = (99, 99.9, 99.99, 99.999)
LEAST_BIG_CODE = 999


def words_of(text: str) -> list[str]:
    """`SeaTemp_°F` gives sea, temp and f."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace("º", "°"))
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare).casefold())


def unit_named(word: str) -> str | None:
    for unit, spellings in UNIT_WORDS.items():
        if re.fullmatch(rf"(deg|degrees?|o)?({spellings})", word):
            return unit
    return None


def stated_unit(text: str) -> str | None:
    """C, F or K, if a heading or a units attribute names one. `Temp A (°F)` is F, not A."""
    after_degrees = re.findall(r"[°º]\s?([CFK])\b", unicodedata.normalize("NFKC", text), re.I)
    units = {unit.upper() for unit in after_degrees} or set(map(unit_named, words_of(text))) - {
        None
    }
    return units.pop() if len(units) == 1 else None


def to_celsius(values: Floats, stated: str | None, chosen: str | None, name: str) -> Floats:
    """The file's `stated` unit wins over the user's `chosen` one; else the values decide."""
    values = np.where(
        _is_any(values, _MISSING_CODES) | (np.abs(values) >= LEAST_BIG_CODE), np.nan, values
    )
    without_nines = np.where(_is_any(values, _MISSING_UNLESS_FAHRENHEIT), np.nan, values)
    if stated and chosen and stated != chosen:
        log.warning("%s states its unit, %s, so --unit is not applied to it.", name, stated)
    unit = stated or chosen or _evident_unit(without_nines, name)
    if unit == "F":
        # 99 °F is real only in water that is nearly as warm at other times.
        kept = values if (without_nines > 95).any() else without_nines
        return np.round((kept - 32) / 1.8, 4)
    return np.round(without_nines - ZERO_C_IN_KELVIN, 4) if unit == "K" else without_nines


def _is_any(values: Floats, codes: tuple[float, ...]) -> NDArray[np.bool_]:
    return np.isin(np.round(values, 3), codes)


def _evident_unit(values: Floats, name: str) -> str:
    known = values[~np.isnan(values)]
    if not known.size:
        return "C"
    low, middle = np.percentile(known, [5, 50])
    # Water is never below 28 °F, and seldom above 35 °C for long.
    if low < 28 or middle <= 35:
        unit, spelled = "C", "°C"
    elif WATER_RANGE_C[1] < middle < 113:
        unit, spelled = "F", "°F"
    elif 270 < middle < 318:
        unit, spelled = "K", "kelvin"
    else:
        raise InputError(
            f"{name} names no unit, and temperatures near {middle:.0f} do not tell which it is. "
            "Give --unit C, F or K."
        )
    log.warning(
        "%s names no unit, so %s is assumed from its values. --unit sets it.", name, spelled
    )
    return unit
