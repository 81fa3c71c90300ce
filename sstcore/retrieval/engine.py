"""Runs a plan over a job's area: strips are read in turn, and their blocks shared among threads."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.block import BlockRetriever
from sstcore.retrieval.layers import NDVI, PACKINGS, Layers
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.strips import Strip, assemble, read_strips, strip_height
from sstcore.retrieval.surface import CLASS_BITS
from sstcore.runtime import threads
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import shore
from sstcore.science.arrays import Mask
from sstcore.science.flags import Flag

_BLOCK_PX = 1024
_TILE_PX = 256
_NARROWEST_BLOCK_PX = 400


@dataclass(frozen=True)
class _Sweep:
    reader: SceneReader
    area: JobArea
    plan: Plan
    classes: NDArray[np.uint8]
    retriever: BlockRetriever

    def targets(self, window: Window) -> Mask:
        """The pixels whose thermal counts matter."""
        highest = Flag.LAND if self.plan.settings.surface == "all" else 0
        return self.classes[window.within(self.area.context)] & CLASS_BITS <= highest

    def run_block(self, strips: list[Strip], core: Window) -> Counter[str]:
        if not self.targets(core).any():
            self.retriever.store_classes(core, self.classes[core.within(self.area.context)])
            return Counter()
        context = self.area.reach.context(core)
        bands = {}
        for role in self.plan.roles:
            band = self.reader.bands[role]
            bands[role] = assemble(strips, role, context, band.dtype, band.fill)
        return self.retriever.retrieve(core, self.classes[context.within(self.area.context)], bands)

    def windows_to_read(self) -> Iterator[Window]:
        """Each strip, without the columns at its sides that are far from any target."""
        readable = self.area.context & self.area.readable
        shore_px = shore.reach_px(
            self.reader.metadata.sensor.footprint_sigma_m / self.area.reach.pixel_m
        )
        for strip in readable.strips(strip_height(readable)):
            around = strip.grown(shore_px) & readable
            columns = strip.left + np.flatnonzero(self.targets(around).any(axis=0))
            if columns.size:
                needed = Window(strip.top, int(columns[0]), strip.bottom, int(columns[-1]) + 1)
                needed = needed.grown(shore_px)
                # odc-stac cuts a wide read into parts, whose edges must not split a tile.
                yield needed.aligned(_TILE_PX) & strip


def run_plan(
    reader: SceneReader, area: JobArea, plan: Plan, classes: NDArray[np.uint8]
) -> tuple[Layers, Counter[str]]:
    """The packed layers, and counts of their pixels."""
    names = ("sst", "quality", "flags", "uncertainty")
    empty = threads.each("compute", lambda name: PACKINGS[name].empty(area.window.shape), names)
    layers = dict(zip(names, empty, strict=True))
    if plan.emissivity == "ndvi-log" and plan.settings.surface == "all":
        layers["ndvi"] = NDVI.empty(area.window.shape)
    sweep = _Sweep(reader, area, plan, classes, BlockRetriever(reader, area, plan, layers))

    tally: Counter[str] = Counter()
    windows = list(sweep.windows_to_read())
    coming = read_strips(reader, plan.roles, windows)
    held: list[Strip] = []
    share_px = -(-area.window.shape[1] // threads.CORES)
    width_px = min(max(share_px, _NARROWEST_BLOCK_PX), _BLOCK_PX)
    for row in _rows_of_blocks(area.window):
        context = area.reach.context(row)
        held = [strip for strip in held if strip[0].bottom > context.top]
        while windows and windows[0].top < context.bottom:
            held.append(next(coming))
            windows = windows[1:]
        for counts in threads.each(
            "compute", partial(sweep.run_block, held), row.columns(width_px)
        ):
            tally += counts
    return layers, tally


def _rows_of_blocks(window: Window) -> Iterator[Window]:
    height = window.shape[0]
    rows = -(-height // -(-height // _BLOCK_PX))
    for top in range(window.top, window.bottom, rows):
        yield Window(top, window.left, min(top + rows, window.bottom), window.right)
