"""What a file's name and attributes say of an SST analysis: its time, unit and product."""

import contextlib
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Literal

Kind = Literal["oisst", "ostia", "mur", "coraltemp", "other"]
Unit = Literal["kelvin", "°C", "°F"]

_NAMED_DAY = re.compile(
    r"(?<!\d)(19[89]\d|20\d\d)([-_.]?)(0[1-9]|1[0-2])\2([0-3]\d)(?:\d\d|\d{4}|\d{6})?(?!\d)",
    re.ASCII,
)
_CF_TIME = re.compile(
    r"\s*(second|minute|hour|day)s?\s+since\s+(\d{1,4})-(\d\d?)-(\d\d?)"
    r"(?:[T\s]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.\d*)?)?)?)?\s*(?:Z|UTC|GMT|[+-]?00?:?(?:00)?)?\s*",
    re.IGNORECASE | re.ASCII,
)
_UNITS: dict[Unit, str] = {
    "kelvin": "k|kelvins?",
    "°C": "c|celsius|centigrade",
    "°F": "f|fahrenheit",
}
_KINDS: dict[Kind, str] = {
    "coraltemp": "coraltemp|noaacrwsst",
    "ostia": "ostia|metoffice-glo-sst",
    "mur": r"(?<![a-z])mur(?![a-z])|jplmursst",
    "oisst": "oisst|avhrr_oi|daily optimum interpolation",
}


def day_in_name(name: str) -> datetime | None:
    """Noon on the one date in a file's name. Two dates are a period, such as a climatology's."""
    days = set()
    for year, _, month, day in _NAMED_DAY.findall(name):
        with contextlib.suppress(ValueError):
            days.add(datetime(int(year), int(month), int(day), 12, tzinfo=UTC))
    return days.pop() if len(days) == 1 else None


def cf_time(value: float | str, units: str) -> datetime:
    """A value of a CF time axis in the standard calendar. Raises ValueError if it is none."""
    match = _CF_TIME.fullmatch(units)
    if not match:
        raise ValueError(f"its time unit is '{units[:60]}'")
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[1:])
    epoch = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    if year < 1583:
        raise ValueError("its time counts from before the Gregorian calendar")
    try:
        return epoch + timedelta(**{f"{match[1].lower()}s": float(value)})
    except OverflowError as error:
        raise ValueError(f"its time is {value}") from error


def covered_period(attributes: Mapping[str, str]) -> tuple[datetime, datetime] | None:
    """The period that the global attributes name."""
    try:
        start, end = (
            datetime.fromisoformat(attributes[f"time_coverage_{edge}"]).replace(tzinfo=UTC)
            for edge in ("start", "end")
        )
    except (KeyError, ValueError):
        return None
    return start, end


def says_climatology(*texts: str) -> bool:
    """Whether a name or a title calls its values a mean over many years."""
    words = r"climatolog|long.term.mean|(?<![a-z])(ltm|clim|climo)(?![a-z])"
    return bool(re.search(words, " ".join(texts).lower()))


def unit_named(text: str) -> Unit | None:
    word = re.sub(r"^deg(rees?)?", "", re.sub("[^a-z]", "", text.lower()))
    return next((unit for unit, names in _UNITS.items() if re.fullmatch(names, word)), None)


def product_kind(name: str, attributes: Mapping[str, str]) -> Kind:
    """What the file says of itself counts before its name, which a user may have changed."""
    for text in (attributes.get("id", ""), attributes.get("title", ""), name):
        for kind, pattern in _KINDS.items():
            if re.search(pattern, text.lower()):
                return kind
    return "other"


def is_preliminary(name: str, attributes: Mapping[str, str]) -> bool:
    said = f"{name} {attributes.get('id', '')} {attributes.get('title', '')}".lower()
    return "preliminary" in said or "interim" in said
