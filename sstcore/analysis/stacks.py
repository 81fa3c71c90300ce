"""Every look at each pixel of a map, a block at a time, so that memory does not grow with them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.watching import Progress
from sstcore.products.cog import TILE_PX
from sstcore.retrieval.layers import FLAGS, Layers
from sstcore.runtime import threads
from sstcore.scenes.window import Window
from sstcore.store.grids import extent_of, part_of
from sstcore.store.looks import add_ground, rasters_of, read_look, readers_for
from sstcore.store.passes import Pass

STACK_PIXELS = 160_000_000
LARGEST_TILE_PX = 2048
_BLOCK_VALUES = 1_000_000


class Stacks:
    def __init__(
        self, passes: Sequence[Pass], grid: GeoBox, min_quality: int, progress: Progress
    ) -> None:
        self.passes = passes
        self._grid, self._min_quality, self._progress = grid, min_quality, progress
        extent = extent_of(grid)
        self.ground = FLAGS.empty(extent.shape)
        """Which pixels were ever imaged and which were land, once the blocks have been read."""
        self._tiles = [extent]
        if extent.size > min(STACK_PIXELS // len(passes), LARGEST_TILE_PX**2):
            side = min(math.isqrt(STACK_PIXELS // len(passes)), LARGEST_TILE_PX)
            side = side // TILE_PX * TILE_PX or side
            self._tiles = [tile for strip in extent.strips(side) for tile in strip.columns(side)]
        self._held: dict[Window, NDArray[np.int16]] = {}

    def blocks(self) -> Iterator[tuple[Window, NDArray[np.int16]]]:
        """Raw temperatures by look, row and column. A map of one tile is read only once."""
        for tile in self._tiles:
            if tile not in self._held:
                self._held.clear()
                self._held[tile] = self._read(tile)
            rows = max(_BLOCK_VALUES // (len(self.passes) * tile.shape[1]), 1)
            for block in tile.strips(rows):
                yield block, self._held[tile][:, block.within(tile)[0]].copy()

    def _read(self, tile: Window) -> NDArray[np.int16]:
        grid = part_of(self._grid, tile)

        def read(each: Pass) -> Layers:
            return read_look(rasters_of(each), grid, self._min_quality, "sst", "flags")

        stack = np.empty((len(self.passes), *tile.shape), np.int16)
        at_once = min(readers_for(self.passes), 4 * LARGEST_TILE_PX**2 // tile.size)
        looks = threads.stream("tasks", read, self.passes, at_once)
        for number, look in enumerate(self._progress(looks, "pass", len(self.passes))):
            stack[number] = look["sst"]
            add_ground(self.ground[tile.slices], look["flags"])
        return stack
