"""Reads a file that the user named."""

import logging

from sstcore.errors import AccessError, InputError, NotFoundError
from sstcore.remote import is_remote, read_bytes
from sstcore.textfiles import decode_text

log = logging.getLogger(__name__)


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
        log.warning("%s is not UTF-8, and is read as Windows-1252. Check the names in it", name)
    return text
