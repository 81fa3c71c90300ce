"""Tables in text: separated by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import io
import re

import numpy as np
import pandas as pd

from sstcore.errors import InputError
from sstcore.formats.tables.layout import (
    HEADER_SEARCH_ROWS,
    Recogniser,
    best_header,
    check_size,
    table_from_grid,
    too_many_cells,
)
from sstcore.formats.tables.table import Table

_SEPARATORS = ("\t", ";", ",", "|")
_SPACES = r"\s+"
_HEAD_CHARACTERS = 1 << 20
# Room for stray separators at the end of a row.
_SPARE_COLUMNS = 2


def parse_delimited(text: str, name: str, recognise: Recogniser) -> Table:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = text[:_HEAD_CHARACTERS].split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    separator, rows, header = _find_layout(lines, name, recognise)
    width = max(map(len, rows[header:])) + _SPARE_COLUMNS
    check_size(name, text.count("\n"), width - _SPARE_COLUMNS)
    start = sum(len(line) + 1 for line in lines[:header])
    try:
        grid = pd.read_csv(
            io.BytesIO(text[start:].encode(errors="replace")),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if match := re.search(r"fields in line (\d+)", str(error)):
            raise too_many_cells(name, header + int(match[1])) from None
        raise InputError(f'{name} has a quote (") that is never closed. Close it.') from None
    grid.index = pd.RangeIndex(header + 1, header + 1 + len(grid))
    table = table_from_grid(name, grid, rows[:header])
    if separator == _SPACES:
        _refuse_short_rows(table)
    return table


def _find_layout(
    lines: list[str], name: str, recognise: Recogniser
) -> tuple[str, list[list[str]], int]:
    """The separator under which some line reads best as a header, the rows, and that line."""
    split = {separator: [_cells(line, separator) for line in lines] for separator in _SEPARATORS}
    headers = {separator: best_header(rows, recognise) for separator, rows in split.items()}

    def merit(separator: str) -> tuple[bool, int, int]:
        """Headings hold commas too, as in `Temp, °C`, so a comma wins no tie."""
        (recognised, _, words), header = headers[separator]
        splits_data = any(len(row) > 1 for row in split[separator][header + 1 :])
        return splits_data and recognised > 0, recognised, 0 if recognised else words

    separator = max(_SEPARATORS, key=merit)
    score, header = headers[separator]
    if score[0] < 2:
        # A title is words and spaces too, so only a line with no other separator counts.
        spaced = [[] if re.search("[,;|]", line) else line.split() for line in lines]
        spaced_score, spaced_header = best_header(spaced, recognise)
        if spaced_score[0] > score[0] and (score[0] < 0 or any(spaced[spaced_header + 1 :])):
            return _SPACES, [line.split() for line in lines], spaced_header
    if score[0] < 0:
        raise InputError(
            f"{name} holds no table: no header with two or more columns is in its first "
            f"{HEADER_SEARCH_ROWS} rows. Save it as CSV."
        )
    return separator, split[separator], header


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _refuse_short_rows(table: Table) -> None:
    """Between spaces an empty cell shifts the rest. NDBC's files of 2000 lack their last column."""
    last_needed = table.headings[-2 if table.headings[-1].key == "tide" else -1]
    short = np.asarray(table.cells[last_needed.position] == "")
    if short.any():
        raise InputError(
            f"{table.name}, row {table.cells.index[short][0]}, has fewer cells than the header. "
            "Complete or remove the row, or download the file again."
        )
