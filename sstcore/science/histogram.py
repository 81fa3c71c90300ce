"""Exact statistics of a large 8- or 16-bit layer, without sorting or copying it."""

from typing import Any

import numpy as np

_PIECE_PIXELS = 250_000


class Histogram:
    """Of the raw values other than `nodata`. Needs `count` above 0 for anything else."""

    def __init__(self, layer: Any, nodata: int) -> None:
        """`layer` is a 2-D array, or gives its rows as one does."""
        unsigned = np.dtype(f"u{layer.dtype.itemsize}")
        counts = np.zeros(np.iinfo(unsigned).max + 1, np.int64)
        rows = max(_PIECE_PIXELS // layer.shape[1], 1)
        for top in range(0, layer.shape[0], rows):
            piece = layer[top : top + rows].reshape(-1)
            counts += np.bincount(piece[piece != nodata].view(unsigned), minlength=counts.size)
        lowest = np.iinfo(layer.dtype).min
        counts = np.roll(counts, lowest)
        self._values = np.flatnonzero(counts) + lowest
        self._counts = counts[counts > 0]
        self.count = int(self._counts.sum())

    def percentile(self, percent: float) -> float:
        """Interpolated between ranks, as numpy's is."""
        rank = percent / 100 * (self.count - 1)
        around = np.searchsorted(self._counts.cumsum(), [np.floor(rank), np.ceil(rank)], "right")
        low, high = self._values[around]
        return float(low + (high - low) * (rank % 1))

    @property
    def mean(self) -> float:
        return float(np.average(self._values, weights=self._counts))

    @property
    def stddev(self) -> float:
        return float(np.average((self._values - self.mean) ** 2, weights=self._counts) ** 0.5)
