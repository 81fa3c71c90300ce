"""Seeded random fields that depend on position alone, so that blocks join without a seam."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Floats

Indices = NDArray[np.int64]

TABLE_SIZE = 251
# Interpolating between unit normal values leaves this much of their standard deviation.
SMOOTHED_STD = 0.743


@lru_cache(maxsize=32)
def _table(seed: int, layer: str) -> Floats:
    generator = np.random.default_rng([seed, *layer.encode()])
    return generator.standard_normal((TABLE_SIZE, TABLE_SIZE), dtype=np.float32)


def white(seed: int, layer: str, rows: Indices, cols: Indices) -> Floats:
    """Independent unit normal values at the crossings of `rows` and `cols`."""
    return _table(seed, layer)[rows % TABLE_SIZE][:, cols % TABLE_SIZE]


def fractal(seed: int, layer: str, x: Floats, y: Floats, octaves: int = 3) -> Floats:
    """Smooth noise of unit variance, whose largest features are about one unit wide."""
    table = _table(seed, layer)
    weights = [0.5**octave for octave in range(octaves)]
    total = np.zeros_like(x)
    for weight in weights:
        # Turning each octave hides the lattice.
        x, y = 0.8 * x - 0.6 * y + 17.3, 0.6 * x + 0.8 * y + 5.9
        total += weight * _interpolated(table, x / weight, y / weight)
    total /= SMOOTHED_STD * sum(weight**2 for weight in weights) ** 0.5
    return total


def _interpolated(table: Floats, x: Floats, y: Floats) -> Floats:
    left, top = np.floor(x), np.floor(y)
    across, down = smoothstep(x - left), smoothstep(y - top)
    # The indices run from -1, which numpy wraps around.
    col, row = left.astype(np.int32) % TABLE_SIZE, top.astype(np.int32) % TABLE_SIZE
    upper = mix(table[row - 1, col - 1], table[row - 1, col], across)
    lower = mix(table[row, col - 1], table[row, col], across)
    return mix(upper, lower, down)


def smoothstep(value: Floats) -> Floats:
    """0 up to 0, 1 from 1, and a smooth rise between."""
    clipped = np.clip(value, 0, 1)
    result: Floats = clipped * clipped * (3 - 2 * clipped)
    return result


def mix(first: Floats | float, second: Floats | float, share: Floats) -> Floats:
    return np.asarray(first + (second - first) * share, dtype=np.float32)


def upsampled(
    field: Callable[[Indices, Indices], Floats], rows: Indices, cols: Indices, step: int
) -> Floats:
    """Evaluate `field` at every `step`-th row and column only, and interpolate between them."""
    row_nodes, col_nodes = (np.arange(i[0] // step, i[-1] // step + 2) * step for i in (rows, cols))
    nodes = field(row_nodes, col_nodes)
    col, right = np.divmod(cols - col_nodes[0], step)
    row, down = np.divmod(rows - row_nodes[0], step)
    wide = mix(nodes[:, col], nodes[:, col + 1], (right / step).astype(np.float32))
    wide = np.ascontiguousarray(wide)
    return mix(wide[row], wide[row + 1], (down / step).astype(np.float32)[:, None])
