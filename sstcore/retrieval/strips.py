"""Reads a large window as a run of strips, so that each tile is decoded once and then let go."""

from collections.abc import Iterator, Sequence

import numpy as np

from sstcore.runtime import threads
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science.arrays import Counts, Mask

# USGS's tiles are 256 pixels square; those of other COGs are mostly 512.
_TILE_ROWS = 512
_STRIP_PIXELS = 3_000_000

Strip = tuple[Window, dict[str, Counts]]


def strip_height(window: Window, times: int = 1) -> int:
    """A small window is a single strip, which over a network is a single round of requests.

    Each read has a fixed cost, so a lone band is read in strips several `times` as tall.
    """
    if window.size <= _STRIP_PIXELS:
        return 1 << 30
    return max(_STRIP_PIXELS // window.shape[1] // _TILE_ROWS, 1) * _TILE_ROWS * times


def read_strips(
    reader: SceneReader, roles: Sequence[str], windows: Sequence[Window]
) -> Iterator[Strip]:
    """Each window in turn, with the next one read meanwhile."""
    ahead = threads.pool("read-ahead")
    coming = [ahead.submit(reader.read, roles, *window.slices) for window in windows[:1]]
    for index, window in enumerate(windows, 1):
        bands = coming.pop().result()
        if index < len(windows):
            coming.append(ahead.submit(reader.read, roles, *windows[index].slices))
        yield window, bands


def assemble(strips: Sequence[Strip], role: str, window: Window, dtype: str, fill: int) -> Counts:
    """One band over `window`, with `fill` where no strip covers it."""
    for strip, bands in strips:
        if strip & window == window:
            return bands[role][window.within(strip)]
    counts = np.full(window.shape, fill, dtype)
    for strip, bands in strips:
        if (shared := strip & window).size:
            counts[shared.within(window)] = bands[role][shared.within(strip)]
    return counts


def boxes_around(mask: Mask, window: Window, gap_px: int) -> Iterator[Window]:
    """Side by side, around the pixels of a mask over `window`. A wider gap parts two boxes."""
    columns = np.flatnonzero(mask.any(axis=0))
    for run in np.split(columns, np.flatnonzero(np.diff(columns) > gap_px) + 1):
        if run.size:
            left, right = int(run[0]), int(run[-1]) + 1
            rows = window.top + np.flatnonzero(mask[:, left:right].any(axis=1))
            yield Window(int(rows[0]), window.left + left, int(rows[-1]) + 1, window.left + right)
