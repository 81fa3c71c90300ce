"""Makes a first-guess file readable: small ones through the cache, large ones where they are."""

import contextlib
import re
from dataclasses import dataclass
from typing import Literal

import requests

from sstcore.ancillary import cache
from sstcore.errors import AccessError, InputError, NotFoundError
from sstcore.runtime import remote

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


@dataclass(frozen=True)
class _Probe:
    head: bytes
    # None if the server cannot send part of a file.
    size_bytes: int | None
    version: str | None


def readable(href: str, immutable: bool = False) -> Readable:
    """Raises NotFoundError if there is no such file."""
    if not remote.is_remote(href):
        return Readable(href, _format_of(remote.read_start(href, _HEAD_BYTES), href))
    key = href
    if not immutable:
        probe = _probe_s3(href) if href.lower().startswith("s3://") else _probe_http(href)
        kind = _format_of(probe.head, href)
        if kind != "NetCDF-3" and (probe.size_bytes or 0) > WHOLE_FILE_BYTES:
            return Readable(href, kind)
        key = f"{href} {probe.version}"
    path = cache.cached_file(key) if immutable or probe.version else None
    if path is not None:
        # It may be damaged, or just dropped by another process.
        with contextlib.suppress(InputError, AccessError, NotFoundError):
            kind = _format_of(remote.read_start(str(path), _HEAD_BYTES), href)
            return Readable(str(path), kind, cached=True)
    data = remote.read_bytes(href, cache.LIMIT_BYTES)
    kind = _format_of(data[:_HEAD_BYTES], href)
    return Readable(str(cache.keep_file(key, data)), kind, cached=True)


def _format_of(head: bytes, href: str) -> Format:
    """Only these are handed to GDAL, some of whose other formats can name further files."""
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    name = remote.without_query(href)
    if re.search(rb"<!doctype html|<html", head.lower()):
        refusal = AccessError if remote.is_remote(href) else InputError
        raise refusal(
            f"The first guess {name} is a web page, perhaps a login page. Sign in and "
            "download the file, or use first_guess oisst, which needs no account."
        )
    if head.startswith((b"BZh", b"\x1f\x8b", b"PK\x03\x04")):
        raise InputError(f"The first guess {name} is a compressed archive. Unpack it.")
    raise InputError(f"The first guess {name} is no NetCDF or GeoTIFF file. Check the file.")


def _probe_http(href: str) -> _Probe:
    # A ranged GET, because a presigned URL refuses HEAD.
    headers = {"Range": f"bytes=0-{_HEAD_BYTES - 1}", "Accept-Encoding": "identity"}
    timeout = (remote.CONNECT_TIMEOUT_S, remote.READ_TIMEOUT_S)
    try:
        with remote.http_session().get(
            href, headers=headers, timeout=timeout, stream=True
        ) as reply:
            if not reply.ok:
                raise remote.status_error(reply.status_code, href)
            head = next(reply.iter_content(_HEAD_BYTES), b"")
    except ValueError as error:
        raise InputError(f"{remote.without_query(href)} is no valid URL. Check it.") from error
    except requests.RequestException as error:
        raise remote.unreachable_error(href, type(error).__name__) from error
    version = reply.headers.get("ETag") or reply.headers.get("Last-Modified")
    return _Probe(head, _total_bytes(reply.headers.get("Content-Range", "")), version)


def _probe_s3(href: str) -> _Probe:
    bucket, key = remote.split_s3(href)
    with remote.s3_errors(href):
        reply = remote.s3_client().get_object(
            Bucket=bucket, Key=key, Range=f"bytes=0-{_HEAD_BYTES - 1}", RequestPayer="requester"
        )
        head = reply["Body"].read()
    return _Probe(head, _total_bytes(reply.get("ContentRange", "")), reply["ETag"])


def _total_bytes(content_range: str) -> int | None:
    total = content_range.rpartition("/")[2]
    return int(total) if total.isdecimal() else None
