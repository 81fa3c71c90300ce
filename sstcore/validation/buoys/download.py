"""A service's files, through the cache."""

import contextlib
import gzip
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal, TypeVar

from sstcore.ancillary import cache
from sstcore.errors import InputError, NotFoundError, ThermoshoreError, TransientError
from sstcore.runtime import addresses, remote

T = TypeVar("T")
Lifetime = Literal["hour", "day", "ever"]

_STAMPS: dict[Lifetime, str] = {"hour": "%Y-%m-%dT%H", "day": "%Y-%m-%d", "ever": "ever"}
# With remote.pause, about 2, 5 and 10 s.
_WAITS_WHEN_REFUSED = (3, 4, 5)


class DamagedReplyError(ThermoshoreError):
    """One file is not what the service documents. Its others may be sound."""


def now() -> datetime:
    return datetime.now(UTC)


def fetched(
    url: str, parse: Callable[[bytes], T | None], lifetime: Lifetime, *, paced: bool = False
) -> T | None:
    """None if there is no such file, or `parse` finds it empty. That is believed for a day at most.

    Only a reply that `parse` accepts is kept.
    """
    if_found, if_absent = (
        f"{url} {now():{_STAMPS[span]}}"
        for span in (lifetime, "day" if lifetime == "ever" else lifetime)
    )
    if path := cache.cached_file(if_found) or cache.cached_file(if_absent):
        # It may be damaged, or just dropped by another process.
        with contextlib.suppress(OSError, DamagedReplyError):
            return _parsed(path.read_bytes(), parse, url)
    if paced:
        remote.pause(0)
    data = _read(url)
    found = _parsed(data, parse, url)
    if found is None:
        cache.keep_file(if_absent, gzip.compress(b""))
    else:
        cache.keep_file(if_found, data if _is_gzip(data) else gzip.compress(data, 1))
    return found


def _read(url: str) -> bytes:
    """Both services are open to all, so a 403 is their way to say "too many requests"."""
    for wait in (*_WAITS_WHEN_REFUSED, None):
        try:
            return remote.read_bytes(url)
        except NotFoundError:
            return b""
        except remote.RefusedError:
            if wait:
                remote.pause(wait)
    raise TransientError(
        f"{addresses.without_query(url)} refuses requests, as it does after too many from one "
        "address. Try again later."
    )


def _parsed(data: bytes, parse: Callable[[bytes], T | None], url: str) -> T | None:
    name = addresses.without_query(url)
    try:
        data = gzip.decompress(data) if _is_gzip(data) else data
        if data.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
            raise DamagedReplyError(f"{name} answered with a web page, and not with data.")
        return parse(data) if data.strip() else None
    except InputError as error:
        raise DamagedReplyError(str(error)) from error
    except (
        OSError,
        EOFError,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        SyntaxError,
    ) as error:
        raise DamagedReplyError(f"{name} is damaged, or its format has changed.") from error


def _is_gzip(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b")
