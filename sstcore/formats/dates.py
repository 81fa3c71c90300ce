"""The start and end of a period, as people type them. All are UTC."""

import calendar
import re
from datetime import UTC, date, datetime, time

from sstcore.errors import InputError

_YEAR_FIRST = re.compile(r"([0-9]{4})(?:([-/.])([0-9]{1,2})(?:\2([0-9]{1,2}))?)?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?=$|[T ])")
_WITH_MONTH_NAME = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")


def parse_start(text: str | date) -> datetime:
    """The first moment of a year, month or day, or the very time given."""
    return _period(text)[0]


def parse_end(text: str | date) -> datetime:
    """The last moment of a year, month or day, or the very time given."""
    return _period(text)[1]


def _period(given: str | date) -> tuple[datetime, datetime]:
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    try:
        text = _with_year_first(text)
        if days := _days(text):
            return datetime.combine(days[0], time.min, UTC), datetime.combine(
                days[1], time.max, UTC
            )
        if not re.match(r"[0-9W-]{8,10}[T ][0-9]", text.upper()):
            raise ValueError(text)
        moment = datetime.fromisoformat(re.sub(" ?UTC$", "Z", text.upper()))
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{str(given).strip()[:40]!r} is not a date. Write YYYY-MM-DD, or a time such as "
            "2024-06-30T15:00Z."
        ) from error
    return moment, moment


def _with_year_first(text: str) -> str:
    """20/12/2024 and 12/20/2024 have one reading each, and 01/02/2024 has two."""
    parts = _YEAR_LAST.match(text)
    if parts is None:
        return text
    low, high = sorted((int(parts[1]), int(parts[3])))
    if len(parts[4]) == 2:
        raise InputError(
            f"The date {text!r} does not say which is its year. Write it as YYYY-MM-DD."
        )
    if 0 < low < high <= 12:
        raise InputError(
            f"The date {text!r} could have its day or its month first. Write it as YYYY-MM-DD."
        )
    return f"{parts[4]}-{low:02}-{high:02}{text[parts.end() :]}"


def _days(text: str) -> tuple[date, date] | None:
    """The first and last day meant, unless the text has a time of day or is no date."""
    if re.fullmatch("[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(parts[1]), parts[3], parts[4]
        first, last_month = date(year, int(month or 1), int(day or 1)), int(month or 12)
        return first, date(year, last_month, int(day or calendar.monthrange(year, last_month)[1]))
    for form in _WITH_MONTH_NAME:
        try:
            named = datetime.strptime(re.sub("[-, ]+", " ", text), form).replace(tzinfo=UTC).date()
        except ValueError:
            continue
        return named, named
    return None
