"""The most that Thermoshore takes in AOI and configuration files, checked before costly work."""

from collections.abc import Iterator
from contextlib import contextmanager

from sstcore.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_CONFIG_BYTES = 16 * 2**20
MAX_AREA_VERTICES = 500_000
MAX_TOTAL_VERTICES = 4_000_000
MAX_RINGS = 50_000
MAX_SELF_CROSSINGS = 50_000
MAX_AREAS = 50_000
MAX_ZONES = 1_000
MAX_ARCHIVE_MEMBERS = 1_000
MAX_NESTING = 32
MAX_VALUES = 4_000_000
MAX_XML_ELEMENTS = 1_000_000
MAX_NAME_CHARACTERS = 200
MAX_RADIUS_M = 1_000_000

SIMPLIFY = "Simplify the outline, or keep only the part that you need."


def refuse_over(limit: int, count: float, things: str, remedy: str = SIMPLIFY) -> None:
    if count > limit:
        raise InputError(f"There are more than {limit:,} {things}, which is the limit. {remedy}")


@contextmanager
def located(where: str) -> Iterator[None]:
    """Puts a file, line or feature before the message of any `InputError` from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from error
