"""Scenes in tar files. A member's own name is never used as a path."""

import shutil
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sstcore.errors import SceneError
from sstcore.scenes import mtl
from sstcore.scenes.bands import bands_of
from sstcore.scenes.source import SceneSource

SUFFIXES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
MOST_MEMBERS = 2000
LARGEST_MEMBER_BYTES = 2**30


def member_names(path: str) -> list[str]:
    with _opened(path) as archive:
        return [member.name for member in _files(archive, path)]


def read_metadata_member(path: str, name: str) -> bytes:
    with _opened(path) as archive:
        member = next(member for member in _files(archive, path) if member.name == name)
        return archive.extractfile(member).read(mtl.LIMIT_BYTES)  # type: ignore[union-attr]


def unpack(source: SceneSource, path: str, scratch: Path) -> SceneSource:
    """The scene as files that GDAL can seek in: in place when the tar is not compressed."""
    wanted = {band.suffix for band in bands_of(source.product_id).values()}
    suffixes = {name: suffix for suffix, name in source.files.items() if suffix in wanted}
    suffixes[source.metadata_href or ""] = "MTL"
    files = {}
    with _opened(path) as archive:
        with Path(path).open("rb") as file:
            seekable = file.read(262)[257:] == b"ustar"
        for member in _files(archive, path):
            suffix = suffixes.get(member.name)
            if suffix is None:
                continue
            if seekable and suffix != "MTL":
                files[suffix] = f"/vsisubfile/{member.offset_data}_{member.size},{path}"
                continue
            target = scratch / f"{source.product_id}_{suffix}"
            with target.open("wb") as copy:
                shutil.copyfileobj(archive.extractfile(member), copy, 2**20)  # type: ignore[arg-type]
            files[suffix] = str(target)
    return replace(source, metadata_href=files.pop("MTL", None), files=files, archive=None)


def _files(archive: tarfile.TarFile, path: str) -> Iterator[tarfile.TarInfo]:
    for count, member in enumerate(archive, 1):
        if count > MOST_MEMBERS or member.size > LARGEST_MEMBER_BYTES:
            raise SceneError(
                f"{path} holds over {MOST_MEMBERS} files or one over 1 GiB, more than any scene. "
                "Unpack it yourself and name the scene's folder."
            )
        if member.isreg() and not member.issparse():
            yield member


@contextmanager
def _opened(path: str) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(path) as archive:
            yield archive
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise SceneError(f"{path} is truncated or no tar file. Download it again.") from error
