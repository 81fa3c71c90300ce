"""CSV that a spreadsheet opens without running anything, written whole or not at all."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sstcore.errors import InputError
from sstcore.formats.tables.numbers import is_number

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ROWS_AT_ONCE = 100_000


def escape_formula(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """UTF-8, no index. Times become 2021-06-16T21:35:28Z, and a missing value an empty cell."""
    write_atomically(path, _csv_chunks(frame))


def write_atomically(path: str | Path, chunks: Iterable[str]) -> None:
    target = Path(path).resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    # A device or pipe, such as /dev/stdout, must be written to and never replaced.
    in_place = Path(path).exists() and not Path(path).is_file()
    partial = Path(path) if in_place else target.with_name(f".thermoshore-{os.getpid()}.partial")
    try:
        with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(chunks)
        if not in_place:
            partial.replace(target)
    finally:
        if not in_place:
            partial.unlink(missing_ok=True)


def check_output(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuses, before any work is done, an output that is a folder, a URL or one of the inputs."""
    target = Path(path)
    if "://" in str(path) or target.is_dir():
        raise InputError(f"{path} is not a local file name. Name the file to write.")
    for source in filter(None, inputs):
        if target.exists() and Path(source).exists() and target.samefile(source):
            raise InputError(f"{path} is also an input. Write to another file.")


def _csv_chunks(frame: pd.DataFrame) -> Iterator[str]:
    yield ",".join(_cell(str(name)) for name in frame.columns) + "\n"
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        columns = [_cells(column) for _, column in part.items()]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _cells(column: "pd.Series[Any]") -> list[str]:
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex):
        utc = distinct.tz_convert(None) if distinct.tz else distinct
        texts = np.datetime_as_string(utc.to_numpy("datetime64[s]"), timezone="UTC").tolist()
    elif column.dtype.kind in "fiu":
        texts = [str(value) for value in distinct.to_numpy()]
    else:
        texts = [_cell(str(value)) for value in distinct]
    # A missing value has the code -1, and so takes the last text.
    cells: list[str] = np.array([*texts, ""], dtype=object)[codes].tolist()
    return cells


def _cell(text: str) -> str:
    text = escape_formula(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
