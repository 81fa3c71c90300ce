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
_MEDIAN_PX, _GROUP_ROWS, _LEAST_COVER = 15, 2, 0.75


@dataclass(frozen=True)
class Shear:
    """Straightens the track, in rows that start on a multiple of `SEGMENT_ROWS` of the scene's."""

    starts: NDArray[np.intp]
    """For each group of rows, the straightened column of its first pixel."""
    width: int

    @classmethod
    def of(cls, slope: float, top: int, shape: tuple[int, int]) -> "Shear":
        rows = np.arange(top, top + shape[0], _GROUP_ROWS) + _GROUP_ROWS / 2
        starts = -np.rint(rows * slope).astype(np.intp)
        return cls(starts - starts.min(), shape[1])

    def sums(self, values: NDArray[Any]) -> Floats:
        """Along the track, for each segment."""
        groups = values.reshape(-1, _GROUP_ROWS, self.width).sum(axis=1, dtype=np.float32)
        per_segment = SEGMENT_ROWS // _GROUP_ROWS
        sums = np.zeros((len(groups) // per_segment, self.width + self.starts.max()), np.float32)
        for index, (start, group) in enumerate(zip(self.starts.tolist(), groups, strict=True)):
            sums[index // per_segment, start : start + self.width] += group
        return sums

    def spread(self, profiles: NDArray[Any], rows: slice, cols: slice) -> NDArray[Any]:
        """Each segment's profile, back on the pixels of a part of the window."""
        row = np.arange(rows.start, rows.stop)
        runs = sliding_window_view(profiles, cols.stop - cols.start, axis=1)
        return np.asarray(runs[row // SEGMENT_ROWS, self.starts[row // _GROUP_ROWS] + cols.start])


def anomalies(sums: Floats, counts: Floats) -> Floats:
    """How far each straightened column stands out from those beside it; 0 where that is unknown."""
    with np.errstate(invalid="ignore"):
        means = np.where(counts >= _LEAST_COVER * SEGMENT_ROWS, sums / counts, np.nan)
    known = np.isfinite(means)
    half = _MEDIAN_PX // 2
    whole = slide(np.logical_and, np.pad(known, ((0, 0), (half, half))), _MEDIAN_PX, 1)
    runs = sliding_window_view(np.pad(means, ((0, 0), (half, half))), _MEDIAN_PX, axis=1)
    fine = np.full(means.shape, np.nan, np.float32)
    fine[whole] = means[whole] - np.sort(runs[whole])[:, half]

    # A detector's stripe is in every segment, and an eddy's edge in one or two.
    padded = np.pad(fine, ((SEGMENTS_AROUND,) * 2, (0, 0)), constant_values=np.nan)
    return _agreed([padded[n : n + len(fine)] for n in range(2 * SEGMENTS_AROUND + 1)])


def _agreed(values: list[Floats]) -> Floats:
    """The median of two or more numbers: of an even count, the middle one that is nearer 0."""
    count = sum(np.isfinite(each).view(np.uint8) for each in values)
    for end in range(len(values) - 1, 0, -1):
        for n in range(end):  # NaN sorts last
            values[n : n + 2] = np.fmin(*values[n : n + 2]), np.maximum(*values[n : n + 2])
    low = np.where(count > 4, values[2], np.where(count > 2, values[1], values[0]))
    high = np.where(count > 3, values[2], values[1])
    return np.where(count > 1, np.clip(0, low, high), 0).astype(np.float32)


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
