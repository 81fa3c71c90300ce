"""Readings from a table: NDBC, ERDDAP, CO-OPS, KMA, a logger's export or a field sheet."""

import logging
import math
import re
from collections.abc import Callable
from datetime import UTC, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.formats.tables.cells import CellError, shortened
from sstcore.formats.tables.days import full_year
from sstcore.formats.tables.files import parse_table
from sstcore.formats.tables.headings import Heading
from sstcore.formats.tables.numbers import (
    is_number,
    number_in,
    parse_latitude,
    parse_longitude,
    parse_number,
    split_unit,
)
from sstcore.formats.tables.table import Table
from sstcore.formats.tables.times import Times
from sstcore.validation.insitu import columns, units, verdicts
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.readings import readings_frame
from sstcore.validation.quantities import DEPTH, WIND, possible_wind, read_quantity, without_codes

log = logging.getLogger(__name__)

_KOREA = timezone(timedelta(hours=9))
_KMA_STATION = "지점".encode("cp949")
_KMA_TEMPERATURE = "수온".encode("cp949")
_DATE = re.compile(r"(?<![:\d])\d{1,4}([-/.])\w{1,3}\1\d\d?")
_CLOCK_AFTER_MIDNIGHT = re.compile(r"[ T](?!0?0:00(?::00)?\s*$)\d\d?:\d\d")


def korean_encoding(data: bytes) -> str | None:
    """KMA's files are cp949, which nothing in them declares but their headings."""
    head = data[:4096]
    is_korean = _KMA_STATION in head or _KMA_TEMPERATURE in head
    return "cp949" if is_korean and "\ufffd" in head.decode(errors="replace")[:-1] else None


def read_tabular(data: bytes, name: str, options: ReadOptions) -> tuple[pd.DataFrame, bool]:
    """The readings, and whether the table is in one of NDBC's layouts."""
    encoding = options.encoding or korean_encoding(data)
    table = parse_table(data, name, columns.recogniser(options.columns), encoding, options.sheet)
    keys = [heading.key for heading in table.headings]
    is_ndbc = keys[:3] in (["yy", "mm", "dd"], ["yyyy", "mm", "dd"]) and bool(
        {"wtmp", "otmp"}.intersection(keys)
    )
    chosen = {"temperature": "v"} if {"t", "v", "f"} <= set(keys) else {}
    chosen |= options.columns
    temperature = columns.require_column(table, "temperature", chosen)
    times = _times(table, options, is_ndbc)
    found = {
        role: heading
        for role in ("station", "lon", "lat", "wind", "depth")
        if (heading := columns.find_column(table, role, chosen))
    }
    extra: dict[str, Any] = {}
    if "station" in found:
        extra["station"] = table.texts(found["station"])
    for role, parse in (("lon", parse_longitude), ("lat", parse_latitude)):
        if role in found:
            extra[role] = coordinates(table, found[role], parse, options.missing)
    if wind := found.get("wind"):
        wind_ms = read_quantity(
            table, wind, WIND, options.missing, optional=True, clean=without_codes
        )
        extra["wind_ms"] = possible_wind(wind_ms)
    if depth := found.get("depth"):
        depth_m = read_quantity(table, depth, DEPTH, options.missing, optional=True)
        extra["depth_m"] = np.abs(depth_m)
    frame = readings_frame(
        time=times.utc,
        has_clock=times.has_clock,
        insitu_c=_celsius(table, temperature, options, is_ndbc),
        qc=_verdicts(table, temperature),
        **extra,
    )
    return frame, is_ndbc


def coordinates(
    table: Table, heading: Heading, parse: Callable[[str], float], missing: tuple[str, ...] = ()
) -> NDArray[np.float64]:
    """Degrees east or north, also from a column of degrees west or south."""

    def parse_or_missing(cell: str) -> float:
        size = abs(number_in(cell) or 0)
        is_code = size >= units.LEAST_BIG_CODE or (parse is parse_latitude and 99 <= size < 100)
        return math.nan if is_code else parse(cell)

    degrees = table.numbers(heading, parse_or_missing, missing)
    words = set(units.words_of(f"{heading.text} {heading.units_cell}"))
    if words & {"w", "west", "s", "south"} and not words & {"e", "east", "n", "north"}:
        return -np.abs(degrees)
    return degrees


def _number_or_nan(cell: str) -> float:
    return parse_number(cell) if is_number(cell) else math.nan


