"""Which files may hold the analysis of a day."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from sstcore.ancillary.services import ERDDAPS, oisst_href, subset_hrefs
from sstcore.ancillary.sst_metadata import day_in_name, is_preliminary
from sstcore.errors import InputError
from sstcore.runtime.addresses import is_remote, without_query

MOST_DAYS_AWAY = 3
MISSING = 99
"""The rank of having no analysis."""
# OISST's final file takes two weeks; a day still missing well after that will stay missing.
MAY_YET_APPEAR = timedelta(days=30)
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
    rank: int = 0
    beyond: str | None = None
    """The rest of a subset, east of the antimeridian."""


def rank_of(day: date, when: datetime, preliminary: bool) -> int:
    """0 for the final analysis of the scene's own day, and higher for each that is worse."""
    return 2 * _nearest_days(when).index(day) + preliminary


def candidates(spec: str, when: datetime, bbox: Sequence[float]) -> Iterator[Candidate]:
    """Best first. `bbox` is what a server of subsets is asked for."""
    days = _nearest_days(when)
    if spec == "oisst":
        for index, day in enumerate(days):
            yield Candidate(oisst_href(day, False), True, immutable=True, rank=2 * index)
            yield Candidate(oisst_href(day, True), True, rank=2 * index + 1)
    elif spec in ERDDAPS:
        for index, day in enumerate(days):
            href, *rest = subset_hrefs(spec, day, bbox)
            noon = datetime.combine(day, _NOON)
            yield Candidate(href, True, noon, True, 2 * index, next(iter(rest), None))
    elif not is_remote(spec) and os.path.exists(spec):  # noqa: PTH110 (takes any text)
        yield from _in_folder(Path(spec), days) if Path(spec).is_dir() else [Candidate(spec)]
    elif "{" in spec or "%Y" in spec:
        yield from _by_pattern(spec, days)
    elif is_remote(spec) and without_query(spec).endswith("/"):
        raise InputError(
            f"The analysis {without_query(spec)} is a remote folder, which is not listed. "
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
            f"The analysis {without_query(pattern)} is no file and no valid pattern. "
            f"{_PATTERN_HELP}"
        )
    folder = Path(f"{parts[0]}*").parent
    if not is_remote(pattern) and not os.path.isdir(folder):  # noqa: PTH112
        raise InputError(f"The analysis's folder {folder} does not exist. Check the path.")
    names_a_day = re.search("%[Yy]", fields) and re.search("%[dj]", fields)
    seen = set()
    for index, day in enumerate(days):
        href = "".join(day.strftime(part) if n % 2 else part for n, part in enumerate(parts))
        if href not in seen:
            seen.add(href)
            noon = datetime.combine(day, _NOON)
            rank = 2 * index + is_preliminary(without_query(href).rpartition("/")[2], {})
            yield Candidate(href, optional=True, time=noon if names_a_day else None, rank=rank)


def _in_folder(folder: Path, days: list[date]) -> Iterator[Candidate]:
    by_day: dict[date, list[Path]] = {}
    for count, path in enumerate(folder.rglob("*")):
        if count > LIMIT_FOLDER_FILES:
            raise InputError(
                f"The analysis's folder {folder} holds over {LIMIT_FOLDER_FILES:,} files. "
                f"Name them with a pattern. {_PATTERN_HELP}"
            )
        named = day_in_name(path.name)
        if named and path.suffix.lower() in _SUFFIXES and not path.name.startswith("."):
            by_day.setdefault(named.date(), []).append(path)
    if not by_day:
        raise InputError(
            f"The analysis's folder {folder} holds no NetCDF or GeoTIFF file with a date in its "
            "name. Name one file, or put dates such as 20240615 in the names."
        )
    for day in (day for day in days if day in by_day):
        paths = sorted(by_day[day])
        paths = [path for path in paths if not is_preliminary(path.name, {})] or paths
        if len(paths) > 1:
            raise InputError(
                f"The analysis's folder {folder} has {len(paths)} files for {day}, such as "
                f"{paths[0].name} and {paths[1].name}. Keep one product in a folder, or use a "
                "pattern."
            )
        rank = 2 * days.index(day) + is_preliminary(paths[0].name, {})
        yield Candidate(str(paths[0]), optional=True, rank=rank)
