"""A user's table: its headings, and its columns as numbers, times or text."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.tables.cells import CellError, is_missing, plain, shortened
from sstcore.formats.tables.headings import Heading, key_of
from sstcore.formats.tables.numbers import parse_number
from sstcore.formats.tables.time_zones import says_local_time, zone_in_heading
from sstcore.formats.tables.times import Times, parse_times
from sstcore.formats.tables.writing import unescape_formula

log = logging.getLogger(__name__)

_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*m")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]")
_BARE_CLOCK = re.compile(r"(\d{1,2})[.h]?(\d\d)", re.ASCII)


@dataclass(frozen=True)
class Table:
    name: str
    headings: list[Heading]
    # Text, with a column per heading's position, indexed by the row's number in the file.
    cells: pd.DataFrame
    # The rows above the headings: a title, or an export's details.
    preamble: list[list[str]]

    def __len__(self) -> int:
        return len(self.cells)

    def find(self, *names: str) -> Heading | None:
        """The column with the first of `names` that there is, whatever its case or punctuation."""
        for name in names:
            key = key_of(name)
            found = (
                [heading for heading in self.headings if heading.text == name]
                or [heading for heading in self.headings if key and heading.key == key]
                or [heading for heading in self.headings if key and key_of(heading.text) == key]
            )
            if len(found) > 1:
                raise InputError(
                    f"{self.name} has {len(found)} columns named {shortened(name)}. "
                    "Rename or remove all but one."
                )
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> Heading:
        heading = self.find(*names)
        if heading is None:
            raise InputError(
                f"{self.name} has no column {shortened(names[0])}. "
                f"Add it, or rename one of its columns: {self.listing()}."
            )
        return heading

    def listing(self) -> str:
        """The headings, for a message."""
        names = [shortened(heading.text) for heading in self.headings if heading.text]
        return ", ".join(names[:20]) + (", …" if len(names) > 20 else "")

    def numbers(
        self,
        heading: Heading,
        parse: Callable[[str], float] = parse_number,
        missing: Collection[str] = (),
    ) -> NDArray[np.float64]:
        """NaN where a cell is empty, says "no value", or is one of the `missing` codes."""
        column = self.cells[heading.position]
        codes, distinct = pd.factorize(column.to_numpy())
        with self._locating(heading, column):
            values = [math.nan if cell.strip() in missing else parse(cell) for cell in distinct]
        return np.array(values, dtype=np.float64)[codes]

    def texts(self, heading: Heading) -> NDArray[Any]:
        """Trimmed, on one line, and without the guard that `write_table` puts before formulas."""
        codes, distinct = pd.factorize(self.cells[heading.position].to_numpy())
        return np.array([tidy_text(cell) for cell in distinct], dtype=object)[codes]

    def times(
        self,
        heading: Heading,
        clock: Heading | None = None,
        *,
        zone: tzinfo | None = None,
        order: str | None = None,
        zone_hint: str = "Add the offset to each time, like +09:00, if they are local.",
        order_hint: str = "Write the dates as YYYY-MM-DD.",
    ) -> Times:
        """`clock` is a separate column of times of day. A zone in the table wins over `zone`.

        The hints end the messages about an unknown zone and an ambiguous date order.
        """
        column = self.cells[heading.position]
        if clock:
            column = _joined(column, self.cells[clock.position])
        said = " ".join(f"{part.text} {part.units_cell}" for part in (clock, heading) if part)
        stated = zone_in_heading(said)
        codes, distinct = pd.factorize(column.to_numpy())
        with self._locating(heading, column):
            times = parse_times(list(distinct), stated or zone or UTC, order, order_hint)
        times = times.take(codes)
        if times.zoneless.any() and not (stated or zone):
            if says_local_time(said):
                raise InputError(f"{self.name} has local times but names no zone. {zone_hint}")
            log.warning("%s names no time zone, so UTC is assumed. %s", self.name, zone_hint)
        if times.unplaceable.any():
            log.warning(
                "%s: %d times fall in a change of daylight saving and are left out.",
                self.name,
                times.unplaceable.sum(),
            )
        return times

    def refusal(self, heading: Heading, wrong: NDArray[np.bool_], problem: str) -> InputError:
        """An error that points at the first cell where `wrong` is true."""
        column = self.cells[heading.position][wrong]
        return self._error(heading, column.index[0], column.iloc[0], problem)

    @contextmanager
    def _locating(self, heading: Heading, column: "pd.Series[Any]") -> Iterator[None]:
        try:
            yield
        except CellError as error:
            row = column.index[column.to_numpy() == error.cell][0]
            raise self._error(heading, row, error.cell, error.problem) from None

    def _error(self, heading: Heading, row: int, cell: str, problem: str) -> InputError:
        return InputError(
            f"{self.name}, row {row}, column {shortened(heading.text)}: "
            f"{shortened(cell.strip())} {problem}"
        )


def tidy_text(cell: str) -> str:
    text = _CONTROLS.sub(" ", _COLOUR_CODES.sub("", unicodedata.normalize("NFC", cell)))
    return unescape_formula(" ".join(text.split()))


def _joined(dates: "pd.Series[Any]", clocks: "pd.Series[Any]") -> "pd.Series[Any]":
    """Dates and their times of day as one column. A row with no date has no time."""
    days = dates.map({cell: _day_alone(cell) for cell in dates.unique()}).astype(object)
    hours = clocks.map({cell: _with_colon(cell) for cell in clocks.unique()}).astype(object)
    return (days + " " + hours).where(days != "", "")


def _day_alone(cell: str) -> str:
    return "" if is_missing(cell) else re.sub(r"[T ]0?0:00(:00)?$", "", cell.strip())


def _with_colon(cell: str) -> str:
    """Field sheets write 14:35 as 1435, 14.35 or 14h35 too."""
    if is_missing(cell):
        return ""
    match = _BARE_CLOCK.fullmatch(plain(cell))
    # 0.25 may be a spreadsheet's 06:00, and is left to be refused.
    return f"{match[1]}:{match[2]}" if match and not cell.strip().startswith("0.") else cell
