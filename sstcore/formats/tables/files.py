"""The way in for every table that a user supplies.

table = read_table(href, named("time", "tau"))
tau = table.numbers(table.require("tau"))
utc = table.times(table.require("time", "date")).utc
"""

import gzip
import io
import logging
import zlib

from sstcore.errors import InputError, NotFoundError
from sstcore.formats.tables.delimited import parse_delimited
from sstcore.formats.tables.excel import parse_workbook
from sstcore.formats.tables.headings import key_of
from sstcore.formats.tables.layout import Recogniser
from sstcore.formats.tables.table import Table
from sstcore.formats.text import decode_text
from sstcore.runtime.addresses import without_query
from sstcore.runtime.remote import read_bytes

log = logging.getLogger(__name__)

MAX_TABLE_BYTES = 1 << 30


def named(*names: str) -> Recogniser:
    """Recognises these headings, by which the header row is told from a title above it."""
    keys = {key_of(name) for name in names}
    return lambda heading: heading.key in keys


def read_table(href: str, recognise: Recogniser, encoding: str | None = None) -> Table:
    """A CSV or Excel table from a path or URL, gzipped or not."""
    return parse_table(read_unpacked(href), without_query(href), recognise, encoding)


def read_unpacked(href: str) -> bytes:
    try:
        data = read_bytes(href, limit_bytes=MAX_TABLE_BYTES)
    except NotFoundError as error:
        raise InputError(str(error)) from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    name = without_query(href)
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while chunk := packed.read(1 << 24):
                unpacked.write(chunk)
                if unpacked.tell() > MAX_TABLE_BYTES:
                    raise InputError(
                        f"{name} unpacks to over {MAX_TABLE_BYTES >> 20} MiB. Split it."
                    )
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a damaged gzip file. Download it again.") from None
    return unpacked.getvalue()


def parse_table(
    data: bytes,
    name: str,
    recognise: Recogniser,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    if data.startswith(b"PK\x03\x04"):
        return parse_workbook(data, name, recognise, sheet, MAX_TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel workbook. Save it as .xlsx or CSV.")
    text = decode_text(data, name, encoding)
    if not (encoding or text.isascii()) and data == text.encode("cp1252", errors="replace"):
        log.warning(
            "%s is not UTF-8, so Windows-1252 is assumed. If names look garbled, save it as UTF-8.",
            name,
        )
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Export or download it again.")
    return parse_delimited(text, name, recognise)
