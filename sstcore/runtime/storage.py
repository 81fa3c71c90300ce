"""Where products live: a folder or an S3 prefix, with conditional writes, or a URL to read."""

import hashlib
import os
import re
import shutil
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, NoReturn, TypeVar
from urllib.parse import quote

from sstcore.errors import InputError, NotFoundError, StoreError, TransientError, describe_os_error
from sstcore.runtime.addresses import split_s3, without_query
from sstcore.runtime.remote import read_bytes, s3_client, s3_errors

T = TypeVar("T")

_WINDOWS_WAITS_S = (0.01, 0.03, 0.1, 0.3, 1.0) if os.name == "nt" else ()
COG_TYPE = "image/tiff; application=geotiff; profile=cloud-optimized"
CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".geojson": "application/geo+json",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".tif": COG_TYPE,
    ".txt": "text/plain; charset=utf-8",
}


class ConflictError(TransientError):
    """Another writer changed the object first: read it again."""


@dataclass(frozen=True)
class Stored:
    data: bytes
    version: str


@dataclass(frozen=True)
class Listed:
    key: str
    modified: datetime


class Store(ABC):
    """Objects by key. A write is whole or absent, never partial."""

    @abstractmethod
    def href(self, key: str) -> str: ...

    @abstractmethod
    def get(self, key: str) -> Stored | None: ...

    @abstractmethod
    def exists(self, key: str) -> bool: ...

    @abstractmethod
    def list(self, prefix: str = "") -> Iterator[Listed]:
        """Every object under `prefix`, which is empty or ends with a slash, in key order."""

    @abstractmethod
    def delete(self, key: str) -> None: ...

    @abstractmethod
    def _write(self, key: str, body: BinaryIO, if_absent: bool, if_version: str | None) -> None: ...

    def put(
        self, key: str, data: bytes, *, if_absent: bool = False, if_version: str | None = None
    ) -> None:
        self._write(key, BytesIO(data), if_absent, if_version)

    def put_file(self, key: str, path: Path) -> None:
        with path.open("rb") as body:
            self._write(key, body, False, None)

    def discard(self, keys: Iterable[str]) -> None:  # noqa: B027
        """Takes back objects that nothing names. On S3 they wait for `reindex`, so that a worker
        needs no right to delete."""

    def replace(self, key: str, data: bytes, seen: Stored | None) -> None:
        """Write only if the object is still as `get` returned it."""
        self.put(key, data, if_absent=seen is None, if_version=seen.version if seen else None)


def open_store(location: str | Path) -> Store:
    text = str(location)
    if text.startswith("s3://"):
        return S3Store(*split_s3(text))
    if "://" in text or not text:
        raise InputError(f"'{text}' is no store. Name a folder or s3://bucket/prefix.")
    root = Path(text).expanduser().absolute()
    if root.exists() and not root.is_dir():
        raise InputError(f"{text} is a file. A store is a folder or s3://bucket/prefix.")
    return LocalStore(root)


def open_to_read(location: str | Path) -> Store:
    """As `open_store`, but a URL will do, and so will the address of the root catalog or viewer."""
    text = str(location)
    on_web = text.lower().startswith(("http://", "https://"))
    if on_web:
        text = text.partition("#")[0]
        if without_query(text) != text:
            raise InputError(
                f"{without_query(text)}: a store's URL takes no query or password. Give its plain "
                "address, or read it as s3://bucket/prefix."
            )
    text = re.sub(r"(?<![^/\\])(catalog\.json|index\.html)$", "", text) or (text and ".")
    return WebStore(text) if on_web else open_store(text)


class WebStore(Store):
    def __init__(self, url: str) -> None:
        self.url = f"{url.rstrip('/')}/"

    def href(self, key: str) -> str:
        return self.url + quote(key)

    def get(self, key: str) -> Stored | None:
        try:
            return Stored(read_bytes(self.href(key)), "")
        except NotFoundError:
            return None

    def exists(self, key: str) -> bool:
        return self.get(key) is not None

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise InputError(f"{self.url} can only be read. Name a folder or s3://bucket/prefix.")

    list = delete = _write = _refuse


def _patiently(action: Callable[[], T]) -> T:
    """Windows refuses to replace a file that is being read, and to read one being replaced."""
    for wait_s in _WINDOWS_WAITS_S:
        try:
            return action()
        except PermissionError:
            time.sleep(wait_s)
    return action()


