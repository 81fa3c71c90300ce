"""Calendar dates in any common spelling. The order of day and month is settled per column."""

import re
from collections.abc import Sequence
from datetime import date

from sstcore.formats.tables.cells import CellError

DATE_ORDERS = ("dmy", "mdy", "ymd")
UNREADABLE = "is not a date or time. Write it like 2021-06-16 14:35, or leave the cell empty."

_MONTH_NAMES = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_FIELD = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_BETWEEN = r"(?:[-/.,\s年月년월]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_THREE_FIELDS = re.compile(rf"{_FIELD}{_BETWEEN}{_FIELD}{_BETWEEN}{_FIELD}[.日일]?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_FIRST_YEAR, _LAST_YEAR = 1900, 2099


class AmbiguousDateError(CellError):
    """Every date of the column can be read in more than one order."""


def full_year(year: int) -> int:
    """Two-digit years follow POSIX: 69 is 1969 and 68 is 2068."""
    return year if year > 99 else year + (1900 if year >= 69 else 2000)


def parse_days(texts: Sequence[str], order: str | None, order_hint: str) -> list[date]:
    """The dates of one column, in the one order that suits them all."""
    fields = [_fields(text) for text in texts]
    readings = {
        candidate: [_day(parts, candidate, chosen=order is not None) for parts in fields]
        for candidate in ([order] if order else DATE_ORDERS)
    }
    complete = {
        candidate: [day for day in days if day] for candidate, days in readings.items() if all(days)
    }
    if not complete:
        days = min(readings.values(), key=lambda days: days.count(None))
        problem = (
            f"is no date in the order {order}" if order else "is no date in the column's order"
        )
        raise CellError(texts[days.index(None)], f"{problem}. Correct it, or write YYYY-MM-DD.")
    for text, *days in zip(texts, *complete.values(), strict=True):
        if len(set(days)) > 1:
            choices = " or ".join(
                f"{day:%d %B %Y} ({name})" for name, day in zip(complete, days, strict=True)
            )
            raise AmbiguousDateError(text, f"could be {choices}. {order_hint}")
    return next(iter(complete.values()))


def _fields(text: str) -> tuple[str, ...]:
    bare = _WEEKDAY.sub("", text.lower())
    match = _COMPACT.fullmatch(bare) or _THREE_FIELDS.fullmatch(bare)
    if not match:
        raise CellError(text, UNREADABLE)
    return match.groups()


def _day(fields: tuple[str, ...], order: str, chosen: bool) -> date | None:
    first, second, third = fields
    if len(first) == 4 and first.isdigit():
        order = "ymd"
    elif first.isalpha():
        order = "mdy"
    elif second.isalpha() and not (chosen and order == "ymd" and len(third) == 2):
        order = "dmy"
    named = dict(zip(order, fields, strict=True))
    if len(named["y"]) not in (2, 4):
        return None
    try:
        day = date(full_year(int(named["y"])), _month(named["m"]), int(named["d"]))
    except ValueError:
        return None
    return day if _FIRST_YEAR <= day.year <= _LAST_YEAR else None


def _month(field: str) -> int:
    names = (number for number, name in enumerate(_MONTH_NAMES, 1) if name.startswith(field))
    return next(names, None) or int(field)
