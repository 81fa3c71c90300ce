"""Reads a pass's layers on any grid. Series, composites, plumes and the cube all read this way."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from rasterio.warp import reproject

from sstcore.errors import NotFoundError, SceneError, StoreError
from sstcore.retrieval.layers import PACKINGS, Layers
from sstcore.runtime.gdal import explained, open_geotiff
from sstcore.runtime.remote import is_remote
from sstcore.science.flags import Flag
from sstcore.store.grids import extent_of, grid_of, overlap, part_of
from sstcore.store.passes import Pass

FILTERED = ("sst", "uncertainty")
"""The layers that have no value below the least quality. The others tell why."""
# Reading over a network is mostly waiting; from a disk, about half is Python, which takes turns.
_REMOTE_READERS, _DISK_READERS = 16, 2


@dataclass(frozen=True)
class Rasters:
    """All that it takes to read one product, and little enough to send to a Dask worker."""

    grid: GeoBox
    hrefs: dict[str, str]


def rasters_of(overpass: Pass) -> list[Rasters]:
    return [
        Rasters(
            grid_of(item),
            {name: item.asset_href(name) for name in PACKINGS if name in item.document["assets"]},
        )
        for item in overpass.items
    ]


def readers_for(passes: Sequence[Pass]) -> int:
    """How many passes are best read at once."""
    return _REMOTE_READERS if is_remote(passes[0].items[0].store.href("")) else _DISK_READERS


def read_look(scenes: Sequence[Rasters], grid: GeoBox, min_quality: int, *names: str) -> Layers:
    with PassReader(scenes, min_quality) as reader:
        return reader.read(grid, *names)


class PassReader(ExitStack):
    """Keeps a pass's files open until the block ends."""

    def __init__(self, scenes: Sequence[Rasters], min_quality: int) -> None:
        super().__init__()
        self._scenes, self._min_quality = scenes, min_quality
        self._open: dict[str, rasterio.DatasetReader] = {}

    def read(self, grid: GeoBox, *names: str) -> Layers:
        """The named layers as they are stored, `quality`, and the number of each pixel's `scene`.

        Where scenes overlap, a pixel comes from the first that gives it the best quality.
        """
        shape = extent_of(grid).shape
        look = {name: PACKINGS[name].empty(shape) for name in ("quality", *names)}
        look["scene"] = np.zeros(shape, np.uint8)
        for number, scene in enumerate(self._scenes):
            if not overlap(grid, scene.grid).held.size:
                continue
            offered = self._layer(scene, "quality", grid)
            better = offered > look["quality"]
            np.copyto(look["quality"], offered, where=better)
            look["scene"][better] = number
            for name in (name for name in names if name != "quality"):
                taken = better
                if name in FILTERED:
                    taken = better & (offered >= self._min_quality)
                elif name == "flags":
                    taken = better | (look[name] == Flag.NO_DATA)
                if name in scene.hrefs and taken.any():
                    np.copyto(look[name], self._layer(scene, name, grid), where=taken)
        return look

    def _layer(self, scene: Rasters, name: str, grid: GeoBox) -> NDArray[Any]:
        href, packing = scene.hrefs[name], PACKINGS[name]
        wanted, held, aligned = overlap(grid, scene.grid)
        with _as_store_error(href):
            if href not in self._open:
                self._open[href] = self.enter_context(open_geotiff(href))
            with explained(href, href):
                window = (held.top, held.bottom), (held.left, held.right)
                values: NDArray[Any] = self._open[href].read(1, window=window)
        if aligned and held == wanted:
            return values
        layer = packing.empty(extent_of(grid).shape)
        if aligned:
            layer[held.within(wanted)] = values
        else:
            # By nearest neighbour, so that every value is one that was measured.
            own = part_of(scene.grid, held)
            source = {"src_transform": own.transform, "src_crs": str(own.crs)}
            target = {"dst_transform": grid.transform, "dst_crs": str(grid.crs)}
            reproject(values, layer, src_nodata=packing.nodata, **source, **target)
        return layer


@contextmanager
def _as_store_error(href: str) -> Iterator[None]:
    try:
        yield
    except (SceneError, NotFoundError) as error:
        raise StoreError(
            f"{href} is missing or damaged. Make it again with `thermoshore run --force`."
        ) from error


def add_ground(ground: NDArray[np.uint16], flags: NDArray[np.uint16]) -> None:
    """Keeps, for a picture's bearings, which pixels were ever imaged and which were land."""
    np.copyto(ground, (ground | flags) & Flag.LAND, where=flags != Flag.NO_DATA)
