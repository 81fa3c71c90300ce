"""Exact statistics of a large 8- or 16-bit layer, without sorting or copying it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_PIECE_PIXELS = 250_000


class Histogram:
    """Of the raw values other than `nodata`. Needs `count` above 0 for anything else."""

    def __init__(self, layer: NDArray[Any], nodata: int) -> None:
        limits = np.iinfo(layer.dtype)
        counts = np.zeros(limits.max - limits.min + 1, np.int64)
        flat = layer.reshape(-1)
        for start in range(0, flat.size, _PIECE_PIXELS):
            piece = flat[start : start + _PIECE_PIXELS]
            present = piece[piece != nodata].astype(np.intp)
            present -= limits.min
            counts += np.bincount(present, minlength=counts.size)
        self._values = np.flatnonzero(counts) + limits.min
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