class LocalStore(Store):
    def __init__(self, root: Path) -> None:
        self.root = root

    def href(self, key: str) -> str:
        return os.path.join(self.root, *filter(None, self._checked(key).split("/")))  # noqa: PTH118

    def get(self, key: str) -> Stored | None:
        with self._errors(key):
            try:
                data = _patiently(self._path(key).read_bytes)
            except FileNotFoundError:
                return None
        return Stored(data, hashlib.sha256(data).hexdigest())

    def exists(self, key: str) -> bool:
        return self._path(key).is_file()

    def list(self, prefix: str = "") -> Iterator[Listed]:
        keys = (path.relative_to(self.root).as_posix() for path in self._path(prefix).rglob("*"))
        for key in sorted(keys):
            path = self.root / key
            try:
                if path.is_file() and key != ".lock":
                    yield Listed(key, datetime.fromtimestamp(path.stat().st_mtime, UTC))
            except FileNotFoundError:
                continue  # another writer's temporary file, renamed since

    def discard(self, keys: Iterable[str]) -> None:
        for key in keys:
            self.delete(key)

    def delete(self, key: str) -> None:
        path = self._path(key)
        with self._errors(key):
            path.unlink(missing_ok=True)
            if path.parent != self.root and path.parent.is_dir() and not any(path.parent.iterdir()):
                path.parent.rmdir()

    def _write(self, key: str, body: BinaryIO, if_absent: bool, if_version: str | None) -> None:
        from filelock import FileLock

        path = self._path(key)
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        with self._errors(key):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    shutil.copyfileobj(body, file, 2**20)
                    file.flush()
                    os.fsync(file.fileno())
                if not if_absent and if_version is None:
                    _patiently(lambda: partial.replace(path))
                    return
                with FileLock(self.root / ".lock"):
                    current = self.get(key)
                    if (current.version if current else None) != if_version:
                        raise ConflictError(f"{path} was changed by another writer. Try again.")
                    _patiently(lambda: partial.replace(path))
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        return self.root / self._checked(key)

    def _checked(self, key: str) -> str:
        if key.startswith("/") or ".." in key.split("/"):
            raise StoreError(f"'{key}' lies outside the store. Run `thermoshore reindex`.")
        return key

    @contextmanager
    def _errors(self, key: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            error.filename = self.root / key
            raise StoreError(describe_os_error(error)) from error


class S3Store(Store):
    def __init__(self, bucket: str, prefix: str) -> None:
        self.bucket = bucket
        self.prefix = f"{prefix.strip('/')}/" if prefix.strip("/") else ""

    def href(self, key: str) -> str:
        return f"s3://{self.bucket}/{self.prefix}{key}"

    def get(self, key: str) -> Stored | None:
        with s3_errors(self.href(key)):
            client = s3_client()
            try:
                response = client.get_object(Bucket=self.bucket, Key=self.prefix + key)
            except client.exceptions.NoSuchKey:
                return None
            return Stored(response["Body"].read(), response["ETag"])

    def exists(self, key: str) -> bool:
        with s3_errors(self.href(key)):
            client = s3_client()
            try:
                client.head_object(Bucket=self.bucket, Key=self.prefix + key)
            except client.exceptions.ClientError as error:
                status = error.response["ResponseMetadata"]["HTTPStatusCode"]
                if status == 404:
                    return False
                if status == 400:  # A HEAD has no body to tell a time-out from a lasting fault.
                    return self.get(key) is not None
                raise
        return True

    def list(self, prefix: str = "") -> Iterator[Listed]:
        with s3_errors(self.href(prefix)):
            pages = s3_client().get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket, Prefix=self.prefix + prefix):
                for entry in page.get("Contents", []):
                    yield Listed(entry["Key"].removeprefix(self.prefix), entry["LastModified"])

    def delete(self, key: str) -> None:
        with s3_errors(self.href(key)):
            s3_client().delete_object(Bucket=self.bucket, Key=self.prefix + key)

    def _write(self, key: str, body: BinaryIO, if_absent: bool, if_version: str | None) -> None:
        suffix = PurePosixPath(key).suffix
        # The key of a product's raster is never reused. All else, composites too, changes in place.
        is_final = suffix == ".tif" and key.startswith("aois/")
        options: dict[str, Any] = {
            "ContentType": CONTENT_TYPES.get(suffix, "application/octet-stream"),
            "CacheControl": "max-age=31536000, immutable" if is_final else "no-cache",
        }
        if if_absent:
            options["IfNoneMatch"] = "*"
        if if_version is not None:
            options["IfMatch"] = if_version
        with s3_errors(self.href(key)):
            client = s3_client()
            try:
                client.put_object(Bucket=self.bucket, Key=self.prefix + key, Body=body, **options)
            except client.exceptions.ClientError as error:
                lost = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")
                if error.response.get("Error", {}).get("Code") in lost:
                    raise ConflictError(
                        f"{self.href(key)} was changed by another writer. Try again."
                    ) from error
                raise
