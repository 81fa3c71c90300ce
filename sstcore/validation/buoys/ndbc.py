"""NOAA's National Data Buoy Center: its lists of stations, and its files of readings."""

import html
import logging
import os
import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

import pandas as pd
from defusedxml.ElementTree import fromstring

from sstcore.errors import NotFoundError, ThermoshoreError
from sstcore.formats.tables.table import tidy_text
from sstcore.runtime.addresses import without_query
from sstcore.validation.buoys import download
from sstcore.validation.buoys.station import Attempt, Days, Mooring, Station, mooring_of, periods_of
from sstcore.validation.insitu.files import top_level
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.tabular import read_tabular

log = logging.getLogger(__name__)

NAME, URL = "NDBC", "https://www.ndbc.noaa.gov"
_REAL_TIME = timedelta(days=45)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH_DIGITS = "123456789abc"
# A folder, its letter in a year's file name, and the ending of its real-time file. Some stations
# put the water's temperature only in the second.
_KINDS = (("stdmet", "h", "txt"), ("ocean", "o", "ocean"))
_LOCATION = re.compile(r"\s*([\d.]+) ([NS]) ([\d.]+) ([EW])")
_MOVING = re.compile(r"drift|glider|usv|saildrone|uncrewed|ferry", re.IGNORECASE)


def stations() -> list[Station]:
    """The table adds the retired ones, and the history says where a buoy lay in earlier years."""
    found: dict[str, Station] = {}
    faults = []
    lists: dict[str, Callable[[bytes], list[Station]]] = {
        "data/stations/station_table.txt": _parse_table,
        "activestations.xml": _parse_xml,
        "metadata/stationmetadata.xml": _parse_xml,
    }
    for path, parse in lists.items():
        try:
            listed = download.fetched(_url(path), parse, "day") or []
        except ThermoshoreError as error:
            faults.append(error)
        else:
            found |= {station.id: station for station in listed}
    if not found:
        raise faults[0] if faults else NotFoundError(f"{without_query(_url(''))} lists no station.")
    for fault in faults:
        log.warning(
            "a station that is retired, or has moved, may be missed or misplaced: %s", fault
        )
    return list(found.values())


def attempts(station: Station, days: Days) -> Iterator[Attempt]:
    """One for each year, and then one for the real-time file, whose readings are unchecked."""
    for year in periods_of(days, "Y"):
        months = [month for month in periods_of(days, "M") if month.year == year.year]
        yield partial(_of_any_kind, partial(_year, station.id.lower(), months))
    if days.max() >= download.now().date() - _REAL_TIME:
        yield partial(_of_any_kind, partial(_real_time, station.id))


def relayed_gauge(station: Station) -> str | None:
    """The CO-OPS station whose readings these are, which NDBC puts at the start of the name."""
    match = re.match(r"\d{7}\b", station.name)
    return match[0] if match and station.network == NAME else None


def _of_any_kind(fetch: Callable[[str, str, str], pd.DataFrame | None]) -> pd.DataFrame | None:
    return next((found for kind in _KINDS if (found := fetch(*kind)) is not None), None)


def _year(name: str, months: list[date], folder: str, letter: str, _: str) -> pd.DataFrame | None:
    year, today = months[0].year, download.now().date()
    whole = _readings(f"historical/{folder}/{name}{letter}{year}.txt.gz", "ever")
    # A year's file appears some months into the next. Until then there is one for each month.
    if whole is not None or year < today.year - 1:
        return whole
    parts = []
    for month in (month for month in months if month < today.replace(day=1)):
        start = f"{folder}/{_MONTHS[month.month - 1]}/{name}"
        part = _readings(f"{start}{_MONTH_DIGITS[month.month - 1]}{year}.txt.gz", "ever")
        # The newest month is not yet packed, nor named by its date.
        part = _readings(f"{start}.txt", "day") if part is None else part
        if part is not None:
            parts.append(part)
    return pd.concat(parts) if parts else None


def _real_time(name: str, _folder: str, _letter: str, ending: str) -> pd.DataFrame | None:
    return _readings(f"realtime2/{name}.{ending}", "hour")


def _readings(path: str, lifetime: download.Lifetime) -> pd.DataFrame | None:
    name = path.rpartition("/")[2]

    def parse(data: bytes) -> pd.DataFrame | None:
        if all(line.lstrip()[:1] in (b"", b"#", b"Y") for line in data.splitlines()):
            return None  # only a header
        frame, _ = read_tabular(data, name, ReadOptions())
        return top_level(frame.dropna(subset=["time", "insitu_c"]), name)

    # A file with no temperature is kept too, or it would be fetched again each day.
    frame = download.fetched(_url(f"data/{path}"), parse, lifetime)
    return None if frame is None or frame.empty else frame


def _url(path: str) -> str:
    return f"{(os.environ.get('THERMOSHORE_NDBC_URL') or URL).rstrip('/')}/{path}"


def _parse_table(data: bytes) -> list[Station]:
    """STATION_ID | OWNER | TTYPE | HULL | NAME | PAYLOAD | LOCATION | …"""
    found = []
    for line in data.decode(errors="replace").splitlines():
        cells = line.split("|")
        if len(cells) > 6 and (place := _LOCATION.match(cells[6])):
            lat, north, lon, east = place.groups()
            mooring = mooring_of("-" * (east == "W") + lon, "-" * (north == "S") + lat)
            found += _station(cells[0], html.unescape(cells[4]), cells[2], [mooring])
    return found


def _parse_xml(data: bytes) -> list[Station]:
    """A station has a position of its own, or else a `history` of them."""
    found = []
    for station in fromstring(data).iter("station"):
        moorings = [
            mooring_of(at.get("lon") or at.get("lng"), at.get("lat"), at.get("start"))
            for at in station.findall("history") or [station]
        ]
        id_, name, kind = (station.get(key, "") for key in ("id", "name", "type"))
        found += _station(id_, name, kind, moorings)
    return found


def _station(id_: str, name: str, kind: str, moorings: list[Mooring | None]) -> list[Station]:
    """None for one that roams, since the files do not say where each reading was taken."""
    id_, known = id_.strip().upper(), tuple(sorted(filter(None, moorings)))
    if not known or _MOVING.search(kind) or not re.fullmatch(r"[A-Z0-9]+", id_):
        return []
    return [Station(NAME, id_, tidy_text(name), known)]
