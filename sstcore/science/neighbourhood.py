"""Filters in plain numpy, since scipy does not fit in a Lambda.

None keeps a running total, so a pixel's result is the same, bit for bit, in any window that holds
its neighbourhood.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Floats, Mask


def reach_px(distance_m: float, pixel_m: float) -> int:
    """A distance in whole pixels. Any distance reaches the next pixel, however large that is."""
    return max(int(distance_m / pixel_m + 1e-9), 1) if distance_m > 0 else 0


def dilate(mask: Mask, distance_m: float, pixel_m: float) -> Mask:
    """True within `distance_m` of a true pixel, centre to centre."""
    reach = reach_px(distance_m, pixel_m)
    if reach == 0 or not mask.any():
        return mask
    radius = max(distance_m / pixel_m, 1) + 1e-9
    half_widths = [int(math.sqrt(radius**2 - rise**2)) for rise in range(reach + 1)]
    # Sixty-four pixels to a word: the disc is drawn row by row, from its narrowest row on.
    packed = np.packbits(mask, axis=1, bitorder="little")
    widened = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view("<u8")
    result = np.zeros_like(widened)
    width = 0
    for rise in range(reach, -1, -1):
        for _ in range(half_widths[rise] - width):
            spread = widened | widened << 1 | widened >> 1
            spread[:, 1:] |= widened[:, :-1] >> 63
            spread[:, :-1] |= widened[:, 1:] << 63
            widened = spread
        width = half_widths[rise]
        if rise < len(result):
            result[rise:] |= widened[: len(result) - rise]
            result[: len(result) - rise] |= widened[rise:]
    unpacked = np.unpackbits(result.view(np.uint8), axis=1, count=mask.shape[1], bitorder="little")
    return unpacked.view(np.bool_)


def slide(combine: np.ufunc, values: NDArray[Any], length: int, axis: int) -> NDArray[Any]:
    """`combine` over every run of `length` along an axis, which gets `length - 1` shorter."""
    runs = values.swapaxes(0, axis)
    count = len(runs) - length + 1
    result, covered, run = None, 0, 1
    while True:
        if length & run:
            part = runs[covered : covered + count]
            result = part if result is None else combine(result, part)
            covered += run
        if covered == length:
            assert result is not None
            return result.swapaxes(0, axis)
        runs = combine(runs[:-run], runs[run:])
        run *= 2


def box(combine: np.ufunc, values: NDArray[Any], radius: int) -> NDArray[Any]:
    """`combine` over every square of the last two axes, less `radius` pixels of each border."""
    return slide(combine, slide(combine, values, 2 * radius + 1, -2), 2 * radius + 1, -1)


def gaussian_reach_px(sigma_px: float) -> int:
    return round(3 * sigma_px)


def gaussian(values: Floats, sigma_px: float) -> Floats:
    """Along the last two axes, with zeros beyond the border."""
    reach = gaussian_reach_px(sigma_px)
    weights = np.exp(-0.5 * (np.arange(reach + 1) / sigma_px) ** 2)
    weights = (weights / (2 * weights.sum() - 1)).astype(np.float32)
    values = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(reach, reach)] * 2)
    for axis in (-2, -1):
        lines = values.swapaxes(0, axis)
        count = len(lines) - 2 * reach
        total = lines[reach : reach + count] * weights[0]
        for shift in range(1, reach + 1):
            pair = lines[reach - shift :][:count] + lines[reach + shift :][:count]
            pair *= weights[shift]
            total += pair
        values = total.swapaxes(0, axis)
    return values


def connected(seeds: Mask, mask: Mask) -> Mask:
    """The parts of `mask` that hold a seed."""
    runs = []
    for lines in (mask, mask.T):
        starts = lines & ~np.pad(lines, ((0, 0), (1, 0)))[:, :-1]
        runs.append(np.cumsum(starts).reshape(lines.shape))
    in_row, in_column = runs[0][mask], runs[1].T[mask]
    reached, count = seeds[mask], -1
    while count < (count := int(np.count_nonzero(reached))):
        for run in (in_row, in_column):
            reached = np.bincount(run, reached)[run] > 0
    result = np.zeros_like(mask)
    result[mask] = reached
    return result


def masked_mean(values: Floats, counted: Mask, radius: int) -> Floats:
    """The mean of the counted pixels in every square, or the pixel's own value if there are none.

    The `radius` pixels of each border are left out.
    """
    total = box(np.add, np.where(counted, values, 0), radius)
    count = box(np.add, counted.astype(np.min_scalar_type((2 * radius + 1) ** 2)), radius)
    own = values[radius : len(values) - radius, radius : values.shape[1] - radius].copy()
    return np.asarray(np.divide(total, count, out=own, where=count > 0, casting="same_kind"))


def cell_sums(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Sums over squares of `size`, which must divide both sides."""
    height, width = values.shape
    dtype = np.float32 if values.dtype.kind == "f" else np.int32
    if values.dtype == np.bool_:
        by_rows = values.view(np.uint8).reshape(-1, size, width).sum(axis=1, dtype=np.uint8)
    else:
        by_rows = values.reshape(-1, size, width).sum(axis=1, dtype=dtype)
    sums = np.zeros((height // size, width // size), dtype)
    for column in range(size):
        sums += by_rows[:, column::size]
    return sums


def from_cells(cells: NDArray[Any], size: int) -> NDArray[Any]:
    return cells.repeat(size, axis=1).repeat(size, axis=0)
