"""Time zones, as options, headings and cells name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

# CST, IST, BST and AST are left out: each names several zones.
_HOURS_EAST = {
    "UTC": 0,
    "GMT": 0,
    "UT": 0,
    "Z": 0,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "WIB": 7,
    "WITA": 8,
    "WIT": 9,
    "AWST": 8,
    "KST": 9,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "HST": -10,
    "AKST": -9,
    "AKDT": -8,
    "PST": -8,
    "PDT": -7,
    "MST": -7,
    "MDT": -6,
    "CDT": -5,
    "EST": -5,
    "EDT": -4,
}
_OFFSET = r"([+-])\s?(\d{1,2})(?::?([0-5]\d))?"
_WHOLE_OFFSET = re.compile(rf"(?:UTC|GMT)?\s*{_OFFSET}", re.IGNORECASE)
_IN_HEADING = re.compile(
    rf"(?<![a-z])(?:(?:UTC|GMT)\s*{_OFFSET}|[a-z]+/[a-z_]{{4,}}(?:/[a-z_]+)?|[a-z]+)"
    rf"|(?<=[(\s])[+-]\d\d:\d\d",
    re.IGNORECASE,
)
# Some programs rewrite `GMT-07:00` as `GMT.07.00`, which loses the sign.
_UNSIGNED_OFFSET = re.compile(r"(UTC|GMT)[\s._]*\d", re.IGNORECASE)
_UNNAMED_LOCAL = re.compile(r"local|(?<![a-z])(lst|ldt|lt|cst|ist|bst|ast)(?![a-z])", re.IGNORECASE)


def parse_zone(text: str) -> tzinfo | None:
    """`UTC`, `+09:00`, `GMT-07:00`, `KST` or `Asia/Seoul`; None for anything else."""
    text = text.strip()
    if text.upper() in _HOURS_EAST:
        hours = _HOURS_EAST[text.upper()]
        return timezone(timedelta(hours=hours)) if hours else UTC
    if match := _WHOLE_OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        if offset > timedelta(hours=14):
            return None
        return timezone(-offset if match[1] == "-" else offset)
    for spelling in (text, text.title()) if "/" in text else ():
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    return None


def zone_in_heading(text: str) -> tzinfo | None:
    """The zone in a heading such as `Date Time, GMT-07:00` or `time_utc`."""
    if _UNSIGNED_OFFSET.search(text):
        return None
    zones = (parse_zone(match[0]) for match in _IN_HEADING.finditer(text.replace("−", "-")))
    return next((zone for zone in zones if zone), None)


def says_local_time(text: str) -> bool:
    """Whether a heading says that its times are local, without saying where."""
    return bool(_UNNAMED_LOCAL.search(text) or _UNSIGNED_OFFSET.search(text))
