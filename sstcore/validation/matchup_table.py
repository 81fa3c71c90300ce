"""Reads a matchup table: a row per pair of a measured temperature and what the satellite saw."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.tables.cells import CellError, is_missing, shortened
from sstcore.formats.tables.files import named, parse_table, read_unpacked
from sstcore.formats.tables.headings import Heading
from sstcore.formats.tables.numbers import parse_latitude, parse_longitude
from sstcore.formats.tables.table import Table
from sstcore.runtime.addresses import without_query
from sstcore.science.sensors import find_sensor
from sstcore.validation import quantities
from sstcore.validation.scales import parse_collection, with_collections

MAX_MATCHUPS = 200_000

# Wide enough for land and cloud tops; narrow enough to catch kelvin and missing-value codes.
_RANGES = {
    "insitu_c": (-60, 80, quantities.TEMPERATURE),
    "sst_c": (-150, 98, quantities.TEMPERATURE),
    "st_c": (-150, 98, quantities.TEMPERATURE),
    "bt11_c": (-150, 98, quantities.TEMPERATURE),
    "bt12_c": (-150, 98, quantities.TEMPERATURE),
    "first_guess_c": (-5, 50, quantities.TEMPERATURE),
    "ta_c": (-80, 60, quantities.TEMPERATURE),
    "zenith_deg": (-80, 80, quantities.ANGLE),
    "wind_ms": (0, quantities.FASTEST_WIND_MS, quantities.WIND),
    "tau": (0, 1, quantities.FRACTION),
    "l_up": (0, 30, quantities.RADIANCE),
    "l_down": (0, 30, quantities.RADIANCE),
    "water_vapour": (0, 10, quantities.WATER_VAPOUR),
    "uncertainty_k": (0, 50, quantities.DIFFERENCE),
    "anchor_offset_k": (-50, 50, quantities.DIFFERENCE),
}
_TEXTS = ("station", "platform", "algorithm", "scene_id")
_YES_OR_NO = {"1": 1, "1.0": 1, "true": 1, "yes": 1, "0": 0, "0.0": 0, "false": 0, "no": 0}


def _parse_yes_or_no(cell: str) -> float:
    if (word := cell.strip().casefold()) not in _YES_OR_NO and not is_missing(cell):
        raise CellError(cell, "is neither yes nor no. Write 1 or 0.")
    return _YES_OR_NO.get(word, math.nan)


def _parse_level(cell: str) -> float:
    match = re.fullmatch(r"(?:l|level)?[-_ ]?([12])(?:\.0|[a-z]{2})?", cell.strip().casefold())
    if not match and not is_missing(cell):
        raise CellError(cell, "is no processing level. Write 1 or 2.")
    return int(match[1]) if match else math.nan


_PARSERS = {
    "collection": parse_collection,
    "processing_level": _parse_level,
    "calibrated": _parse_yes_or_no,
    "on_shoreline": _parse_yes_or_no,
    "synthetic": _parse_yes_or_no,
}
COLUMNS = (*_RANGES, *_TEXTS, *_PARSERS, "time")


@dataclass(frozen=True)
class Matchups:
    source: Table
    # `collection`, and those of COLUMNS that hold a value, indexed by position in `source`.
    rows: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def file_name(self) -> str:
        """Without its folder, for files that are passed on."""
        return PureWindowsPath(self.name).name

    @property
    def is_synthetic(self) -> bool:
        return "synthetic" in self and bool((self["synthetic"] == 1).any())

    def positions(self) -> list[tuple[float, float]]:
        """Each distinct longitude and latitude. No score needs them, so none is refused."""
        try:
            lon = self.source.numbers(self.source.require("lon", "longitude"), parse_longitude)
            lat = self.source.numbers(self.source.require("lat", "latitude"), parse_latitude)
        except InputError:
            return []
        pairs = np.column_stack([lon, lat])[self.rows.index]
        return [(x, y) for x, y in np.unique(pairs[np.isfinite(pairs).all(axis=1)], axis=0)]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.rows

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.rows[column].to_numpy()

    def get(self, column: str) -> NDArray[Any] | None:
        return self[column] if column in self.rows else None

    def where(self, keep: NDArray[np.bool_]) -> "Matchups":
        return replace(self, rows=self.rows[keep])


def read_matchups(
    href: str,
    columns: Mapping[str, str] | None = None,
    *,
    collection: int | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Matchups:
    """`columns` gives the heading of any of COLUMNS that the table names otherwise.

    `collection` is that of the rows which state none.
    """
    chosen = columns or {}
    recognise = named(*COLUMNS, "lon", "lat", *chosen.values())
    table = parse_table(read_unpacked(href), without_query(href), recognise, encoding, sheet)
    if len(table) > MAX_MATCHUPS:
        raise InputError(f"{table.name} has over {MAX_MATCHUPS:,} matchups. Score it in parts.")
    found = {
        column: heading
        for column in COLUMNS
        if (heading := table.require(chosen[column]) if column in chosen else table.find(column))
    }
    for needed in (("insitu_c",), ("bt11_c", "sst_c", "st_c")):
        if not found.keys() & needed:
            raise InputError(
                f"{table.name} has no column {' or '.join(needed)} among {table.listing()}. "
                f"Name it with --column {needed[0]}=HEADING, or run `thermoshore matchup` first."
            )
    rows = pd.DataFrame(
        {column: _values(table, column, heading, date_order) for column, heading in found.items()}
    )
    measured = rows["insitu_c"].notna()
    if not measured.any():
        raise InputError(f"{table.name} has no value in its insitu_c column. Fill it in.")
    notes = _conversions(found)
    if not measured.all():
        notes.append(f"{(~measured).sum()} of {len(rows)} rows have no insitu_c and are left out.")
    rows = rows[measured].dropna(axis="columns", how="all")
    rows, overruled = with_collections(rows, collection)
    return Matchups(table, rows, (*notes, *_assumptions(rows), *overruled))


def _values(table: Table, column: str, heading: Heading, date_order: str | None) -> NDArray[Any]:
    if column == "time":
        hint = "Give the order with --date-order, as in --date-order dmy."
        # Only the season and the order of the days are taken from it, which no zone changes much.
        return table.times(heading, zone=UTC, order=date_order, order_hint=hint).utc
    if column in _TEXTS:
        texts = table.texts(heading)
        for text in set(texts) - {""} if column == "platform" else ():
            try:
                texts[texts == text] = find_sensor(text).platform
            except InputError:
                problem = "is no Landsat. Write it like landsat-8."
                raise table.refusal(heading, texts == text, problem) from None
        texts[texts == ""] = None
        return texts
    if column in _PARSERS:
        return table.numbers(heading, _PARSERS[column])
    low, high, quantity = _RANGES[column]
    values, unit = quantities.read_quantity(table, heading, quantity), quantity.units[0].name
    wrong = (values < low) | (values > high)
    if wrong.any():
        problem = (
            f"is outside {low} to {high} {unit}. Convert it, or empty the cell if it is a code."
        )
        raise table.refusal(heading, wrong, problem)
    return values


def _conversions(found: Mapping[str, Heading]) -> list[str]:
    return [
        f"The column {shortened(heading.text)} is taken to be in {unit.name}, as its heading says."
        for column, (_, _, quantity) in _RANGES.items()
        if (heading := found.get(column))
        and (unit := quantity.of_heading(heading))
        and unit is not quantity.units[0]
    ]


def _assumptions(rows: pd.DataFrame) -> list[str]:
    notes = []
    for column, assumed in (("platform", "Landsat 8"), ("zenith_deg", "a view at nadir")):
        lacking = rows[column].isna().sum() if column in rows else len(rows)
        if lacking and "bt11_c" in rows:
            which = "The table has" if lacking == len(rows) else f"{lacking} rows have"
            notes.append(f"{which} no {column}, so {assumed} is assumed.")
    if "on_shoreline" in rows and (count := int(rows["on_shoreline"].sum())):
        notes.append(
            f"{count:,} rows are on the shoreline, where the table's inputs hold the land's "
            "radiance that products take out. Only `published` is fair there, and a fit would "
            "learn the land's share: `matchup --min-quality 4` leaves them out."
        )
    return notes
