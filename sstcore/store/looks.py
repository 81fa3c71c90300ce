"""Reads a pass's layers on any grid. Series, composites, plumes and the cube all read this way."""

import hashlib
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.errors import NotFoundError, SceneError, StoreError
from sstcore.retrieval.layers import PACKINGS, Layers
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.remote import read_start
from sstcore.scenes.window import Window
from sstcore.science.flags import Flag
from sstcore.store.grids import extent_of, grid_of, overlap, part_of, pixel_m
from sstcore.store.passes import Pass
from sstcore.store.tiles import read_window

FILTERED = ("sst", "uncertainty")
"""The layers that have no value below the least quality. The others tell why."""
# Reading over a network is mostly waiting; from a disk, about half is Python, which takes turns.
_REMOTE_READERS, _DISK_READERS = 16, 2
_SMALL_BYTES = 2**19

# rasterio hides this itself when it warps arrays, but in a way that fails between threads.
warnings.filterwarnings("ignore", "Dataset has no geotransform", module="rasterio.warp")


@dataclass(frozen=True)
class Rasters:
    """All that it takes to read one product, and little enough to send to a Dask worker."""

    grid: GeoBox
    hrefs: dict[str, str]
    small: dict[str, str]
    """The checksums of the layers that are best fetched whole."""


def rasters_of(overpass: Pass) -> list[Rasters]:
    scenes = []
    for item in overpass.items:
        assets = {name: each for name, each in item.document["assets"].items() if name in PACKINGS}
        small = {
            name: asset.get("file:checksum", "")
            for name, asset in assets.items()
            if asset.get("file:size", _SMALL_BYTES) < _SMALL_BYTES
        }
        scenes.append(Rasters(grid_of(item), {n: item.asset_href(n) for n in assets}, small))
    return scenes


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
        self._open: dict[str, Any] = {}
        self._small: dict[str, bytes] = {}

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
        packing = PACKINGS[name]
        wanted, held, aligned = overlap(grid, scene.grid)
        step = max(int(pixel_m(grid) / pixel_m(scene.grid) + 0.01), 1)
        try:
            values = self._window(scene, name, held, step)
        except (SceneError, NotFoundError) as error:
            raise StoreError(
                f"{scene.hrefs[name]} is missing or damaged. Make it again with "
                "`thermoshore run --force`."
            ) from error
        if aligned and held == wanted:
            return values
        layer = packing.empty(extent_of(grid).shape)
        if aligned:
            layer[held.within(wanted)] = values
        else:
            own = part_of(scene.grid, held)
            _warp(values, own.zoom_to(values.shape), layer, grid, packing.nodata)
        return layer

    def _window(self, scene: Rasters, name: str, window: Window, step: int) -> NDArray[Any]:
        """Of about one pixel in `step` each way, which a coarse map takes from the overviews."""
        href = scene.hrefs[name]
        if step == 1 and name in scene.small and href not in self._small:
            data = read_start(href, _SMALL_BYTES)
            is_sound = scene.small[name].endswith(hashlib.sha256(data).hexdigest())
            self._small[href] = data if is_sound else b""
        values = read_window(self._small.get(href, b""), window, PACKINGS[name].dtype)
        if step == 1 and values is not None:
            return values
        # Loaded only now: a point's series in small products needs no GDAL.
        from sstcore.runtime.gdal import explained, open_geotiff

        if href not in self._open:
            self._open[href] = self.enter_context(open_geotiff(href))
        with explained(href, href):
            ranges = (window.top, window.bottom), (window.left, window.right)
            shape = tuple(-(-side // step) for side in window.shape)
            return np.asarray(self._open[href].read(1, window=ranges, out_shape=shape))


def _warp(values: NDArray[Any], own: GeoBox, onto: NDArray[Any], grid: GeoBox, nodata: int) -> None:
    """By nearest neighbour, so that every value is one that was measured."""
    from rasterio.warp import reproject

    from sstcore.runtime.gdal import gdal_env

    source = {"src_transform": own.transform, "src_crs": str(own.crs), "src_nodata": nodata}
    with gdal_env():
        reproject(values, onto, dst_transform=grid.transform, dst_crs=str(grid.crs), **source)


def add_ground(ground: NDArray[np.uint16], flags: NDArray[np.uint16]) -> None:
    """Keeps, for a picture's bearings, which pixels were ever imaged and which were land."""
    np.copyto(ground, (ground | flags) & Flag.LAND, where=flags != Flag.NO_DATA)
