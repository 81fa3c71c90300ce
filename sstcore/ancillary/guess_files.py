"""Which files may hold the first guess for a day."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from sstcore.ancillary.sst_metadata import day_in_name, is_preliminary
from sstcore.errors import InputError
from sstcore.runtime.remote import is_remote, without_query

MOST_DAYS_AWAY = 3
OISST_URL = (
    "https://noaa-cdr-sea-surface-temp-optimum-interpolation-pds.s3.amazonaws.com/data/v2.1/avhrr"
)
LIMIT_FOLDER_FILES = 200_000
_NOON = time(12, tzinfo=UTC)
_SUFFIXES = (".nc", ".nc4", ".tif", ".tiff")
_DATE_FIELD = re.compile(r"\{date:((?:%[Yymdj]|[^%{}])+)\}")
_PATTERN_HELP = "Write the date like {date:%Y%m%d}, with %Y, %y, %m, %d or %j."


@dataclass(frozen=True)
class Candidate:
    href: str
    optional: bool = False
    """False for the one file that a user named."""
    time: datetime | None = None
    """What the file's address says of its time."""
    immutable: bool = False


def candidates(spec: str, when: datetime) -> Iterator[Candidate]:
    """Best first."""
    days = _nearest_days(when)
    if spec.lower() == "oisst":
        root = (os.environ.get("THERMOSHORE_OISST_URL") or OISST_URL).rstrip("/")
        for day in days:
            stem = f"{root}/{day:%Y%m}/oisst-avhrr-v02r01.{day:%Y%m%d}"
            yield Candidate(f"{stem}.nc", optional=True, immutable=True)
            yield Candidate(f"{stem}_preliminary.nc", optional=True)
    elif not is_remote(spec) and os.path.exists(spec):  # noqa: PTH110 (takes any text)
        yield from _in_folder(Path(spec), days) if Path(spec).is_dir() else [Candidate(spec)]
    elif "{" in spec or "%Y" in spec:
        yield from _by_pattern(spec, days)
    elif is_remote(spec) and without_query(spec).endswith("/"):
        raise InputError(
            f"The first guess {without_query(spec)} is a remote folder, which is not listed. "
            f"Add the files' name. {_PATTERN_HELP}"
        )
    else:
        yield Candidate(spec)


def _nearest_days(when: datetime) -> list[date]:
    days = (when.date() + timedelta(n) for n in range(-MOST_DAYS_AWAY, MOST_DAYS_AWAY + 1))
    return sorted(
        days,
        key=lambda day: (
            day != when.date(),
            abs(datetime.combine(day, _NOON) - when),
        ),
    )


def _by_pattern(pattern: str, days: list[date]) -> Iterator[Candidate]:
    # Not str.format, which would also look up attributes; nor bare strftime, since URLs hold %.
    parts = _DATE_FIELD.split(pattern)
    fields = "".join(parts[1::2])
    if "%" not in fields or re.search("[{}]", "".join(parts[::2])):
        raise InputError(
            f"The first guess {without_query(pattern)} is no file and no valid pattern. "
            f"{_PATTERN_HELP}"
        )
    folder = Path(f"{parts[0]}*").parent
    if not is_remote(pattern) and not os.path.isdir(folder):  # noqa: PTH112
        raise InputError(f"The first guess's folder {folder} does not exist. Check the path.")
    names_a_day = re.search("%[Yy]", fields) and re.search("%[dj]", fields)
    seen = set()
    for day in days:
        href = "".join(day.strftime(part) if n % 2 else part for n, part in enumerate(parts))
        if href not in seen:
            seen.add(href)
            noon = datetime.combine(day, _NOON)
            yield Candidate(href, optional=True, time=noon if names_a_day else None)


def _in_folder(folder: Path, days: list[date]) -> Iterator[Candidate]:
    by_day: dict[date, list[Path]] = {}
    for count, path in enumerate(folder.rglob("*")):
        if count > LIMIT_FOLDER_FILES:
            raise InputError(
                f"The first guess's folder {folder} holds over {LIMIT_FOLDER_FILES:,} files. "
                f"Name them with a pattern. {_PATTERN_HELP}"
            )
        named = day_in_name(path.name)
        if named and path.suffix.lower() in _SUFFIXES and not path.name.startswith("."):
            by_day.setdefault(named.date(), []).append(path)
    if not by_day:
        raise InputError(
            f"The first guess's folder {folder} holds no NetCDF or GeoTIFF file with a date in its "
            "name. Name one file, or put dates such as 20240615 in the names."
        )
    for day in (day for day in days if day in by_day):
        paths = sorted(by_day[day])
        paths = [path for path in paths if not is_preliminary(path.name, {})] or paths
        if len(paths) > 1:
            raise InputError(
                f"The first guess's folder {folder} has {len(paths)} files for {day}, such as "
                f"{paths[0].name} and {paths[1].name}. Keep one product in a folder, or use a "
                "pattern."
            )
        yield Candidate(str(paths[0]), optional=True)
