"""Reads a matchup table: a row per pair of a measured temperature and what the satellite saw."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.tables.files import named, parse_table, read_unpacked
from sstcore.formats.tables.headings import Heading
from sstcore.formats.tables.table import Table
from sstcore.runtime.remote import without_query
from sstcore.science.sensors import find_sensor

MAX_MATCHUPS = 200_000
DEFAULT_PLATFORM = "landsat-8"

# Wide enough for land and cloud tops; narrow enough to catch kelvin and missing-value codes.
_RANGES = {
    "insitu_c": (-60, 80, "°C"),
    "sst_c": (-150, 98, "°C"),
    "bt11_c": (-150, 98, "°C"),
    "bt12_c": (-150, 98, "°C"),
    "first_guess_c": (-5, 50, "°C"),
    "ta_c": (-80, 60, "°C"),
    "zenith_deg": (-80, 80, "degrees"),
    "wind_ms": (0, 98, "m/s"),
    "tau": (0, 1, "as a fraction"),
    "l_up": (0, 30, "W/m²/sr/µm"),
    "l_down": (0, 30, "W/m²/sr/µm"),
    "water_vapour": (0, 10, "g/cm²"),
    "uncertainty_k": (0, 50, "K"),
}
_TEXTS = ("station", "platform", "algorithm")
COLUMNS = (*_RANGES, *_TEXTS, "time")


@dataclass(frozen=True)
class Matchups:
    source: Table
    # Those of COLUMNS that hold a value, indexed by position in `source`.
    rows: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def file_name(self) -> str:
        """Without its folder, for files that are passed on."""
        return PureWindowsPath(self.name).name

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
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Matchups:
    """`columns` gives the heading of any of COLUMNS that the table names otherwise."""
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
    for needed in (("insitu_c",), ("bt11_c", "sst_c")):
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
    notes = []
    if not measured.all():
        notes.append(f"{(~measured).sum()} of {len(rows)} rows have no insitu_c and are left out.")
    rows = rows[measured].dropna(axis="columns", how="all")
    return Matchups(table, rows, (*notes, *_assumptions(rows)))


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
    values = table.numbers(heading)
    low, high, unit = _RANGES[column]
    wrong = (values < low) | (values > high)
    if wrong.any():
        problem = (
            f"is outside {low} to {high} {unit}. Convert it, or empty the cell if it is a code."
        )
        raise table.refusal(heading, wrong, problem)
    return values


def _assumptions(rows: pd.DataFrame) -> list[str]:
    notes = []
    for column, assumed in (("platform", "Landsat 8"), ("zenith_deg", "a view at nadir")):
        lacking = rows[column].isna().sum() if column in rows else len(rows)
        if lacking and "bt11_c" in rows:
            which = "The table has" if lacking == len(rows) else f"{lacking} rows have"
            notes.append(f"{which} no {column}, so {assumed} is assumed.")
    return notes
