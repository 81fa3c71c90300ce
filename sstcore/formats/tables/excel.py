"""Excel workbooks (.xlsx), read as the text that their cells stand for."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import pandas as pd

from sstcore.errors import InputError, ThermoshoreError, nearest_hint, require_extra
from sstcore.formats.tables.cells import shortened
from sstcore.formats.tables.layout import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    Recogniser,
    best_header,
    check_size,
    table_from_grid,
)
from sstcore.formats.tables.table import Table

_MAX_ROWS = 1_048_576


def parse_workbook(
    data: bytes, name: str, recognise: Recogniser, sheet: str | None, limit_bytes: int
) -> Table:
    require_extra("validation", f"Reading {name}", "openpyxl")
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit_bytes:
                raise InputError(f"{name} unpacks to over {limit_bytes >> 20} MiB. Split it.")
        with warnings.catch_warnings():
            # About styles and extensions, which are not read.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_rows(_choose_sheet(book, name, recognise, sheet)))
    except ThermoshoreError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            f"{name} is not a readable Excel workbook. Unpack it if it is an archive, "
            "or save it again as .xlsx or CSV."
        ) from None
    score, header = best_header(rows, recognise)
    if score[0] < 0:
        raise InputError(f"{name} holds no table with two or more columns. Check the sheet.")
    width = max(map(len, rows))
    check_size(name, len(rows), width)
    padded = [row + [""] * (width - len(row)) for row in rows[header:]]
    grid = pd.DataFrame(padded, index=pd.RangeIndex(header + 1, len(rows) + 1), dtype=object)
    return table_from_grid(name, grid, rows[:header])


def _choose_sheet(book: Any, name: str, recognise: Recogniser, wanted: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            hint = nearest_hint(wanted, sheets)
            raise InputError(f"{name} has no sheet {shortened(wanted)}. {hint}")
        return sheets[wanted]
    recognised = {
        title: best_header(list(islice(_rows(sheet), HEADER_SEARCH_ROWS)), recognise)[0][0]
        for title, sheet in sheets.items()
    }
    best = [title for title, count in recognised.items() if count == max(recognised.values())]
    if len(best) > 1 and recognised[best[0]] > 0:
        raise InputError(
            f"{name} has tables on several sheets: {', '.join(map(shortened, best))}. "
            "Save the one you mean by itself, or name it with --sheet where the command has that."
        )
    return sheets[best[0]]


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Some writers state a sheet's size wrongly.
    sheet.reset_dimensions()
    for row in islice(sheet.iter_rows(), _MAX_ROWS):
        cells = [_text(cell) for cell in row[: MAX_COLUMNS + 1]]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        # Serial numbers hold 14:35:00 as 14:34:59.999.
        moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        shows_clock = re.search("h", re.sub(r"\[.*?\]", "", cell.number_format), re.IGNORECASE)
        text = moment.isoformat(" ")
        return text if shows_clock else text.removesuffix(" 00:00:00")
    return "" if value is None else str(value)
