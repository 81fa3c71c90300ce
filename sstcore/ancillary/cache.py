"""A bounded folder of downloaded files, which threads and processes can share."""

import contextlib
import hashlib
import os
import re
import sys
import tempfile
import uuid
from pathlib import Path

from sstcore.errors import InputError, ThermoshoreError

# Half of a Lambda's smallest /tmp, and about five months of OISST.
LIMIT_BYTES = 256 * 2**20
_OUR_FILE = re.compile(r"[0-9a-f]{32}(\.[0-9a-f]{32}\.part)?")


def cached_file(key: str) -> Path | None:
    """The file kept under `key`, if there is one."""
    path = _path(key)
    try:
        os.utime(path)  # Marks it as recently used.
    except OSError:
        return None
    return path


def keep_file(key: str, data: bytes) -> Path:
    """Store `data` whole or not at all, dropping the files least recently used to make room."""
    path = _path(key)
    _trim(path.parent, LIMIT_BYTES - len(data))
    part = path.with_name(f"{path.name}.{uuid.uuid4().hex}.part")
    try:
        part.write_bytes(data)
        part.replace(path)
    except OSError as error:
        raise ThermoshoreError(
            f"Cannot write to the cache {path.parent}: {error.strerror}. "
            "Free some space, or set THERMOSHORE_CACHE to another folder."
        ) from error
    finally:
        part.unlink(missing_ok=True)
    return path


def _path(key: str) -> Path:
    # A digest, because a key is a URL: it can be long, and can hold a token.
    return _folder() / hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]


def _folder() -> Path:
    if chosen := os.environ.get("THERMOSHORE_CACHE"):
        if folder := _writable(Path(chosen).expanduser()):
            return folder
        raise InputError(f"THERMOSHORE_CACHE names {chosen}, which is no writable folder.")
    with contextlib.suppress(RuntimeError):  # A Lambda's user has no home.
        if folder := _writable(_user_cache() / "thermoshore"):
            return folder
    if folder := _writable(_private_temp()):
        return folder
    raise InputError("No cache folder can be written. Set THERMOSHORE_CACHE to one.")


def _user_cache() -> Path:
    if chosen := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(chosen)
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def _private_temp() -> Path:
    """A folder of this user's alone, since others can plant files in the temp folder."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"thermoshore-{user}")
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.lstat().st_uid != user:
            raise InputError(
                f"{folder} is another user's. Set THERMOSHORE_CACHE to your own folder."
            )
    return folder


def _writable(root: Path) -> Path | None:
    folder = root / "first-guess"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def _trim(folder: Path, limit_bytes: int) -> None:
    files = []
    for path in folder.iterdir():
        with contextlib.suppress(OSError):  # Another process may be trimming too.
            if _OUR_FILE.fullmatch(path.name):
                status = path.stat()
                files.append((status.st_mtime_ns, status.st_size, path))
    total_bytes = 0
    for _, size_bytes, path in sorted(files, reverse=True):
        total_bytes += size_bytes
        if total_bytes > limit_bytes:
            with contextlib.suppress(OSError):
                path.unlink()
