"""The readings of every station in a store's products. One that fails costs only its own."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sstcore.errors import NotFoundError, ThermoshoreError
from sstcore.store.published import StoredItem
from sstcore.validation.buoys import coops, finding, ndbc
from sstcore.validation.buoys.download import DamagedReplyError, now
from sstcore.validation.buoys.station import Attempt, Days, Station

log = logging.getLogger(__name__)

# The buoy tests look three days back, and an overpass may lie beside midnight.
_DAYS_AROUND = np.arange(-4, 2)
_ATTEMPTS = {coops.NAME: coops.attempts, ndbc.NAME: ndbc.attempts}

Progress = Callable[[Sequence[Attempt], Station], Iterable[Attempt]]


@dataclass
class Gathered:
    station: Station
    items: Sequence[StoredItem]
    readings: pd.DataFrame = field(default_factory=pd.DataFrame)
    faults: list[str] = field(default_factory=list)
    # The CO-OPS station that stands in for this one.
    same_as: str | None = None

    @property
    def days_missed(self) -> int:
        """Of the products' days, how many have no reading."""
        days = finding.times_of(self.items).astype("datetime64[D]")
        return len(np.setdiff1d(days, self.readings["time"].to_numpy("datetime64[D]")))


def gather(items: Sequence[StoredItem], progress: Progress) -> list[Gathered]:
    """One request at a time, since both services ask to be used lightly."""
    stations, is_whole = _list_stations()
    seen = finding.sightings(stations, items)
    if not seen:
        station, km = finding.nearest(stations, items)
        networks = "NDBC or CO-OPS" if is_whole else station.network
        raise NotFoundError(
            f"no {networks} station lies in the store's products. The nearest is {station}, "
            f"{km:,.0f} km away. Draw an AOI that takes one in, or give your own readings to "
            "`thermoshore matchup`."
        )
    results: list[Gathered] = []
    complete = set()
    for station, covering in seen.items():
        results.append(result := Gathered(station, covering))
        if (gauge := ndbc.relayed_gauge(station)) in complete:
            result.same_as = gauge
            continue
        _fetch(result, progress)
        if len(result.readings) and not result.faults:
            complete.add(station.id)
    return results


def _list_stations() -> tuple[list[Station], bool]:
    """CO-OPS's come first, since NDBC relays some of them. Also whether both lists came."""
    stations, faults = [], {}
    for name, listing in ((coops.NAME, coops.stations), (ndbc.NAME, ndbc.stations)):
        try:
            stations += listing()
        except ThermoshoreError as error:
            faults[name] = error
    if not stations:
        raise faults[ndbc.NAME]
    for name, fault in faults.items():
        log.warning("the stations of %s are left out: %s", name, fault)
    return stations, not faults


def _fetch(result: Gathered, progress: Progress) -> None:
    station, days = result.station, _days_wanted(result.items)
    parts = []
    for attempt in progress(list(_ATTEMPTS[station.network](station, days)), station):
        try:
            found = attempt()
        except DamagedReplyError as error:
            result.faults.append(str(error))
        except ThermoshoreError as error:
            result.faults.append(str(error))
            break  # The server is down or throttling, and more requests would not help.
        else:
            if found is not None:
                parts.append(found[np.isin(found["time"].to_numpy("datetime64[D]"), days)])
    if parts:
        readings = pd.concat(parts).drop_duplicates("time")
        lon, lat = station.positions(readings["time"].to_numpy()).T
        result.readings = readings.assign(station=station.id, lon=lon, lat=lat)


def _days_wanted(items: Sequence[StoredItem]) -> Days:
    overpasses = finding.times_of(items).astype("datetime64[D]")
    days: Days = np.unique(overpasses[:, None] + _DAYS_AROUND)
    return days[days <= max(np.datetime64(now().date()), overpasses.max())]
