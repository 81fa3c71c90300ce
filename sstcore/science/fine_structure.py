"""The gain form of a split window, which smooths the atmosphere and not the sea.

    SST = split window(smoothed T11, smoothed T12) + G·(T11 − smoothed T11)

G is ∂SST/∂T11 under a fixed atmosphere. The smoothed terms are computed on a lattice of squares,
each the mean of itself and its eight neighbours, and are interpolated between the squares' centres.
"""

import numpy as np

from sstcore.science.algorithms.model import Algorithm, Observation
from sstcore.science.algorithms.simulated import LN_GAIN, QUADRATIC
from sstcore.science.arrays import Floats, Values
from sstcore.science.neighbourhood import box, cell_sums

SQUARES_ACROSS = 3
_FITTED_DIFFERENCE_K, _FITTED_BT11_C = (0.0, 3.5), (-5.0, 32.0)


def gain(algorithm: Algorithm, seen: Observation, platform: str) -> Values:
    """0 for a regression that does not follow T11, and so has no fine structure to keep."""
    if not algorithm.follows_the_sea:
        return np.zeros_like(seen.bt11_c)
    bt11_c = np.clip(seen.bt11_c, *_FITTED_BT11_C)
    bt12_c = bt11_c - np.clip(seen.difference_k, *_FITTED_DIFFERENCE_K)
    ln_gain = QUADRATIC(seen.changed(bt11_c=bt11_c, bt12_c=bt12_c), LN_GAIN[platform])
    return algorithm.gain * np.exp(ln_gain)


class Lattice:
    """Over pixels that fill whole squares. Its nodes leave out the outermost ring of squares."""

    def __init__(self, weights: Floats, step: int) -> None:
        self._weights, self._step = weights, step
        total = box(np.add, cell_sums(weights, step), 1)
        self._per_weight = 1 / np.where(total > 0, total, np.float32("nan"))

    def mean(self, values: Values) -> Values:
        if np.ndim(values) == 0:
            return values
        return box(np.add, cell_sums(values * self._weights, self._step), 1) * self._per_weight

    def interpolated(self, nodes: Floats) -> Floats:
        """The pixels of all but the outermost two rings of squares."""
        step, first = self._step, (self._step + 1) // 2
        # The first pixel of a span lies on a node's centre, or half a pixel past it.
        shares = ((np.arange(step) + (step + 1) % 2 / 2) / step).astype(np.float32)
        rows, cols = (size - 2 for size in nodes.shape)
        nodes = np.nan_to_num(nodes)
        wide = nodes[:, :-1, None] + np.diff(nodes, axis=1)[:, :, None] * shares
        wide = wide.reshape(rows + 2, -1)[:, first : first + cols * step]
        full = np.diff(wide, axis=0)[:, None] * shares[:, None]
        full += wide[:-1, None]
        return np.asarray(full.reshape(-1, cols * step)[first : first + rows * step])
