"""Text files as editors and spreadsheets save them."""

import codecs
import json
import logging
from typing import Any

from sstcore.errors import AccessError, InputError, NotFoundError, ThermoshoreError
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.remote import read_bytes

_log = logging.getLogger(__name__)
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else as Windows-1252."""
    declared = _marked_encoding(data) or encoding
    for candidate in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            text = data.decode(candidate).lstrip("\ufeff")
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"'{candidate}' is no text encoding. Try utf-8 or cp1252.") from None
        if "\0" not in text:
            return text
    raise InputError(f"{name} is not {declared or 'readable'} text. Save it as UTF-8.")


def parse_json(
    text: str | bytes, name: str, remedy: str, fault: type[ThermoshoreError] = InputError
) -> dict[str, Any]:
    """A JSON object. Anything else is refused with the place of the fault, and `remedy`."""
    try:
        document = json.loads(text if isinstance(text, str) else decode_text(text, name))
    except json.JSONDecodeError as error:
        place = f"at line {error.lineno}, column {error.colno} ({error.msg})"
        raise fault(f"{name} is not valid JSON {place}. {remedy}") from error
    except (ValueError, RecursionError, InputError) as error:
        raise fault(
            f"{name} is not valid JSON: it is nested too deeply, or damaged. {remedy}"
        ) from error
    if not isinstance(document, dict):
        raise fault(f"{name} holds no JSON object. {remedy}")
    return document


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin text has a zero in most odd or most even places.
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None


def read_input(href: str, limit_bytes: int) -> bytes:
    """A wrong path is bad input. A remote fault keeps its kind, since it may pass."""
    try:
        return read_bytes(href, limit_bytes)
    except (NotFoundError, AccessError) as error:
        if is_remote(href):
            raise
        raise InputError(str(error)) from error


def input_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Says so when the code page is a guess, since a wrong one would misspell AOIs' ids."""
    text = decode_text(data, name, encoding)
    if encoding is None and not text.isascii() and len(text) == len(data):
        _log.warning("%s is not UTF-8, and is read as Windows-1252. Check the names in it", name)
    return text
