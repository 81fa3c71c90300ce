"""NOAA CO-OPS: its tide gauges that measure the water's temperature."""

import calendar
import os
from collections.abc import Iterator
from datetime import UTC, date, timedelta
from functools import partial
from urllib.parse import urlencode

import pandas as pd

from sstcore.errors import InputError, NotFoundError
from sstcore.formats.tables.cells import shortened
from sstcore.formats.tables.table import tidy_text
from sstcore.formats.text import parse_json
from sstcore.runtime.addresses import without_query
from sstcore.validation.buoys import download
from sstcore.validation.buoys.station import Attempt, Days, Station, mooring_of, periods_of
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.tabular import read_tabular

NAME, URL = "CO-OPS", "https://api.tidesandcurrents.noaa.gov"
# Until then, late readings and flags may still be added to a month.
_SETTLED_AFTER = timedelta(days=45)
_AS_ASKED = ReadOptions(unit="C", zone=UTC)


def stations() -> list[Station]:
    url = _url("mdapi/prod/webapi/stations.json?type=watertemp")
    found = download.fetched(url, _parse_stations, "day")
    if found is None:
        raise NotFoundError(f"{without_query(url)} does not exist.")
    return found


def attempts(station: Station, days: Days) -> Iterator[Attempt]:
    """A request may span 31 days. Calendar months let one store's serve the next from the cache."""
    return (partial(_month, station, first) for first in periods_of(days, "M"))


def _month(station: Station, first: date) -> pd.DataFrame | None:
    last = first.replace(day=calendar.monthrange(first.year, first.month)[1])
    query = {
        "product": "water_temperature",
        "station": station.id,
        "begin_date": f"{first:%Y%m%d}",
        "end_date": f"{last:%Y%m%d}",
        "time_zone": "gmt",
        "units": "metric",
        "format": "json",
        "application": "thermoshore",
    }
    return download.fetched(
        _url(f"api/prod/datagetter?{urlencode(query)}"),
        partial(_parse_readings, f"the reply for {first:%Y-%m}"),
        "ever" if last < download.now().date() - _SETTLED_AFTER else "hour",
        paced=True,
    )


def _url(path: str) -> str:
    return f"{(os.environ.get('THERMOSHORE_COOPS_URL') or URL).rstrip('/')}/{path}"


def _parse_stations(data: bytes) -> list[Station]:
    return [
        Station(NAME, tidy_text(str(entry["id"])), tidy_text(entry.get("name") or ""), (mooring,))
        for entry in map(dict, parse_json(data, "its list", "Try again later.")["stations"])
        if (mooring := mooring_of(entry.get("lng"), entry.get("lat")))
    ]


def _parse_readings(name: str, data: bytes) -> pd.DataFrame | None:
    reply = parse_json(data, name, "Try again later.")
    if "error" in reply:  # It comes with the status 200.
        message = tidy_text(str(reply["error"]["message"]))
        if "no data was found" in message.lower():
            return None
        raise InputError(f"{name} is {shortened(message, 200)}.")
    if not reply["data"]:
        return None
    table = pd.DataFrame(reply["data"]).reindex(columns=["t", "v", "f"]).to_csv(index=False)
    frame, _ = read_tabular(table.encode(), name, _AS_ASKED)
    return frame.dropna(subset=["time", "insitu_c"]).drop(columns="depth_m")
