"""A station of either network, and where it has been."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Attempt = Callable[[], pd.DataFrame | None]
"""Fetches the readings of one stretch of time. None if the service has none."""


@dataclass(frozen=True, order=True)
class Mooring:
    since: date
    lon: float
    lat: float


@dataclass(frozen=True)
class Station:
    network: str
    id: str
    name: str
    # Oldest first. The first also stands for the time before it.
    moorings: tuple[Mooring, ...]

    def __str__(self) -> str:
        return f"{self.network} {self.id}" + f" ({self.name})" * bool(self.name)

    def positions(self, times: Days) -> NDArray[np.float64]:
        """A row of longitude and latitude for each time."""
        starts = np.array([mooring.since for mooring in self.moorings], "datetime64[D]")
        index = np.searchsorted(starts, times.astype("datetime64[D]"), "right") - 1
        return np.array([(m.lon, m.lat) for m in self.moorings])[np.maximum(index, 0)]


def mooring_of(lon: object, lat: object, since: str | None = None) -> Mooring | None:
    """None for an entry with no usable position, of which the lists hold a few."""
    try:
        start = date.fromisoformat(since) if since else date.min
        found = Mooring(start, float(str(lon)), float(str(lat)))
    except ValueError:
        return None
    return found if abs(found.lon) <= 180 and abs(found.lat) <= 90 else None


def periods_of(days: Days, unit: str) -> list[date]:
    """The first day of each year ("Y") or month ("M") that holds one of the days."""
    starts: list[date] = np.unique(days.astype(f"datetime64[{unit}]")).tolist()
    return starts
