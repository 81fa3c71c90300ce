"""Zipped shapefiles and KMZ, unpacked in memory: no member's name ever becomes a path."""

import io
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath

from sstcore.errors import InputError
from sstcore.formats.areas.limits import MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES, refuse_over

ZIP_SIGNATURE = b"PK"
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ZIP_AGAIN = "Zip only the area's files, with no password and ordinary compression."


def unzipped(data: bytes, suffixes: Collection[str]) -> dict[str, bytes]:
    """The members with these suffixes, by lower-case name, without macOS's shadow files."""
    refuse_over(MAX_ARCHIVE_MEMBERS, data.count(_DIRECTORY_ENTRY), "files in the zip", _ZIP_AGAIN)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [info for info in archive.infolist() if _is_wanted(info.filename, suffixes)]
            unpacked_bytes = sum(info.file_size for info in members)
            refuse_over(MAX_FILE_BYTES // 2**20, unpacked_bytes / 2**20, "MiB once unpacked")
            return {info.filename.lower(): _read(archive, info) for info in members}
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(f"The zip is damaged or locked. {_ZIP_AGAIN}") from error


def _is_wanted(name: str, suffixes: Collection[str]) -> bool:
    path = PurePosixPath(name.replace("\\", "/").lower())
    return path.suffix in suffixes and not path.name.startswith("._")


def _read(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    # Only for these two does zipfile stop unpacking at the size asked for.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"The zip uses an unusual compression. {_ZIP_AGAIN}")
    with archive.open(info) as member:
        return member.read(info.file_size)
