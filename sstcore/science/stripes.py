"""Finds the stripes that TIRS's detectors draw along the track.

A stripe is what stays of a band's fine pattern across the track after averaging 3.6 km along it.
A running median takes the sea's own pattern off first, and keeps a step, so a front is no stripe.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sstcore.science.arrays import Floats, Mask
from sstcore.science.neighbourhood import slide

SEGMENT_ROWS, SEGMENTS_AROUND = 24, 2
REACH_ROWS = SEGMENT_ROWS * SEGMENTS_AROUND
STEEPEST_SLOPE = 1.0
"""Columns to a row. Only beyond about 75° of latitude does the track run flatter."""
USUAL_K = 0.1
"""The most that is removed, and so the most harm to a filament that runs along the track."""
LINE_K = 0.3
# The footprint is three pixels wide, so every third row and second column tell nearly all.
EVERY_ROW = 3
_MEDIAN_OFFSETS = range(0, 13, 2)
_LEAST_ROWS = 6


@dataclass(frozen=True)
class Shear:
    """Straightens the track, in rows that start on a multiple of `SEGMENT_ROWS` of the scene's."""

    starts: NDArray[np.intp]
    """For each row, the straightened column of its first pixel."""

    @classmethod
    def of(cls, slope: float, top: int, height: int) -> "Shear":
        starts = -np.rint(np.arange(top, top + height) * slope).astype(np.intp)
        return cls(starts - starts.min())

    def sums(self, rows: NDArray[Any]) -> Floats:
        """Along the track, for each segment. `rows` are every `EVERY_ROW`-th."""
        starts, width = self.starts[::EVERY_ROW], rows.shape[1]
        straight = np.zeros((len(rows), width + self.starts.max()), rows.dtype)
        sliding_window_view(straight, width, 1, writeable=True)[np.arange(len(rows)), starts] = rows
        segments = straight.reshape(-1, SEGMENT_ROWS // EVERY_ROW, straight.shape[1])
        return np.asarray(segments.sum(axis=1, dtype=np.float32))

    def spread(self, profiles: NDArray[Any], rows: slice, cols: slice) -> NDArray[Any]:
        """Each segment's profile, back on the pixels of a part of the window."""
        row = np.arange(rows.start, rows.stop)
        runs = sliding_window_view(profiles, cols.stop - cols.start, axis=1)
        return np.asarray(runs[row // SEGMENT_ROWS, self.starts[row] + cols.start])


def anomalies(sums: Floats, counts: Floats) -> Floats:
    """How far each straightened column stands out from those beside it; 0 where that is unknown."""
    means = sums / np.where(counts >= _LEAST_ROWS, counts, np.float32("nan"))
    (height, width), half = means.shape, _MEDIAN_OFFSETS[-1] // 2
    padded = np.pad(means, ((0, 0), (half, half)), constant_values=np.nan)
    across = _sorted([padded[:, n : n + width] for n in _MEDIAN_OFFSETS])
    fine = np.where(np.isnan(across[-1]), np.float32("nan"), means - across[len(across) // 2])

    # A detector's stripe is in every segment, and an eddy's edge in one or two. Of an even
    # number of segments, the median is the middle one that is nearer 0.
    padded = np.pad(fine, ((SEGMENTS_AROUND,) * 2, (0, 0)), constant_values=np.nan)
    a, b, c, d, e = _sorted([padded[n : n + height] for n in range(2 * SEGMENTS_AROUND + 1)])
    low = np.where(np.isfinite(e), c, np.where(np.isfinite(c), b, a))
    high = np.where(np.isfinite(d), c, b)
    return np.nan_to_num(np.minimum(np.maximum(low, 0), high), copy=False)


def _sorted(values: list[Floats]) -> list[Floats]:
    """Pixel by pixel, with NaN last. For so few, this is far quicker than numpy's sort."""
    for end in range(len(values) - 1, 0, -1):
        for n in range(end):
            values[n : n + 2] = np.fmin(*values[n : n + 2]), np.maximum(*values[n : n + 2])
    return values


def corrections_k(anomalies_k: list[Floats]) -> tuple[list[Floats], Mask]:
    """What to take off each band, and the columns of strong lines, which stay doubtful.

    A line in one band alone is a detector's. A cold one in every band may be that, or be real.
    """
    strong = [np.abs(anomaly) > LINE_K for anomaly in anomalies_k]
    lines = anomalies_k[0] < -LINE_K
    corrections = [np.clip(anomaly, -USUAL_K, USUAL_K) for anomaly in anomalies_k]
    in_any = _widened(np.logical_or.reduce(strong))
    for own, correction in enumerate(corrections):
        correction[in_any] = 0
        if len(corrections) > 1:
            alone = strong[own] & (3 * np.abs(anomalies_k[1 - own]) < np.abs(anomalies_k[own]))
            np.copyto(correction, anomalies_k[own], where=_widened(alone))
            lines |= alone
    return corrections, _widened(lines)


def _widened(columns: Mask) -> Mask:
    return slide(np.logical_or, np.pad(columns, ((0, 0), (2, 2))), 5, 1)
