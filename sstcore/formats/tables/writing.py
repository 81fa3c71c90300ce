"""Output files, each in the format that its name promises, and written whole or not at all."""

import gzip
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sstcore.errors import InputError, require_extra
from sstcore.formats.tables.numbers import is_number

TABLE_SUFFIXES = (".csv", ".xlsx", ".tsv", ".csv.gz")
# Any other ending, such as .txt or none, promises nothing.
_PROMISING = re.compile(
    r"\.(csv\.gz|[ct]sv|xls[xmb]?|ods|numbers|nc4?|cdf|netcdf|h5|hdf5?|zarr|(geo)?parquet|pq|feather"
    r"|arrow|mat|rds|np[yz]|pkl|db|sqlite|dbf|(geo|nd)?jsonl?|ya?ml|xml|km[lz]|shp|gpkg|html?|md"
    r"|docx?|pdf|png|svg|jpe?g|gif|webp|tiff?|zip|tar|t?gz|bz2|xz|zst|7z)$"
)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ROWS_AT_ONCE = 100_000
_MOST_SHEET_ROWS = 1_048_575


def escape_formula(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def promised_format(path: str | Path) -> str | None:
    """The ending, in lower case, by which a file's name promises a format."""
    found = _PROMISING.search(Path(path).name.lower())
    return found[0] if found else None


def check_output(
    path: str | Path, inputs: Iterable[str | Path | None] = (), suffixes: Sequence[str] = ()
) -> None:
    """Refuses, before any work is done, an output that is a folder, a URL or one of the inputs,
    or whose name promises another format than those of `suffixes`."""
    target, promised = Path(path), promised_format(path)
    if "://" in str(path) or target.is_dir():
        raise InputError(f"{path} is not a local file name. Name the file to write.")
    for source in filter(None, inputs):
        if target.exists() and Path(source).exists() and target.samefile(source):
            raise InputError(f"{path} is also an input. Write to another file.")
    if suffixes and promised and promised not in suffixes:
        raise InputError(
            f"{path} cannot be written as {promised}. End the name in {' or '.join(suffixes)}."
        )
    if promised == ".xlsx":
        require_extra("validation", f"Writing {path}", "openpyxl")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """As a workbook, or else as UTF-8 text that a spreadsheet opens without running anything.

    In text, times become 2021-06-16T21:35:28Z. A missing value is an empty cell.
    """
    check_output(path, suffixes=TABLE_SUFFIXES)
    promised = promised_format(path)
    if promised == ".xlsx":
        _write_workbook(frame, path)
    else:
        write_atomically(path, _text_chunks(frame, "\t" if promised == ".tsv" else ","))


def write_atomically(path: str | Path, chunks: Iterable[str]) -> None:
    opener = gzip.open if str(path).lower().endswith(".gz") else open
    with (
        replacing(path) as partial,
        opener(partial, "wt", encoding="utf-8", errors="replace", newline="") as file,
    ):
        file.writelines(chunks)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path, whose file or folder takes the place of `path` when the block ends well."""
    target = Path(path).resolve()
    if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
        yield Path(path)  # A device or pipe, such as /dev/stdout, must never be replaced.
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    # Not named by the process id, which containers that share a folder also share.
    scratch = Path(tempfile.mkdtemp(".partial", ".thermoshore-", target.parent))
    partial = scratch / target.name
    try:
        yield partial
        if partial.is_dir() and target.is_dir():
            target.replace(scratch / f"{target.name[:8]}.old")
        partial.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _write_workbook(frame: pd.DataFrame, path: str | Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(frame) > _MOST_SHEET_ROWS:
        raise InputError(f"{len(frame):,} rows are more than a sheet holds. Write a .csv file.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Thermoshore")
    sheet.freeze_panes = "A2"
    for number, (name, column) in enumerate(frame.items(), 1):
        width = 21 if column.dtype.kind in "MO" else 11
        sheet.column_dimensions[get_column_letter(number)].width = max(width, len(str(name)) + 2)

    def cell(value: Any) -> Any:
        if pd.isna(value):
            return None
        if isinstance(value, np.floating):
            return float(str(value))  # Widening a float32 would add digits.
        if isinstance(value, bool | int | float | np.integer | np.bool_):
            return value
        # Always text: never a formula or an error code.
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    # A sheet's dates have no time zone, so times are the text that says they are UTC.
    columns = [
        [text or None for text in _cells(column)] if column.dtype.kind == "M" else column.to_numpy()
        for _, column in frame.items()
    ]
    sheet.append([cell(str(name)) for name in frame.columns])
    for row in zip(*columns, strict=True):
        sheet.append([cell(value) for value in row])
    with replacing(path) as partial:
        book.save(partial)


def _text_chunks(frame: pd.DataFrame, separator: str) -> Iterator[str]:
    yield separator.join(_cell(str(name)) for name in frame.columns) + "\n"
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        columns = [_cells(column) for _, column in part.items()]
        yield "\n".join(map(separator.join, zip(*columns, strict=True))) + "\n"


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
