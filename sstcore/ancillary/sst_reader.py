"""Windows of one SST field in °C, whatever its packing, unit and range of longitudes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.enums import Resampling
from rasterio.windows import Window

from sstcore.ancillary.grid import Grid
from sstcore.ancillary.sst_layers import Layers
from sstcore.ancillary.sst_metadata import Unit, unit_named
from sstcore.science.radiometry import ZERO_C_IN_KELVIN

COLDEST_C, WARMEST_C = -5.0, 45.0
# A first guess needs no finer cells than MUR's, so finer ones are averaged to about this size.
COARSENED_KM = 1.0
_SHARE_PLAUSIBLE = 0.9


class SstReader:
    """Raises ValueError, with a clause that says why, if the values are no temperatures."""

    def __init__(self, layers: Layers, band: int) -> None:
        self._dataset, self._band = layers.dataset, band
        self._zero_is_missing = layers.zero_may_be_missing or self._dataset.nodata is None
        height, width = self._dataset.shape
        cell_km = Grid(layers.transform, height, width, layers.crs).cell_height_km
        self._step = max(min(int(COARSENED_KM / cell_km), height, width), 1)
        a, b, c, d, e, f = layers.transform[:6]
        coarse = Affine(a * self._step, b * self._step, c, d * self._step, e * self._step, f)
        self.grid = Grid(coarse, height // self._step, width // self._step, layers.crs)

        tags = self._dataset.tags(band)
        written = self._dataset.units[band - 1] or tags.get("units") or ""
        self.unit = unit_named(written)
        self.unit_is_stated = self.unit is not None
        if written.strip() not in ("", "1", "unknown") and self.unit is None:
            raise ValueError(f"its unit is '{written[:40]}', not kelvin, °C or °F")

    def read_c(self, rows: range, cols: range) -> NDArray[np.float32]:
        return self._celsius(self.read(rows, cols))

    def whole_c(self) -> NDArray[np.float32]:
        return self.read_c(range(self.grid.height), range(self.grid.width))

    def read(self, rows: range, cols: range) -> NDArray[np.float32]:
        """NaN over land and off the grid. The columns of a global grid wrap round."""
        values = np.full((len(rows), len(cols)), np.nan, np.float32)
        top, bottom = max(rows.start, 0), min(rows.stop, self.grid.height)
        period = self.grid.period
        turns = range(cols.start // period, (cols.stop - 1) // period + 1) if period else range(1)
        for origin in (turn * (period or 0) for turn in turns):
            left, right = (
                max(cols.start, origin),
                min(cols.stop, origin + (period or self.grid.width)),
            )
            if top < bottom and left < right:
                values[
                    top - rows.start : bottom - rows.start, left - cols.start : right - cols.start
                ] = self._unpacked(left - origin, top, right - left, bottom - top)
        return values

    def _unpacked(self, left: int, top: int, width: int, height: int) -> NDArray[np.float64]:
        dataset, index = self._dataset, self._band - 1
        stored = dataset.read(
            self._band,
            window=Window(*(cells * self._step for cells in (left, top, width, height))),
            out_shape=(height, width),
            resampling=Resampling.average if dataset.nodata is not None else Resampling.nearest,
            masked=True,
        )
        raw = np.ma.filled(stored.astype(np.float64), np.nan)
        if self._zero_is_missing:
            raw[raw == 0] = np.nan  # A true zero takes its neighbour's value, at little cost.
        values: NDArray[np.float64] = raw * dataset.scales[index] + dataset.offsets[index]
        # Other unmarked fills, such as -999, -32768 and 9.97e36.
        values[(values <= -99) | (values >= 9999)] = np.nan
        return values

    def _celsius(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        present = values[np.isfinite(values)]
        if not present.size:
            return values
        # No sea is near 100 in either unit, so the two cannot be mistaken for each other.
        self.unit = self.unit or ("kelvin" if np.median(present) > 100 else "°C")
        sst_c = _to_celsius(values, self.unit)
        plausible = (sst_c >= COLDEST_C) & (sst_c <= WARMEST_C)
        if plausible.sum() < _SHARE_PLAUSIBLE * present.size:
            raise ValueError(
                f"its values here, {present.min():g} to {present.max():g}, are no sea temperatures "
                f"in {self.unit if self.unit_is_stated else 'kelvin or °C'}"
            )
        return np.where(plausible, sst_c, np.float32(np.nan))


def joined(
    west: SstReader, east_c: NDArray[np.float32]
) -> tuple[Grid, Callable[[range, range], NDArray[np.float32]]]:
    """One grid, and its `read_c`, from the subsets on the two sides of the antimeridian."""
    # A rim of NaN stands for all that lies off the grid.
    both = np.pad(np.hstack([west.whole_c(), east_c]), 1, constant_values=np.nan)

    def read_c(rows: range, cols: range) -> NDArray[np.float32]:
        return both.take(np.add(rows, 1), 0, mode="clip").take(np.add(cols, 1), 1, mode="clip")

    return replace(west.grid, width=both.shape[1] - 2), read_c


def _to_celsius(values: NDArray[np.float32], unit: Unit) -> NDArray[np.float32]:
    zero, per_kelvin = {"kelvin": (ZERO_C_IN_KELVIN, 1), "°C": (0, 1), "°F": (32, 1.8)}[unit]
    return ((values - zero) / per_kelvin).astype(np.float32)
