"""A first guess on the scene's grid."""

import numpy as np
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from sstcore.ancillary.first_guess import FirstGuess
from sstcore.retrieval.area import JobArea
from sstcore.scenes.window import Window
from sstcore.science.arrays import Floats, Mask


class GuessGrid:
    """Sampled at the corners of the cloud tests' cells and interpolated, to spare reprojection."""

    def __init__(self, guess: FirstGuess, area: JobArea) -> None:
        self._step = area.reach.cell_px * 2 if area.reach.cell_px > 1 else 1
        self._covered = area.window.aligned(self._step)
        lon, lat = _lonlat(area.scene_grid, self._covered, self._step)
        self._celsius = guess.sample(lon, lat)
        self._measured = guess.measured(lon, lat)

    def celsius(self, window: Window) -> Floats:
        (row, down), (col, along) = self._nodes(window)
        nodes = self._celsius[:, col[0] : col[-1] + 2]
        rows = nodes[row] + (nodes[row + 1] - nodes[row]) * down[:, None]
        col = col - col[0]
        return np.asarray(rows[:, col] + np.diff(rows, axis=1)[:, col] * along)

    def measured(self, window: Window) -> Mask:
        (row, _), (col, _) = self._nodes(window)
        return np.asarray(self._measured[row][:, col])

    def _nodes(self, window: Window) -> list[tuple[np.ndarray, np.ndarray]]:
        """For rows and for columns: the node before each pixel, and how far past it that lies."""
        pixels = (np.arange(part.start, part.stop) for part in window.within(self._covered))
        return [(p // self._step, (p % self._step / self._step).astype(np.float32)) for p in pixels]


def _lonlat(grid: GeoBox, window: Window, step: int) -> tuple[Floats, Floats]:
    rows = np.arange(window.top, window.bottom + 1, step) + 0.5
    cols = np.arange(window.left, window.right + 1, step) + 0.5
    x, y = grid.transform @ np.meshgrid(cols, rows)
    lon, lat = Transformer.from_crs(str(grid.crs), "EPSG:4326", always_xy=True).transform(x, y)
    return lon, lat
