"""Runs a plan over a job's area: strips are read in turn, and their blocks shared among threads."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.block import BlockRetriever
from sstcore.retrieval.layers import Layers
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.spill import Layer, SpilledLayer
from sstcore.retrieval.strips import Strip, assemble, read_strips, strip_height
from sstcore.retrieval.surface import CLASS_BITS, Classes
from sstcore.runtime import threads
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import shore
from sstcore.science.arrays import Mask
from sstcore.science.flags import Flag

# Each block also works on a margin, so smaller ones cost time, and larger ones memory.
_BLOCK_ROWS, _BLOCK_COLUMNS = 512, 600
_TILE_PX = 256
_NARROWEST_BLOCK_PX = 400
_MOST_HELD_PIXELS = 2_000_000


@dataclass(frozen=True)
class _Sweep:
    reader: SceneReader
    area: JobArea
    plan: Plan
    classes: Classes
    retriever: BlockRetriever

    def targets(self, window: Window) -> Mask:
        """The pixels whose thermal counts matter."""
        highest = Flag.LAND if self.plan.settings.surface == "all" else 0
        return self.classes[window.within(self.area.context)] & CLASS_BITS <= highest

    def blocks(self) -> Iterator[tuple[Window, list[Strip]]]:
        """Row by row, each with the strips that its context needs."""
        windows = list(self._windows_to_read())
        coming = read_strips(self.reader, self.plan.roles, windows)
        held: list[Strip] = []
        share_px = -(-self.area.window.shape[1] // threads.CORES)
        width_px = min(max(share_px, _NARROWEST_BLOCK_PX), _BLOCK_COLUMNS)
        for row in _rows_of_blocks(self.area.window):
            context = self.area.reach.context(row)
            held = [strip for strip in held if strip[0].bottom > context.top]
            while windows and windows[0].top < context.bottom:
                held.append(next(coming))
                windows = windows[1:]
            yield from ((core, held) for core in row.columns(width_px))

    def run_block(self, block: tuple[Window, list[Strip]]) -> tuple[Window, Layers, Counter[str]]:
        core, strips = block
        if not self.targets(core).any():
            classes = self.classes[core.within(self.area.context)]
            return core, self.retriever.unretrieved(core, classes), Counter()
        context = self.area.reach.context(core)
        bands = {}
        for role in self.plan.roles:
            band = self.reader.bands[role]
            bands[role] = assemble(strips, role, context, band.dtype, band.fill)
        classes = self.classes[context.within(self.area.context)]
        return core, *self.retriever.retrieve(core, classes, bands)

    def _windows_to_read(self) -> Iterator[Window]:
        """Each strip, without the columns at its sides that are far from any target."""
        readable, sensor = self.area.context & self.area.readable, self.reader.metadata.sensor
        shore_px = shore.reach_px(sensor.footprint_sigma_m / self.area.reach.pixel_m)
        for strip in readable.strips(strip_height(readable)):
            around = strip.grown(shore_px) & readable
            columns = strip.left + np.flatnonzero(self.targets(around).any(axis=0))
            if columns.size:
                needed = Window(strip.top, int(columns[0]), strip.bottom, int(columns[-1]) + 1)
                # odc-stac cuts a wide read into parts, whose edges must not split a tile.
                yield needed.grown(shore_px).aligned(_TILE_PX) & strip


def run_plan(
    reader: SceneReader, area: JobArea, plan: Plan, classes: Classes
) -> tuple[dict[str, Layer], Counter[str]]:
    """The packed layers, and counts of their pixels."""
    sweep = _Sweep(reader, area, plan, classes, BlockRetriever(reader, area, plan))
    done = threads.stream("compute", sweep.run_block, sweep.blocks(), threads.CORES + 1)
    layers: dict[str, Layer] = {}
    tally: Counter[str] = Counter()
    for top, row in groupby(done, lambda block: block[0].top - area.window.top):
        _, parts, counts = zip(*row, strict=True)
        tally += sum(counts, Counter())
        for name, first in parts[0].items():
            if name not in layers:
                is_large = area.window.size > _MOST_HELD_PIXELS
                layers[name] = (SpilledLayer if is_large else np.empty)(
                    area.window.shape, first.dtype
                )
            if isinstance(layer := layers[name], SpilledLayer):
                for start in range(0, len(first), 64):
                    layer.append(np.hstack([part[name][start : start + 64] for part in parts]))
            else:
                np.concatenate([part[name] for part in parts], 1, layer[top : top + len(first)])
        del parts, first
    return layers, tally


def _rows_of_blocks(window: Window) -> Iterator[Window]:
    height = window.shape[0]
    rows = -(-height // -(-height // _BLOCK_ROWS))
    for top in range(window.top, window.bottom, rows):
        yield Window(top, window.left, min(top + rows, window.bottom), window.right)
