"""Which column of a table is the temperature, the time, the station and so on."""

import re
from collections.abc import Mapping

from sstcore.errors import InputError
from sstcore.formats.tables.cells import shortened
from sstcore.formats.tables.headings import Heading, key_of
from sstcore.formats.tables.layout import Recogniser
from sstcore.formats.tables.table import Table
from sstcore.validation.insitu.units import unit_named, words_of

_ZONE = r"(utc|gmt\d*|z|local|[a-z]{1,3}[sd]t|cet)?"
_DEGREES = r"(dd|dms|deg|degrees?|decimal|[nsew])*"
# For each role, patterns of a heading's key, from the surest to the least sure.
_KEYS = {
    "time": (
        rf"(datetime|timestamp|dateandtime|일시|관측일시|datumzeit|fechahora|dateheure){_ZONE}",
        rf"((sample|sampling|obs|observation|survey|local|utc)?date|datum|fecha|data|날짜){_ZONE}",
        rf"((sample|obs|observation|local|utc|iso)?time|zeit|waktu){_ZONE}",
        r"t|tanggal",
    ),
    "clock": (
        rf"((sample|sampling|obs|observation|local|utc)?time|timeofday|hour){_ZONE}",
        r"uhrzeit|zeit|heure|hora|godzina|jam|시간|시각",
    ),
    "station": (
        r"station|지점|지점번호",
        r"(station|site|buoy|stn)(id|code|no|number)|site|buoy|stn|stasiun|estacion|stacja",
        r"(station|site|buoy|location)name|platformcode|location|trajectory|지점명",
    ),
    "lon": (rf"(lon|longitude|long|lng|longitud|경도){_DEGREES}",),
    "lat": (rf"(lat|latitude|latitud|위도){_DEGREES}",),
    "wind": (
        r"windms|wspd|풍속1?",
        r"wind(speed|spd)?(mean|avg)?(ms|kn|kts?|knots|kmh|kph|mph|mps|cms|fts|bft|beaufort)?",
    ),
    "depth": (r"(sensor|sample)?(depth|deph)(m|cm|ft|feet)?", r"z"),
}
_SURELY_WATER = re.compile(
    r"insitu|wtmp|otmp|wtemp|sst|수온|wassertemperatur|suhu(air|permukaanlaut)"
    r"|(sea|water|seawater|(sea|water)?surface|insitu)temp(erature)?"
    r"|temp(eratur[ae])?(of|del?|da)?(water|agua|l?eau|wody)"
)
_NOT_WATER = re.compile(
    r"aire?|atm|atmospheric|dew|dewpoint|wet|bulb|internal|panel|cpu|battery|soil|brightness"
    r"|qc|flags?|quality|std|stddev|sd|min|max|anomaly|error|uncertainty"
)
# The order matters: NDBC's MM is the month, and its mm the minute.
_TIME_PARTS = ("yy|yyyy|yr|year", "mm|mo|month", "dd|dy|day", "hh|hr|hour|hhmm", "mm|mn|min|minute")


def recogniser(chosen: Mapping[str, str]) -> Recogniser:
    named = {key_of(text) for text in chosen.values()}
    known = re.compile(
        "|".join([*(p for patterns in _KEYS.values() for p in patterns), *_TIME_PARTS])
    )

    def recognise(heading: Heading) -> bool:
        return (
            bool({heading.key, key_of(heading.text)} & named)
            or known.fullmatch(heading.key) is not None
            or _temperature_rank(heading) is not None
        )

    return recognise


def find_column(table: Table, role: str, chosen: Mapping[str, str]) -> Heading | None:
    if role in chosen:
        return table.require(chosen[role])
    ranks = {heading: _rank(heading, role) for heading in table.headings}
    surest = min((rank for rank in ranks.values() if rank is not None), default=None)
    found = [heading for heading, rank in ranks.items() if rank == surest and rank is not None]
    if len(found) > 1 and role in ("temperature", "time", "clock", "lon", "lat"):
        raise InputError(
            f"{table.name} has several {role} columns: "
            f"{', '.join(shortened(heading.text) for heading in found)}. "
            f"Choose one with --column {role}=HEADING."
        )
    return found[0] if found else None


def require_column(table: Table, role: str, chosen: Mapping[str, str]) -> Heading:
    heading = find_column(table, role, chosen)
    if heading is None:
        raise InputError(
            f"{table.name} has no {'water ' * (role == 'temperature')}{role} column among "
            f"{table.listing()}. Name it with --column {role}=HEADING, "
            "or give --encoding if these look garbled."
        )
    return heading


def time_parts(table: Table) -> list[Heading]:
    """The year, month and day columns, then any of hour and minute; or none."""
    parts: list[Heading] = []
    for pattern in _TIME_PARTS:
        unused = (heading for heading in table.headings if heading not in parts)
        part = next((heading for heading in unused if re.fullmatch(pattern, heading.key)), None)
        if part is None:
            break
        parts.append(part)
    return parts if len(parts) >= 3 else []


def _rank(heading: Heading, role: str) -> int | None:
    if role == "temperature":
        return _temperature_rank(heading)
    matches = (rank for rank, keys in enumerate(_KEYS[role]) if re.fullmatch(keys, heading.key))
    return next(matches, None)


def _temperature_rank(heading: Heading) -> int | None:
    words = words_of(heading.name)
    while words and (unit_named(words[-1]) or words[-1] in ("deg", "degree", "degrees")):
        words.pop()
    if _SURELY_WATER.fullmatch("".join(words)):
        # A matchup table's sst_c is the satellite's value.
        return 0 if "".join(words) == "insitu" else 1
    if any(map(_NOT_WATER.fullmatch, words_of(heading.text))):
        return None
    if any(re.fullmatch(r"temp(eratur[ae]?)?\d*|suhu", word) for word in words):
        return 2 if {"water", "sea"}.intersection(words) else 3
    return None
