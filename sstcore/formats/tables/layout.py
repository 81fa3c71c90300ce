"""Finds the table in a grid of text: its header row, its row of units and its data."""

import logging
import re
from collections.abc import Callable

import pandas as pd

from sstcore.errors import InputError
from sstcore.formats.tables.headings import Heading, headings_of, key_of
from sstcore.formats.tables.numbers import is_number
from sstcore.formats.tables.table import Table

log = logging.getLogger(__name__)

Recogniser = Callable[[Heading], bool]
# Recognised headings, whether no cell is a number, and cells of text: more is better.
HeaderScore = tuple[int, bool, int]

HEADER_SEARCH_ROWS = 500
MAX_COLUMNS = 1000
MAX_CELLS = 200_000_000

_UNIT = re.compile(
    r"[(\[].*[)\]]|#yr|utc|gmt|[°º]\s?[cfnew]?|℃|℉|deg(ree)?s?[ _]?[a-z]*|celsius|kelvin|fahrenheit"
    r"|m/s|m s-1|yyyy.*|units?",
    re.IGNORECASE,
)
_DATE_LIKE = re.compile(r"\d[-/.:]\d+[-/.:]\d|\d{4}")
_SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "averagevalue"}


def best_header(rows: list[list[str]], recognise: Recogniser) -> tuple[HeaderScore, int]:
    """The score and position of the row that most looks like a header; the first among equals."""
    best: tuple[HeaderScore, int] = ((-1, False, 0), 0)
    for position, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        filled = [cell for cell in row[:MAX_COLUMNS] if cell.strip()]
        words = [cell[:200] for cell in filled if not is_number(cell)]
        if len(filled) > 1:
            recognised = len({heading.key for heading in headings_of(words) if recognise(heading)})
            score = (recognised, len(words) == len(filled), len(words))
            if score > best[0]:
                best = (score, position)
    return best


def check_size(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {columns:,} columns. Split it, or remove columns: "
            f"the limits are {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells."
        )


def table_from_grid(name: str, grid: pd.DataFrame, preamble: list[list[str]]) -> Table:
    """`grid` starts at the header row, and its index is each row's number in the file."""
    headings = headings_of(list(grid.iloc[0]))
    body = _without_asides(grid.iloc[1:], grid.iloc[0])
    if len(body) and _is_units_row(list(body.iloc[0])):
        units = body.iloc[0]
        headings = [heading.with_units(units[heading.position]) for heading in headings]
        body = _without_asides(body, units)
    if len(body) and _is_summary_row(list(body.iloc[-1])):
        log.warning("%s: row %d is a total or a mean, and is left out.", name, body.index[-1])
        body = body.iloc[:-1]
    while headings and not headings[-1].text:
        beyond = body[headings.pop().position]
        if filled := [cell for cell in beyond.unique() if cell.strip()]:
            raise too_many_cells(name, beyond.index[beyond == filled[0]][0])
    if body.empty:
        raise InputError(f"{name} has a header but no rows of data. Export it again.")
    return Table(name, headings, body, preamble)


def too_many_cells(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row}, has more cells than the header. Give every column a heading, and "
        "put quotes around a cell that holds the separator, such as a decimal comma."
    )


def _without_asides(body: pd.DataFrame, repeated: "pd.Series[str]") -> pd.DataFrame:
    """Drops empty rows, comments, and the row `repeated`, which joined files hold many times."""
    first = body[0]
    suspects = [cell for cell in first.unique() if _is_aside(cell) or cell == repeated[0]]
    candidates = body[first.isin(suspects)]
    empty = candidates[candidates[0].map(_is_aside).astype(bool)]
    for column in body.columns[1:]:
        blanks = [cell for cell in empty[column].unique() if not cell.strip("- \t\xa0")]
        empty = empty[empty[column].isin(blanks)]
    repeats = candidates[(candidates == repeated).all(axis=1)]
    unwanted = empty.index.union(repeats.index)
    return body.drop(unwanted) if len(unwanted) else body


def _is_aside(cell: str) -> bool:
    return cell.lstrip("- \t\xa0")[:1] in ("", "#", "`", "\x1a")


def _is_units_row(cells: list[str]) -> bool:
    stripped = [cell.strip() for cell in cells]
    # "1" and "1e-3" are CF's units for ratios and salinity.
    measured = [cell for cell in stripped if is_number(cell) and cell not in ("1", "1e-3", "0.001")]
    dated = any(_DATE_LIKE.search(cell) and not is_number(cell) for cell in stripped)
    return any(map(_UNIT.fullmatch, stripped)) and not measured and not dated


def _is_summary_row(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell.strip() and not is_number(cell)]
    return len(words) == 1 and key_of(words[0]) in _SUMMARY_WORDS
