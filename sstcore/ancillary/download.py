"""Makes an analysis's file readable: small ones through the cache, large ones where they are."""

import contextlib
import math
import re
import time
from dataclasses import dataclass
from typing import Literal

from sstcore.ancillary import cache, transfer
from sstcore.ancillary.transfer import ask
from sstcore.errors import AccessError, InputError, NotFoundError, TransientError
from sstcore.runtime import addresses, remote

Format = Literal["GeoTIFF", "NetCDF-3", "NetCDF-4"]

WHOLE_FILE_BYTES = 32 * 2**20
_HEAD_BYTES = 512
_SIGNATURES: dict[Format, tuple[bytes, ...]] = {
    "GeoTIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "NetCDF-3": (b"CDF\x01", b"CDF\x02"),
    "NetCDF-4": (b"\x89HDF\r\n\x1a\n",),
}


@dataclass(frozen=True)
class Readable:
    location: str
    format: Format
    cached: bool = False


def readable(href: str, immutable: bool = False, deadline: float = math.inf) -> Readable:
    """Raises NotFoundError if there is no such file. `deadline` is on the monotonic clock."""
    if not addresses.is_remote(href):
        return Readable(href, _format_of(remote.read_start(href, _HEAD_BYTES), href))
    started = time.monotonic()
    try:
        return _from_cache(href, immutable, deadline) or _fetched(href, immutable, deadline)
    except TransientError:
        # A job can do without the file, so only a quick failure earns a second try.
        if time.monotonic() - started > transfer.STALL_S / 4:
            raise
    time.sleep(remote.RETRY_BACKOFF_S)
    return _from_cache(href, immutable, deadline) or _fetched(href, immutable, deadline)


def check_start(href: str, deadline: float) -> None:
    """Raises unless the file exists, and starts as an analysis does."""
    if not addresses.is_remote(href):
        readable(href)
        return
    with ask(href, range(_HEAD_BYTES), deadline) as answer:
        _format_of(answer.read(_HEAD_BYTES), href)


def _from_cache(href: str, immutable: bool, deadline: float) -> Readable | None:
    key = href
    if not immutable:
        if not cache.cached_file(f"{href} seen"):
            return None
        # A ranged GET, because a presigned URL refuses HEAD.
        with ask(href, range(_HEAD_BYTES), deadline) as answer:
            key = f"{href} {answer.version}" if answer.version else ""
    if key and (path := cache.cached_file(key)):
        # It may be damaged, or just dropped by another process.
        with contextlib.suppress(InputError, AccessError, NotFoundError):
            kind = _format_of(remote.read_start(str(path), _HEAD_BYTES), href)
            return Readable(str(path), kind, cached=True)
    return None


def _fetched(href: str, immutable: bool, deadline: float) -> Readable:
    # A global file of 0.25° fits in the first request, and little of a large one is wasted.
    opening = None if immutable else range(max(WHOLE_FILE_BYTES // 16, _HEAD_BYTES))
    with ask(href, opening, deadline) as answer:
        data = answer.read(_HEAD_BYTES)
        kind, size_bytes = _format_of(data, href), answer.size_bytes or 0
        if kind != "NetCDF-3" and size_bytes > WHOLE_FILE_BYTES:
            return Readable(href, kind)
        data += answer.read(cache.LIMIT_BYTES)
    name = addresses.without_query(href)
    if max(size_bytes, len(data)) > cache.LIMIT_BYTES:
        raise InputError(
            f"The analysis {name} is over the limit of {cache.LIMIT_BYTES / 2**20:g} MiB for a "
            "download. Download it yourself, or give a part of it."
        )
    if len(data) < size_bytes:
        with ask(href, range(len(data), size_bytes), deadline) as rest:
            data += rest.read(size_bytes)
        if (len(data), rest.version) != (size_bytes, answer.version):
            raise TransientError(f"The analysis {name} changed while it was read. Try again.")
    if answer.version and not immutable:
        cache.keep_file(f"{href} seen", b"\n")
    key = href if immutable else f"{href} {answer.version}"
    return Readable(str(cache.keep_file(key, data)), kind, cached=True)


def _format_of(head: bytes, href: str) -> Format:
    """Only these are handed to GDAL, some of whose other formats can name further files."""
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    name = addresses.without_query(href)
    if re.search(rb"<!doctype html|<html", head.lower()):
        refusal = AccessError if addresses.is_remote(href) else InputError
        raise refusal(
            f"The analysis {name} is a web page, perhaps a login page. Sign in and download the "
            "file, or use oisst, coraltemp or mur, which need no account."
        )
    if head.startswith((b"BZh", b"\x1f\x8b", b"PK\x03\x04")):
        raise InputError(f"The analysis {name} is a compressed archive. Unpack it.")
    raise InputError(f"The analysis {name} is no NetCDF or GeoTIFF file. Check the file.")
