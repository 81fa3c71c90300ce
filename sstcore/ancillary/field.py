"""A window of an SST analysis without gaps, for bays and coasts that its grid calls land."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sstcore.ancillary.grid import Floats, Grid
from sstcore.errors import AncillaryUnavailableError

# An area farther than this from every value, such as an inland lake, gets no guess.
REACH_KM = 100.0
# A value carried this far, or to the cell next door, still counts as measured.
NEAR_KM = 5.0
LIMIT_CELLS = 30_000_000
# A window has one spare cell on each side.
_IN_BOX = np.s_[1:-1, 1:-1]


class UncoveredError(AncillaryUnavailableError):
    """The analysis has nothing to say of this place, and a later one will have no more."""


@dataclass(frozen=True)
class Field:
    """`sst_c` covers `rows` and `cols` of `grid`. Each value came from `carried_km` away."""

    grid: Grid
    rows: range
    cols: range
    sst_c: NDArray[np.float32]
    carried_km: NDArray[np.float32]
    error_k: NDArray[np.float32] | None = None
    """What the analysis states, if that was asked for."""

    def sample(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float32]:
        top, left, down, across = self._surrounding(lon, lat)
        upper = self.sst_c[top, left] * (1 - across) + self.sst_c[top, left + 1] * across
        lower = self.sst_c[top + 1, left] * (1 - across) + self.sst_c[top + 1, left + 1] * across
        return np.asarray(upper * (1 - down) + lower * down, np.float32)

    def measured(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        carried_km = self.carried_km[self.cell(lon, lat)]
        return np.asarray(carried_km <= max(NEAR_KM, 1.5 * self.grid.cell_height_km))

    def is_sea(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        """Where the cell has a value of its own."""
        return np.asarray(self.carried_km[self.cell(lon, lat)] == 0)

    def is_land(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        """Where the cell is empty. Of what lies beyond its edges the analysis says nothing."""
        row, col = self.grid.position(lon, lat)
        on_grid = (row > -0.5) & (row < self.grid.height - 0.5)
        if not self.grid.period:
            on_grid &= (col > -0.5) & (col < self.grid.width - 0.5)
        return np.asarray(on_grid & ~self.is_sea(lon, lat))

    def cell(self, lon: ArrayLike, lat: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The index of each point's own cell."""
        top, left, down, across = self._surrounding(lon, lat)
        return top + (down >= 0.5), left + (across >= 0.5)

    @property
    def farthest_km(self) -> float:
        return float(self.carried_km[_IN_BOX].max())

    @property
    def digest(self) -> str:
        layers = self.sst_c, self.carried_km == 0, self.error_k
        steps = [np.round(np.nan_to_num(each) * 1000) for each in layers if each is not None]
        return hashlib.sha256(np.array(steps, "<i4").tobytes()).hexdigest()[:16]

    def _surrounding(
        self, lon: ArrayLike, lat: ArrayLike
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats, Floats]:
        """The upper left of the four cells round each point, and the point's way to the others."""
        row, col = map(np.nan_to_num, self.grid.position(lon, lat))
        if period := self.grid.period:
            col = col - period * np.round((col - (self.cols.start + self.cols.stop) / 2) / period)
        row = np.clip(row - self.rows.start, 0, len(self.rows) - 1)
        col = np.clip(col - self.cols.start, 0, len(self.cols) - 1)
        top = np.minimum(row.astype(np.intp), len(self.rows) - 2)
        left = np.minimum(col.astype(np.intp), len(self.cols) - 2)
        return top, left, row - top, col - left


def filled_field(
    grid: Grid,
    read_c: Callable[[range, range], NDArray[np.float32]],
    bbox: Sequence[float],
    name: str,
) -> Field:
    """Read the cells round `bbox`, and give each empty one the value of the nearest that has one.

    The read widens until it holds every such nearest cell, so the box never changes a value.
    """
    uncovered = UncoveredError(
        f"The analysis {name} has no temperature within {REACH_KM:.0f} km of this area. Give one "
        "that covers it; a first guess can also be a constant, first_guess_c."
    )
    window = grid.window(bbox)
    if window is None:
        raise uncovered
    rows, cols = window
    widths_km = grid.cell_widths_km(rows)
    margin_km = 0.0
    while True:
        margin_rows = math.ceil(margin_km / grid.cell_height_km)
        margin_cols = min(math.ceil(margin_km / widths_km.min()), grid.period or LIMIT_CELLS)
        wide_rows = range(rows.start - margin_rows, rows.stop + margin_rows)
        wide_cols = range(cols.start - margin_cols, cols.stop + margin_cols)
        if len(wide_rows) * len(wide_cols) > LIMIT_CELLS:
            raise UncoveredError(
                f"This area needs over {LIMIT_CELLS:,} cells of the analysis {name}. "
                "Use a smaller area or a coarser analysis."
            )
        sst_c, carried_km = _nearest_values(
            read_c(wide_rows, wide_cols), margin_rows, margin_cols, grid.cell_height_km, widths_km
        )
        if carried_km[_IN_BOX].min() > REACH_KM and margin_km >= REACH_KM:
            raise uncovered
        farthest_km = float(carried_km.max())
        if farthest_km <= margin_km:
            return Field(grid, rows, cols, sst_c, carried_km)
        margin_km = farthest_km if math.isfinite(farthest_km) else REACH_KM


def _nearest_values(
    wide: NDArray[np.float32],
    margin_rows: int,
    margin_cols: int,
    height_km: float,
    widths_km: Floats,
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """For each cell inside the margins, the nearest finite value and its distance.

    An exact distance transform in two passes, along the rows and then across them. Ties go by
    direction, and so fall the same way in any window.
    """
    height, width = wide.shape
    inner = slice(margin_cols, width - margin_cols)
    cols = np.arange(width, dtype=np.float32)
    finite = np.isfinite(wide)
    before = np.maximum.accumulate(np.where(finite, cols, -np.inf), axis=1)[:, inner]
    after = np.minimum.accumulate(np.where(finite, cols, np.inf)[:, ::-1], axis=1)[:, ::-1][
        :, inner
    ]
    nearest = np.where(cols[inner] - before <= after - cols[inner], before, after)
    gap_cells = np.abs(nearest - cols[inner])
    row_values = np.take_along_axis(wide, np.clip(nearest, 0, width - 1).astype(np.intp), axis=1)

    rows = np.arange(margin_rows, height - margin_rows)
    values = np.full((len(rows), gap_cells.shape[1]), np.nan, np.float32)
    best_km2 = np.full(values.shape, np.inf)
    filled_rows = finite.any(axis=1)
    for offset in sorted(range(1 - height, height), key=abs):
        rise_km2 = (offset * height_km) ** 2
        open_rows = np.flatnonzero(best_km2.max(axis=1) > rise_km2)
        if not open_rows.size:
            break
        open_rows = open_rows[np.isin(rows[open_rows] + offset, np.flatnonzero(filled_rows))]
        source = rows[open_rows] + offset
        km2 = (gap_cells[source] * widths_km[open_rows, None]) ** 2 + rise_km2
        nearer = km2 < best_km2[open_rows]
        best_km2[open_rows] = np.where(nearer, km2, best_km2[open_rows])
        values[open_rows] = np.where(nearer, row_values[source], values[open_rows])
    return values, np.sqrt(best_km2).astype(np.float32)
