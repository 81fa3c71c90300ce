"""Reads a file that the user named."""

from sstcore.errors import AccessError, InputError, NotFoundError
from sstcore.remote import is_remote, read_bytes


def read_input(href: str, limit_bytes: int) -> bytes:
    """A wrong path is bad input. A remote fault keeps its kind, since it may pass."""
    try:
        return read_bytes(href, limit_bytes)
    except (NotFoundError, AccessError) as error:
        if is_remote(href):
            raise
        raise InputError(str(error)) from error
