"""Scenes in tar and zip files. A member's own name is never used as a path."""

import gzip
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sstcore.errors import SceneError
from sstcore.scenes.bands import bands_of
from sstcore.scenes.names import METADATA_SUFFIXES, file_suffix
from sstcore.scenes.source import SceneSource

SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".zip")
MOST_MEMBERS = 2000
LARGEST_MEMBER_BYTES = 2**30
# USGS's are under 30 kB, and an archive's are all held at once.
_LARGEST_METADATA_BYTES = 2**17


@dataclass(frozen=True)
class _Member:
    name: str
    size: int
    open: Callable[[], Any]
    offset: int | None = None
    """Where it lies in a tar that is not compressed."""


def list_members(path: str) -> dict[str, bytes]:
    """Each file's name, with its content if it may be metadata, from one pass."""
    members = {}
    with _opened(path) as files:
        for member in files:
            is_json = member.name.lower().endswith(".json")
            wanted = is_json or file_suffix(member.name) in METADATA_SUFFIXES
            wanted = wanted and member.size <= _LARGEST_METADATA_BYTES
            members[member.name] = member.open().read() if wanted else b""
    return members


def is_compressed(path: str) -> bool:
    with Path(path).open("rb") as file:
        return file.read(262)[257:] != b"ustar"


def unpack(source: SceneSource, path: str, scratch: Path) -> SceneSource:
    """The scene as files that GDAL can seek in: in place when the tar is not compressed."""
    wanted = {band.suffix for band in bands_of(source.product_id).values()}
    suffixes = {name: suffix for suffix, name in source.files.items() if suffix in wanted}
    suffixes[source.metadata_href or ""] = "MTL"
    files = {}
    with _opened(path) as members:
        for member in members:
            suffix = suffixes.get(member.name)
            if suffix is None:
                continue
            if member.offset is not None and suffix != "MTL":
                files[suffix] = f"/vsisubfile/{member.offset}_{member.size},{path}"
                continue
            target = scratch / f"{source.product_id}_{suffix}"
            with target.open("wb") as copy:
                shutil.copyfileobj(member.open(), copy, 2**20)
            files[suffix] = str(target)
    return replace(source, metadata_href=files.pop("MTL", None), files=files, archive=None)


@contextmanager
def _opened(path: str) -> Iterator[Iterator[_Member]]:
    is_zip = path.lower().endswith(".zip")
    try:
        yield _within_limits(_in_zip(path) if is_zip else _in_tar(path), path)
    except (tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error) as error:
        kind = "zip" if is_zip else "tar"
        raise SceneError(f"{path} is truncated or no {kind} file. Download it again.") from error
    except RuntimeError as error:
        raise SceneError(
            f"{path} is encrypted, or packed in a way that Python cannot undo. Unpack it yourself."
        ) from error


def _in_tar(path: str) -> Iterator[_Member]:
    in_place = not is_compressed(path)
    with tarfile.open(path) as archive:
        for member in archive:
            # Other kinds are counted too, under no name.
            name = member.name if member.isreg() and not member.issparse() else ""
            offset = member.offset_data if in_place else None
            yield _Member(name, member.size, partial(archive.extractfile, member), offset)


def _in_zip(path: str) -> Iterator[_Member]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            yield _Member(member.filename, member.file_size, partial(archive.open, member))


def _within_limits(members: Iterator[_Member], path: str) -> Iterator[_Member]:
    for count, member in enumerate(members, 1):
        if count > MOST_MEMBERS or member.size > LARGEST_MEMBER_BYTES:
            raise _too_large(path)
        if member.name:
            yield member


def _too_large(path: str) -> SceneError:
    return SceneError(
        f"{path} holds over {MOST_MEMBERS} files or one over 1 GiB, more than any scene. "
        "Unpack it yourself and name the scene's folder."
    )
