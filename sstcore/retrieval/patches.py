"""Chooses the patches of a scene to sample: clear, offshore, far apart, and cheap to read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from rasterio import DatasetReader

from sstcore.retrieval.seascape import Seascape
from sstcore.runtime import threads
from sstcore.runtime.addresses import is_remote
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window

# Of the bands that are read. The promise is 5% of the scene, with their headers and an overview.
_SHARE_OF_BYTES = 0.04
# GDAL rounds a request out to whole pieces of this size.
_PIECE_BYTES = 2**14
_SQUARE, _LARGE_SQUARE, _STRIP = (256, 256), (512, 512), (64, 1024)


@dataclass(frozen=True)
class _Layout:
    """How a band's file is cut into tiles or strips, and the size of each."""

    block_shape: tuple[int, int]
    block_bytes: dict[tuple[int, int], int]
    file_bytes: int
    has_overviews: bool

    def cost_bytes(self, window: Window) -> int:
        height, width = self.block_shape
        rows = range(window.top // height, -(-window.bottom // height))
        cols = range(window.left // width, -(-window.right // width))
        # Only roughly so for a file that the reader resamples.
        usual = self.file_bytes // len(self.block_bytes)
        return _PIECE_BYTES + sum(self.block_bytes.get(at, usual) for at in product(rows, cols))


def patches(reader: SceneReader, roles: Sequence[str], seascape: Seascape) -> Iterator[Window]:
    """Best first, for as long as the bytes last. The first is given whatever it costs."""
    layouts, left_bytes, shape = [], 0.0, _SQUARE
    if any(map(is_remote, reader.source.files.values())):
        files = [reader.file(role) for role in (*roles, "qa")]
        layouts = threads.each("files", lambda file: file.inspect(_layout), files)
        thermal, *_, qa = layouts
        left_bytes = sum(_SHARE_OF_BYTES * each.file_bytes - _PIECE_BYTES for each in layouts)
        left_bytes -= 0 if qa.has_overviews else qa.file_bytes
        if thermal.block_shape == _LARGE_SQUARE:
            shape = _LARGE_SQUARE
        elif thermal.block_shape[1] == reader.extent.right > _LARGE_SQUARE[1]:
            shape = _STRIP
    for number, window in enumerate(_by_merit(reader.extent, shape, seascape)):
        cost_bytes = sum(layout.cost_bytes(window) for layout in layouts)
        if cost_bytes <= left_bytes or not number:
            left_bytes -= cost_bytes
            yield window


def _by_merit(extent: Window, shape: tuple[int, int], seascape: Seascape) -> Iterator[Window]:
    """Of the patches nearly as good as the best that is left, the farthest from those taken."""
    height, width = shape
    windows = [
        Window(top, left, top + height, left + width) & extent
        for top, left in product(range(0, extent.bottom, height), range(0, extent.right, width))
    ]
    usable = seascape.offshore & seascape.water

    def usable_cells(window: Window) -> int:
        rows, cols = seascape.cells_of(
            np.array([window.top, window.bottom - 1]), np.array([window.left, window.right - 1])
        )
        return int(np.count_nonzero(usable[rows[0] : rows[1] + 1, cols[0] : cols[1] + 1]))

    merits = np.array([usable_cells(window) for window in windows])
    corners = np.array([(window.top, window.left) for window in windows])
    if not merits.any():
        return
    # The first lies in the middle of the clear sea, in case it is the only one.
    middle = np.average(corners, axis=0, weights=merits)
    appeal = -np.hypot(*(corners - middle).T)
    apart = np.full(len(windows), math.inf)
    while merits.any():
        best = int(np.argmax(np.where(merits >= 0.7 * merits.max(), appeal, -math.inf)))
        yield windows[best]
        merits[best] = 0
        appeal = apart = np.minimum(apart, np.hypot(*(corners - corners[best]).T))


def _layout(raster: DatasetReader) -> _Layout:
    def tag(name: str, row: int, col: int) -> int:
        return int(raster.get_tag_item(f"BLOCK_{name}_{col}_{row}", "TIFF", bidx=1) or 0)

    height, width = raster.block_shapes[0]
    blocks = product(range(-(-raster.height // height)), range(-(-raster.width // width)))
    sizes = {block: tag("SIZE", *block) for block in blocks}
    # A COG keeps its overviews before its full-size tiles, so the last tile ends the file.
    end = tag("OFFSET", *max(sizes)) + sizes[max(sizes)]
    return _Layout((height, width), sizes, max(end, sum(sizes.values())), bool(raster.overviews(1)))
