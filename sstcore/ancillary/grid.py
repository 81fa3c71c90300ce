"""Where the cells of an SST analysis lie on the Earth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer

KM_PER_DEGREE = 111.195
Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Grid:
    """A regular grid. `crs` is None where the coordinates are longitude and latitude."""

    transform: Affine
    height: int
    width: int
    crs: CRS | None = None

    @cached_property
    def period(self) -> int | None:
        """The columns in one turn of the Earth, if the grid goes all the way round."""
        if self.crs or self.transform.b or self.transform.d:
            return None
        columns = round(360 / abs(self.transform.a))
        return columns if columns <= self.width else None

    @cached_property
    def _km_per_unit(self) -> float:
        return self.crs.axis_info[0].unit_conversion_factor / 1000 if self.crs else KM_PER_DEGREE

    @cached_property
    def _from_lonlat(self) -> Transformer:
        return Transformer.from_crs(4326, self.crs, always_xy=True)

    @property
    def cell_height_km(self) -> float:
        return math.hypot(self.transform.b, self.transform.e) * self._km_per_unit

    def cell_widths_km(self, rows: range) -> Floats:
        width_km = math.hypot(self.transform.a, self.transform.d) * self._km_per_unit
        if self.crs:
            return np.full(len(rows), width_km)
        lat = self.transform.f + self.transform.e * (np.array(rows) + 0.5)
        widths_km: Floats = width_km * np.cos(np.radians(np.clip(lat, -87, 87)))
        return widths_km

    def position(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Row and column, whole at a cell's centre."""
        x, y = np.broadcast_arrays(np.asarray(lon, np.float64), np.asarray(lat, np.float64))
        if self.crs:
            x, y = map(np.asarray, self._from_lonlat.transform(x, y))
        else:
            west = self.transform.c + self.transform.a * self.width / 2 - 180
            x = (x - west) % 360 + west
        back = ~self.transform
        with np.errstate(invalid="ignore"):  # A projection gives infinity where it is undefined.
            return back.d * x + back.e * y + back.f - 0.5, back.a * x + back.b * y + back.c - 0.5

    def window(self, bbox: Sequence[float]) -> tuple[range, range] | None:
        """The rows and columns round `bbox`, with one to spare. They may lie off the grid.

        None if the grid's projection is undefined there.
        """
        west, south, east, north = bbox
        east += 360 if east < west else 0
        rows, cols = self.position(*np.meshgrid(*np.linspace((west, south), (east, north), 33).T))
        if not (np.isfinite(rows).all() and np.isfinite(cols).all()):
            return None
        if not self.crs:
            turn = 360 / math.hypot(self.transform.a, self.transform.d)
            cols = np.unwrap(cols, period=turn)
            cols -= turn * round((cols.mean() - self.width / 2) / turn)
        return _span(rows), _span(cols)


def _span(positions: Floats) -> range:
    return range(math.floor(positions.min()) - 1, math.floor(positions.max()) + 3)
