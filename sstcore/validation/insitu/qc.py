"""Park and Jang's sequential buoy tests. Each test sees what the ones before it left.

Days are UTC days. The four days of a reading are its own and the three before.
"""

from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.validation.insitu import verdicts
from sstcore.validation.insitu.units import WATER_RANGE_C

LEAST_READINGS_A_DAY = 10
DAILY_RANGE_LIMIT_C = 4.0
SPIKE_SIGMAS = 3.0
FOUR_DAY_SIGMA_LIMIT_C = 2.0

_DAYS_PER_STATION = 1 << 32
_ROUNDING_C = 1e-6
_MOORED_WITHIN_DEG = 0.001
_LONGEST_BOAT_TRIP = np.timedelta64(12, "h")


def check_readings(readings: pd.DataFrame, buoy_tests: bool = True) -> "pd.Series[Any]":
    """The `qc` column, for readings in order of station and time. Earlier verdicts stand."""
    qc = readings["qc"].to_numpy(dtype=object, copy=True)
    celsius = readings["insitu_c"].to_numpy()
    day = _station_days(readings)
    pending = np.flatnonzero(qc == "")

    def settle(verdict: str, where: Any) -> None:
        nonlocal pending
        where = np.asarray(where)
        qc[pending[where]] = verdict
        pending = pending[~where]

    def daily(statistic: Literal["size", "min", "max"]) -> Any:
        return pd.Series(celsius[pending]).groupby(day[pending]).transform(statistic).to_numpy()

    def spikes(days: int) -> Any:
        mean, sigma = _running_moments(day[pending], celsius[pending], days)
        return np.abs(celsius[pending] - mean) > SPIKE_SIGMAS * sigma + _ROUNDING_C

    settle(
        verdicts.RANGE,
        (celsius[pending] < WATER_RANGE_C[0]) | (celsius[pending] > WATER_RANGE_C[1]),
    )
    if buoy_tests:
        settle(
            verdicts.DUPLICATE, readings.iloc[pending].duplicated(["station", "time", "lon", "lat"])
        )
        settle(verdicts.SPOT, ~is_time_series(readings)[pending])
        settle(verdicts.FEW, daily("size") < LEAST_READINGS_A_DAY)
        settle(
            verdicts.DAILY_RANGE, daily("max") - daily("min") > DAILY_RANGE_LIMIT_C - _ROUNDING_C
        )
        settle(verdicts.SPIKE_1_DAY, spikes(days=1))
        settle(verdicts.SPIKE_4_DAYS, spikes(days=4))
        _, sigma = _running_moments(day[pending], celsius[pending], days=4)
        settle(verdicts.VARIABLE, sigma >= FOUR_DAY_SIGMA_LIMIT_C)
    qc[pending] = verdicts.OK if buoy_tests else verdicts.UNCHECKED
    return pd.Series(qc, readings.index, object)


def is_time_series(readings: pd.DataFrame) -> NDArray[np.bool_]:
    """For each reading, whether its station logs, and is not a boat or a gauge read by hand.

    It logs if on some day it has ten readings, either in one place or over more than 12 hours.
    """
    day = _station_days(readings)
    days = readings[["time", "lon", "lat"]].groupby(day)
    span = days.max() - days.min()
    moored = span[["lon", "lat"]].max(axis=1) <= _MOORED_WITHIN_DEG
    logged = (days["time"].nunique() >= LEAST_READINGS_A_DAY) & (
        moored | (span["time"] > _LONGEST_BOAT_TRIP)
    )
    return np.isin(day // _DAYS_PER_STATION, logged.index[logged] // _DAYS_PER_STATION)


def _station_days(readings: pd.DataFrame) -> NDArray[np.int64]:
    """A number for each station and day, in which a station's days are consecutive."""
    days = readings["time"].to_numpy().astype("datetime64[D]").astype(np.int64)
    stations = pd.factorize(readings["station"])[0].astype(np.int64)
    return stations * _DAYS_PER_STATION + days + _DAYS_PER_STATION // 2


def _running_moments(
    day: NDArray[np.int64], celsius: NDArray[np.float64], days: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each reading, the mean and standard deviation of the `days` that end with its own."""
    distinct, position = np.unique(day, return_inverse=True)
    powers = {power: np.bincount(position, celsius**power) for power in range(3)}
    sums = pd.DataFrame(powers, index=distinct)
    window = sum(sums.reindex(distinct - back, fill_value=0).to_numpy() for back in range(days))
    count, total, squares = np.asarray(window, np.float64).T
    variance = np.maximum(squares - total**2 / count, 0) / np.maximum(count - 1, 1)
    return (total / count)[position], np.sqrt(variance)[position]
