"""Times as people and instruments write them, to UTC.

A cell is cut into its date and its clock. A long series repeats both, so each distinct half is
parsed once, and a million rows cost little more than the cutting.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.formats.tables.cells import MISSING_WORDS, CellError, plain
from sstcore.formats.tables.days import UNREADABLE, parse_days
from sstcore.formats.tables.time_zones import parse_zone

_CLOCK = re.compile(
    r"(\d{1,2}):([0-5]\d)(?::([0-5]\d|60)(?:[.,]\d*)?)?\s*(?:([ap])\.?\s?m\b\.?)?\s*(.*)",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(
    r"((?:19|20)\d{6}|\d{4}-\d\d-\d\d(?=[T ]))[T _]?(\d\d)(\d\d)?(\d\d)?(Z|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?", re.ASCII)
_UNIX = re.compile(r"(1[0-8]\d{8}|[3-9]\d{8})(?:\d{3}|\.\d+)?", re.ASCII)
_SERIAL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_LONGEST_CELL = 80
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Times:
    """`utc` is NaT where a cell is empty. A date with no clock stays at its own midnight."""

    utc: NDArray[np.datetime64]
    has_clock: NDArray[np.bool_]
    # True where the cell has a clock but no zone, so that the column's zone was applied.
    zoneless: NDArray[np.bool_]
    # True where the local time was skipped or repeated by a change of daylight saving.
    unplaceable: NDArray[np.bool_]

    def take(self, positions: NDArray[np.intp]) -> "Times":
        return Times(*(values[positions] for values in vars(self).values()))


def parse_times(
    cells: Sequence[str], zone: tzinfo = UTC, order: str | None = None, order_hint: str = ""
) -> Times:
    """`zone` applies to the cells that name none. `order` is one of `DATE_ORDERS`."""
    dates, clocks = [], []
    for cell in cells:
        date_text, clock_text = _cut(cell)
        dates.append(date_text)
        clocks.append(clock_text)
    try:
        midnights = _midnights(dates, order, order_hint)
    except CellError as error:
        raise type(error)(cells[dates.index(error.cell)], error.problem) from None
    codes, distinct = pd.factorize(np.array(clocks, dtype=object))
    try:
        parsed = np.array([_clock(text) for text in distinct]).reshape(-1, 2)
    except CellError as error:
        raise CellError(cells[clocks.index(error.cell)], error.problem) from None
    seconds, offsets_s = parsed[codes].T
    has_clock = ~np.isnan(seconds)
    serial = [text for text in cells[:100] if _SERIAL.fullmatch(text.strip())]
    if serial and has_clock.any():
        # Among fractional serial numbers, a whole one is midnight.
        has_clock = ~np.isnat(midnights)
    utc = midnights + (np.nan_to_num(seconds) - np.nan_to_num(offsets_s)).astype("timedelta64[s]")
    zoneless = has_clock & np.isnan(offsets_s)
    utc[zoneless] = local_to_utc(utc[zoneless], zone)
    return Times(utc, has_clock, zoneless, zoneless & np.isnat(utc))


def local_to_utc(local: NDArray[np.datetime64], zone: tzinfo) -> NDArray[np.datetime64]:
    placed = pd.DatetimeIndex(local).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    return placed.tz_convert(UTC).tz_localize(None).to_numpy("datetime64[s]")


def _cut(cell: str) -> tuple[str, str]:
    text = plain(cell)
    if len(text) > _LONGEST_CELL:
        raise CellError(cell, UNREADABLE)
    colon = text.find(":")
    if colon > 6 and text[colon - 3] not in "+-":
        start = colon - 2 if text[colon - 2].isdigit() else colon - 1
        date_text = text[:start].rstrip("Tt _,")
        # A digit before the hour means that the hour is not what was cut off.
        if date_text and not text[start - 1].isdigit():
            return date_text, text[start:]
    if text.lower() in MISSING_WORDS:
        return "", ""
    if match := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = match.groups()
        return day, f"{hour}:{minute or '00'}:{second or '00'}{zone or ''}"
    if _SERIAL.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * _SECONDS_A_DAY)
        moment = _SERIAL_EPOCH + timedelta(seconds=seconds)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}" if seconds % _SECONDS_A_DAY else ""
    if match := _UNIX.fullmatch(text):
        moment = datetime.fromtimestamp(int(match[1]), UTC)
        return f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}Z"
    return text, ""


def _midnights(dates: list[str], order: str | None, order_hint: str) -> NDArray[np.datetime64]:
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    written = distinct != ""
    days = np.full(len(distinct), np.datetime64("NaT", "s"))
    days[written] = np.array(
        parse_days(list(distinct[written]), order, order_hint), "datetime64[D]"
    )
    return days[codes]


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the zone's seconds east of UTC; NaN for either if absent."""
    if not text:
        return np.nan, np.nan
    match = _CLOCK.fullmatch(text)
    if not match:
        raise CellError(text, UNREADABLE)
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if not 1 <= hour <= 12:
            raise CellError(text, UNREADABLE)
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if seconds > _SECONDS_A_DAY:
        raise CellError(text, UNREADABLE)
    if not match[5]:
        return seconds, np.nan
    zone = parse_zone(match[5])
    offset = zone.utcoffset(None) if zone else None
    if offset is None:
        raise CellError(text, "ends in no known time zone. Write the offset, like +09:00.")
    return seconds, offset.total_seconds()
