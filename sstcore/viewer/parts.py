"""Whole objects of a store, or byte ranges of them, as streams."""

import os
import re
from dataclasses import dataclass
from typing import Protocol

from sstcore.runtime.remote import s3_client, s3_errors
from sstcore.runtime.storage import LocalStore, S3Store, Store

_ONE_RANGE = re.compile(r"bytes=([0-9]{0,18})-([0-9]{0,18})", re.IGNORECASE)


class UnsatisfiableRangeError(Exception):
    def __init__(self, size: int) -> None:
        self.size = size


class Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class ByteRange:
    """Bytes `first` to `last` inclusive. With no `first`, the final `last` bytes (RFC 9110)."""

    first: int | None
    last: int | None

    @classmethod
    def parse(cls, header: str | None) -> "ByteRange | None":
        """None for anything but one valid range; a server may answer those with the whole."""
        match = _ONE_RANGE.fullmatch((header or "").strip())
        if not match or not any(match.groups()):
            return None
        first, last = (int(digits) if digits else None for digits in match.groups())
        backwards = first is not None and last is not None and last < first
        return None if backwards else cls(first, last)

    def within(self, size: int) -> range:
        if self.first is None:
            span = range(max(size - (self.last or 0), 0), size)
        else:
            span = range(self.first, size if self.last is None else min(self.last + 1, size))
        if not span:
            raise UnsatisfiableRangeError(size)
        return span

    def header(self) -> str:
        return "bytes=" + "-".join("" if n is None else str(n) for n in (self.first, self.last))


@dataclass(frozen=True)
class Part:
    """The bytes `span` of an object of `size` bytes. `body` stands at the first of them."""

    body: Stream
    span: range
    size: int


def open_part(store: Store, key: str, wanted: ByteRange | None) -> Part | None:
    """None if the store has no such object."""
    if isinstance(store, S3Store):
        return _open_object(store, key, wanted)
    assert isinstance(store, LocalStore)
    return _open_file(store, key, wanted)


def _open_file(store: LocalStore, key: str, wanted: ByteRange | None) -> Part | None:
    try:
        path = (store.root / key).resolve()
        # A symbolic link may lead out of the store.
        if not path.is_relative_to(store.root.resolve()) or not path.is_file():
            return None
        file = path.open("rb")
    except (OSError, RuntimeError):  # before Python 3.13, a loop of links is a RuntimeError
        return None
    size = os.fstat(file.fileno()).st_size
    try:
        span = wanted.within(size) if wanted else range(size)
    except UnsatisfiableRangeError:
        file.close()
        raise
    file.seek(span.start)
    return Part(file, span, size)


def _open_object(store: S3Store, key: str, wanted: ByteRange | None) -> Part | None:
    bucket, name = store.bucket, store.prefix + key
    with s3_errors(store.href(key)):
        client = s3_client()
        try:
            if wanted:
                response = client.get_object(Bucket=bucket, Key=name, Range=wanted.header())
            else:
                response = client.get_object(Bucket=bucket, Key=name)
        except client.exceptions.NoSuchKey:
            return None
        except client.exceptions.ClientError as error:
            if error.response["ResponseMetadata"]["HTTPStatusCode"] != 416:
                raise
            size = client.head_object(Bucket=bucket, Key=name)["ContentLength"]
            raise UnsatisfiableRangeError(size) from error
    size = int(response.get("ContentRange", "").rpartition("/")[2] or response["ContentLength"])
    return Part(response["Body"], wanted.within(size) if wanted else range(size), size)