def _celsius(
    table: Table, heading: Heading, options: ReadOptions, is_ndbc: bool
) -> NDArray[np.float64]:
    in_cells: dict[str, str] = {}

    def parse(cell: str) -> float:
        if (value := number_in(cell)) is not None:
            return value
        if not (split := split_unit(cell)):
            return parse_number(cell)
        value, text = split
        if unit := units.unit_named("".join(units.words_of(text))):
            in_cells[cell] = unit
        elif text != "°":
            raise CellError(cell, f"has the unit {shortened(text)}. Convert it to °C, °F or K.")
        return value

    values = table.numbers(heading, parse, options.missing)
    stated = units.stated_unit(heading.qualifier) or units.stated_unit(heading.name)
    named = {*in_cells.values(), stated} - {None}
    if len(named) > 1:
        usual = stated or next(iter(in_cells.values()))
        odd = table.cells[heading.position].isin([c for c, u in in_cells.items() if u != usual])
        problem = "is in a column of mixed units. Convert them to one."
        raise table.refusal(heading, odd.to_numpy(), problem)
    stated = next(iter(named), "C" if is_ndbc else None)
    return units.to_celsius(values, stated, options.unit, table.name)


def _times(table: Table, options: ReadOptions, is_ndbc: bool) -> Times:
    zone, order, chosen = options.zone, options.date_order, options.columns
    parts = [] if "time" in chosen else columns.time_parts(table)
    whole = columns.find_column(table, "time", chosen)
    if parts and not (whole and _holds(table, whole, _DATE)):
        table, order, chosen = _with_joined_parts(table, parts), "ymd", {}
        zone = UTC if is_ndbc else zone
    heading, clock = columns.require_column(table, "time", chosen), None
    if not _holds(table, heading, _CLOCK_AFTER_MIDNIGHT):
        clock = columns.find_column(table, "clock", chosen)
    if clock and (clock == heading or _holds(table, clock, _DATE)):
        heading, clock = clock, None
    if heading.key.endswith("일시"):
        zone = zone or _KOREA
    return table.times(
        heading,
        clock,
        zone=zone,
        order=order,
        zone_hint="Give --timezone if they are local, as in --timezone Asia/Seoul.",
        order_hint="Give the order with --date-order, as in --date-order dmy.",
    )


def _holds(table: Table, heading: Heading, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(cell[:80]) for cell in table.cells[heading.position].head(100))


def _with_joined_parts(table: Table, parts: list[Heading]) -> Table:
    """A table of just a date and a clock, made from columns of year, month, day and so on."""
    year, month, day, *rest = (table.cells[part.position] for part in parts)
    years = {
        cell: str(full_year(int(cell))) if re.fullmatch(r"\d\d", cell) else cell
        for cell in year.unique()
    }
    cells = {0: year.map(years).astype(object) + "-" + month + "-" + day}
    headings = [Heading("date", 0)]
    clock = parts[3] if rest else columns.find_column(table, "clock", {})
    if clock:
        hours = table.cells[clock.position]
        if len(rest) == 2:
            cells[1] = hours + ":" + _padded(rest[1], 2)
        elif clock.key == "hhmm":
            cells[1] = _padded(hours, 4)
        else:
            cells[1] = hours + ":00" if rest else hours
        headings.append(Heading("time", 1, f"{clock.text} {clock.units_cell}"))
    return Table(table.name, headings, pd.DataFrame(cells), [])


def _padded(column: "pd.Series[Any]", digits: int) -> "pd.Series[Any]":
    padded = {cell: cell.strip().zfill(digits) if cell.strip() else "" for cell in column.unique()}
    return column.map(padded).astype(object)


def _verdicts(table: Table, temperature: Heading) -> Any:
    """The provider's own quality flags, or the verdicts of an earlier `insitu` run."""
    by_key = {heading.key: heading for heading in table.headings}
    if "qc" in by_key:
        earlier = pd.Series(table.texts(by_key["qc"]), dtype=object)
        if set(earlier.unique()) <= {"", *verdicts.MEANINGS}:
            return earlier.to_numpy()
        log.warning("%s: its qc column has codes of its own, which are not applied.", table.name)
    bad = np.zeros(len(table), bool)
    for suffix in ("qc", "qcagg", "qcflag"):
        if flags := by_key.get(temperature.key + suffix):
            bad |= np.isin(table.numbers(flags, _number_or_nan), verdicts.BAD_PROVIDER_FLAGS)
    # CO-OPS sets these where a value is too high, is too low or changed too fast.
    if {"x", "n", "r"} <= by_key.keys():
        for key in "xnr":
            bad |= table.numbers(by_key[key], _number_or_nan) == 1
    if temperature.key == "v" and "f" in by_key:
        bad |= table.cells[by_key["f"].position].str.contains("1").to_numpy(bool)
    return np.array(["", verdicts.PROVIDER], dtype=object)[bad.astype(int)]
