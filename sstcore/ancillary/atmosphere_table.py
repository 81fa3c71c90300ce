"""The atmosphere at a scene's time, from a user's table of measurements or model values."""

import re
from datetime import UTC, datetime
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from sstcore.config.settings import ATMOSPHERE_KEYS, Settings
from sstcore.errors import AncillaryUnavailableError, InputError
from sstcore.formats.tables.files import named, read_table
from sstcore.formats.tables.headings import Heading, key_of
from sstcore.formats.tables.table import Table
from sstcore.formats.tables.times import Times
from sstcore.science.radiometry import ZERO_C_IN_KELVIN

# Reanalyses give the atmosphere every six hours or more often.
WIDEST_GAP_H = 12
FARTHEST_ROW_H = 3
_MOMENTS = ("datetime", "timestamp", "datetime_utc", "valid_time")
_MISSING_CODES = ("-999", "-999.0", "-9999", "-9999.0")


class _Quantity(NamedTuple):
    unit: str
    # What a heading may state instead: a pattern, then the scale and offset that lead to `unit`.
    conversions: tuple[tuple[str, float, float], ...]
    other_names: tuple[str, ...] = ()


_TEMPERATURE = (
    "°C",
    (
        (r"(deg(rees?)?)?(c|celsius)", 1, 0),
        (r"(deg(rees?)?)?(k|kelvin)", 1, -ZERO_C_IN_KELVIN),
        (r"(deg(rees?)?)?(f|fahrenheit)", 1 / 1.8, -32 / 1.8),
    ),
)
_FRACTION = "parts of 1", (("percent", 0.01, 0), ("0?1|fraction|unitless", 1, 0))
_RADIANCE = "W/(m²·sr·µm)", ((r"wm2(sr1?[uμ]m1?|[uμ]m1?sr1?)", 1, 0),)
_COLUMN = "g/cm²", (("gcm2|cm", 1, 0), ("kgm2|mm", 0.1, 0))
_QUANTITIES = {
    "tau": _Quantity(*_FRACTION, ("τ", "transmittance", "transmission")),
    "l_up": _Quantity(*_RADIANCE, ("lu", "upwelling_radiance")),
    "l_down": _Quantity(*_RADIANCE, ("ld", "downwelling_radiance")),
    "ta_c": _Quantity(*_TEMPERATURE),
    "water_vapour": _Quantity(*_COLUMN, ("water_vapor",)),
    "air_temperature_c": _Quantity(*_TEMPERATURE, ("air_temperature",)),
    "relative_humidity": _Quantity(*_FRACTION, ("rh", "humidity")),
}


def atmosphere_at(href: str, when: datetime) -> tuple[dict[str, float], str]:
    """The table's values at `when`, under the settings' names, and a sentence on their origin."""
    when = when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    other_names = [name for quantity in _QUANTITIES.values() for name in quantity.other_names]
    table = read_table(
        href, named("time", "time_utc", "date", *_MOMENTS, *ATMOSPHERE_KEYS, *other_names)
    )
    columns = {
        key: _in_setting_units(table, heading, key)
        for key in ATMOSPHERE_KEYS
        if (heading := table.find(key, *_QUANTITIES[key].other_names))
    }
    if not columns:
        raise InputError(
            f"{table.name} has none of the columns {', '.join(ATMOSPHERE_KEYS)}. "
            f"Rename its columns: {table.listing()}."
        )
    time_heading, times = _times(table)
    moment = np.datetime64(when.replace(tzinfo=None), "s")
    values: dict[str, float] = {}
    keys_by_origin: dict[str, list[str]] = {}
    for key, column in columns.items():
        rows, origin = _rows_for(moment, times, np.isfinite(column))
        if not rows.any():
            continue
        _, first, same = np.unique(times.utc[rows], return_index=True, return_inverse=True)
        if (column[rows] != column[rows][first][same]).any():
            raise table.refusal(
                time_heading, rows, f"comes twice, with two values of {key}. Keep one."
            )
        offsets_s = (times.utc[rows][first] - moment).astype(np.float64)
        values[key] = float(np.interp(0, offsets_s, column[rows][first]))
        keys_by_origin.setdefault(origin, []).append(key)
    name = PurePath(table.name).name
    if not values:
        raise AncillaryUnavailableError(
            f"The atmosphere table {name} has no values for {when:%Y-%m-%d %H:%M} UTC. Add a row "
            f"for that day, or one within {FARTHEST_ROW_H} hours of that time."
        )
    origins = "; ".join(f"{', '.join(keys)} {origin}" for origin, keys in keys_by_origin.items())
    gaps = "".join(f"; it has no {key} for that time" for key in columns if key not in values)
    return values, f"The atmosphere is from {name}: {origins}{gaps}."


def _times(table: Table) -> tuple[Heading, Times]:
    if heading := table.find(*_MOMENTS):
        return heading, table.times(heading)
    if day := table.find("date"):
        return day, table.times(day, table.find("time", "time_utc"))
    heading = table.require("time", "time_utc")
    return heading, table.times(heading)


def _rows_for(
    moment: np.datetime64, times: Times, has_value: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], str]:
    """The rows to interpolate between, and a phrase that names them."""
    offsets_h = (times.utc - moment) / np.timedelta64(1, "h")
    timed = has_value & times.has_clock & np.isfinite(offsets_h)
    before_h = offsets_h[timed & (offsets_h <= 0)].max(initial=-np.inf)
    after_h = offsets_h[timed & (offsets_h >= 0)].min(initial=np.inf)
    if 0 < after_h - before_h <= WIDEST_GAP_H:
        rows = timed & np.isin(offsets_h, (before_h, after_h))
        first, last = times.utc[rows].min(), times.utc[rows].max()
        return rows, f"interpolated between {_minute(first)} and {_minute(last)} UTC"
    nearest_h = min(before_h, after_h, key=abs)
    if abs(nearest_h) <= FARTHEST_ROW_H:
        rows = timed & (offsets_h == nearest_h)
        return rows, f"at {_minute(times.utc[rows][0])} UTC"
    day = moment.astype("datetime64[D]")
    return has_value & ~times.has_clock & (times.utc == day), f"for the UTC day {day}"


def _minute(moment: np.datetime64) -> str:
    return str(moment.astype("datetime64[m]")).replace("T", " ")


def _in_setting_units(table: Table, heading: Heading, key: str) -> NDArray[np.float64]:
    quantity = _QUANTITIES[key]
    values = table.numbers(heading, missing=_MISSING_CODES)
    unit = key_of(heading.qualifier.replace("%", "percent").replace("º", ""))
    unit = unit or ("percent" if heading.text.endswith("%") else "")
    present = values[np.isfinite(values)]
    if key == "relative_humidity" and not unit and (present > 1.5).all():
        unit = "percent"
    conversions = [
        factors for pattern, *factors in quantity.conversions if re.fullmatch(pattern, unit)
    ]
    if unit and not conversions:
        raise InputError(
            f"{table.name}: the unit of the column '{heading.text[:60]}' is not known. "
            f"Give it in {quantity.unit}, and name it {key}."
        )
    scale, offset = conversions[0] if conversions else (1, 0)
    values = np.round(values * scale + offset, 9)
    for extreme in (np.nanmin(values), np.nanmax(values)) if present.size else ():
        try:
            Settings.model_validate({key: float(extreme)})
        except ValidationError:
            problem = f"is outside the range of {key}. Give it in {quantity.unit}."
            raise table.refusal(heading, values == extreme, problem) from None
    return values
