"""The in-situ temperature at the moment of an overpass."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.validation.insitu.qc import is_time_series
from sstcore.validation.insitu.verdicts import USABLE
from sstcore.validation.matchup.rules import Dropped

# About 100 m, the thermal footprint: a boat's samples within it are one place.
_PLACE_DECIMALS = 3
# About 1 km. Where a platform moved further between two readings, its track is unknown.
_FURTHEST_DRIFT_DEG = 0.01
_SECONDS_PER_DEGREE = 240
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Candidate:
    station: str
    lon: float
    lat: float
    # Tells apart the places that one boat sampled; None for a time series.
    place: tuple[float, float] | None = None
    insitu_c: float = math.nan
    wind_ms: float = math.nan
    # To the nearest reading used; NaN for a daily value.
    gap_min: float = math.nan
    dropped: Dropped | None = None


class Station:
    def __init__(self, name: str, readings: pd.DataFrame, is_series: bool) -> None:
        self.name, self._is_series = name, is_series
        self._seconds = readings["time"].to_numpy("datetime64[s]").astype(np.int64)
        self._values = readings[["lon", "lat", "insitu_c", "wind_ms"]].to_numpy(np.float64)
        self._has_clock = readings["has_clock"].to_numpy()
        self._usable = readings["qc"].isin(USABLE).to_numpy()
        self.bbox = (*self._values[:, :2].min(axis=0), *self._values[:, :2].max(axis=0))

    def candidates(self, overpass_s: float, max_gap_s: float) -> Iterator[Candidate]:
        """One for a time series, and one for each place of a boat's samples."""
        near = self._near(overpass_s, max_gap_s)
        if not near.size:
            after = min(int(np.searchsorted(self._seconds, overpass_s)), len(self._seconds) - 1)
            yield self._dropped(after, Dropped.NO_READING)
        elif self._is_series:
            yield self._at_overpass(near, overpass_s)
        else:
            places = self._values[near, :2].round(_PLACE_DECIMALS)
            for place in np.unique(places, axis=0):
                found = self._at_overpass(near[(places == place).all(axis=1)], overpass_s)
                yield replace(found, place=(place[0], place[1]))

    def _near(self, overpass_s: float, max_gap_s: float) -> NDArray[np.intp]:
        """The readings within the gap, and the daily values of the overpass's local day."""
        reach_s = max_gap_s + 2 * _SECONDS_A_DAY
        rows = np.arange(
            *np.searchsorted(self._seconds, [overpass_s - reach_s, overpass_s + reach_s])
        )
        since_s = overpass_s - self._seconds[rows]
        local_s = since_s + self._values[rows, 0] * _SECONDS_PER_DEGREE
        same_day = local_s // _SECONDS_A_DAY == 0
        return np.extract(
            np.where(self._has_clock[rows], np.abs(since_s) <= max_gap_s, same_day), rows
        )

    def _at_overpass(self, near: NDArray[np.intp], overpass_s: float) -> Candidate:
        rows = near[self._usable[near]]
        if not rows.size:
            return self._dropped(near[0], Dropped.FAILED_QC)
        timed = rows[self._has_clock[rows]]
        if not timed.size:
            return self._candidate(self._values[rows[0]], math.nan)
        offsets_s = self._seconds[timed] - overpass_s
        nearest = self._values[timed[np.abs(offsets_s).argmin()]]
        after = int(np.searchsorted(offsets_s, 0))
        values = nearest
        if 0 < after < len(timed):
            first, second = self._values[timed[after - 1 : after + 1]]
            if np.abs(second[:2] - first[:2]).max() <= _FURTHEST_DRIFT_DEG:
                share = -offsets_s[after - 1] / (offsets_s[after] - offsets_s[after - 1])
                values = first + share * (second - first)
                values = np.where(np.isnan(values), nearest, values)
        return self._candidate(values, np.abs(offsets_s).min() / 60)

    def _dropped(self, row: int, reason: Dropped) -> Candidate:
        return replace(self._candidate(self._values[row], math.nan), dropped=reason)

    def _candidate(self, values: NDArray[np.float64], gap_min: float) -> Candidate:
        lon, lat, insitu_c, wind_ms = values.tolist()
        return Candidate(self.name, lon, lat, None, insitu_c, wind_ms, gap_min)


def stations_of(readings: pd.DataFrame) -> list[Station]:
    """`readings` is in order of time within each station."""
    readings = readings.assign(is_series=is_time_series(readings))
    return [
        Station(str(name), rows, bool(rows["is_series"].iloc[0]))
        for name, rows in readings.groupby("station")
    ]
