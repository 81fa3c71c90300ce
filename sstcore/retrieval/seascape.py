"""A whole scene at a glance, in cells of about 240 m: where its sea is, and how far from land."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from pyproj import Transformer
from rasterio.features import rasterize, shapes

from sstcore.ancillary.first_guess import FirstGuess
from sstcore.ancillary.lakes import in_large_lake
from sstcore.retrieval.strips import read_strips, strip_height
from sstcore.retrieval.survey import why_water_is_unknown
from sstcore.runtime.gdal import gdal_env
from sstcore.scenes.reader import SceneReader
from sstcore.science import qa
from sstcore.science.anchoring import OFFSHORE_M
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import box, dilate, from_cells

_CELL_M = 240.0
_NODE_M = 1000.0
_CELLS = Affine.scale(2, -2)  # rasterio warns of the identity
_ISLET_RADIUS_M = 750.0
# What the scene cannot see may be sea this near to the analysis's sea, or to water that it sees.
_UNSEEN_BY_SEA_M, _UNSEEN_BY_WATER_M = 30_000.0, 2000.0


@dataclass(frozen=True)
class Seascape:
    """Its arrays reach past the scene on every side, as far as land could matter."""

    grid: GeoBox
    pixels_to_cells: Affine
    water: Mask
    """Clear water."""
    passable: Mask
    """What a way by water to the sea may cross."""
    open_cells: Mask
    """Where the analysis has a value of its own, but for the large lakes."""
    in_large_lake: Mask
    sea: Mask
    offshore: Mask
    stated_sigma_k: Floats | None

    def cells_of(
        self, rows: NDArray[np.intp], cols: NDArray[np.intp]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the cells that hold these pixels of the scene."""
        to = self.pixels_to_cells
        return (
            ((rows + 0.5) * to.e + to.f).astype(np.intp),
            ((cols + 0.5) * to.a + to.c).astype(np.intp),
        )

    def sea_with(self, more_water: Mask) -> Mask:
        return _sea(self.passable | _bridged(more_water), self.open_cells) & ~self.in_large_lake


def read_seascape(reader: SceneReader, analysis: FirstGuess | None) -> Seascape:
    """With no analysis, all water that land does not enclose is taken for sea."""
    step = 2 ** max(round(math.log2(_CELL_M / max(reader.pixel_m))), 0)
    height, width = reader.geobox.shape
    shape = -(-height // step), -(-width // step)
    cell_m = step * max(reader.pixel_m)
    rim = math.ceil(OFFSHORE_M / cell_m)
    to_cells = Affine.translation(rim, rim) @ Affine.scale(shape[1] / width, shape[0] / height)
    classes = np.pad(_classes(reader, shape), rim, constant_values=Flag.NO_DATA)
    grid = GeoBox(classes.shape, reader.geobox.transform @ ~to_cells, reader.geobox.crs)
    water, land = classes == 0, classes == Flag.LAND
    unseen = np.ones_like(water) if why_water_is_unknown(reader) else ~water & ~land

    nodes = _Nodes(grid, max(round(_NODE_M / cell_m), 1))
    lakes = nodes.spread(in_large_lake(*nodes.lonlat))
    open_cells, hidden_land, sigma_k = ~lakes, np.zeros_like(land), None
    if analysis:
        open_cells &= nodes.spread(analysis.field.is_sea(*nodes.lonlat))
        hidden_land = unseen & nodes.spread(analysis.field.is_land(*nodes.lonlat))
        if analysis.field.error_k is not None:
            sigma_k = nodes.spread(analysis.field.error_k[analysis.field.cell(*nodes.lonlat)])

    seen_water = water & ~unseen
    may_be_sea = dilate(open_cells, _UNSEEN_BY_SEA_M, cell_m)
    may_be_sea |= dilate(seen_water, _UNSEEN_BY_WATER_M, cell_m)
    # Landsat 7's gaps, and the rims of small clouds, are no channels.
    passable = unseen & may_be_sea & ~dilate(land, cell_m, cell_m)
    passable |= _bridged(seen_water)
    sea = _sea(passable, open_cells) & ~lakes
    near_land = dilate(_coast(land, water, cell_m) | hidden_land, OFFSHORE_M, cell_m)
    offshore = sea & open_cells & ~near_land
    return Seascape(grid, to_cells, water, passable, open_cells, lakes, sea, offshore, sigma_k)


class _Nodes:
    """A point in every square of cells, since an analysis is far coarser than they are."""

    def __init__(self, grid: GeoBox, size: int) -> None:
        self._shape, self._size = grid.shape, size
        rows, cols = (np.arange(0, count, size) + size / 2 for count in grid.shape)
        to_lonlat = Transformer.from_crs(str(grid.crs), "EPSG:4326", always_xy=True)
        self.lonlat: tuple[Floats, Floats] = to_lonlat.transform(
            *(grid.transform @ np.meshgrid(cols, rows))
        )

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return from_cells(values, self._size)[: self._shape[0], : self._shape[1]]


def _classes(reader: SceneReader, shape: tuple[int, int]) -> NDArray[np.uint8]:
    collection, by_day = reader.source.product_id.collection, not why_water_is_unknown(reader)
    bits = _thinned(reader, "qa", shape)
    if qa.is_interpolated(bits):
        bits = _thinned(reader, "qa", shape, use_overviews=False)
    classes = qa.classify(bits, collection, trust_water_bit=by_day)
    if collection == 1 and by_day:
        roles = "green", "nir", "swir"
        reader.require(roles, "finding water in Collection 1")
        light = (reader.metadata.reflectance(role, _thinned(reader, role, shape)) for role in roles)
        classes[(classes == 0) & ~qa.looks_like_water(*light)] = Flag.LAND
    return classes


def _thinned(
    reader: SceneReader, role: str, shape: tuple[int, int], use_overviews: bool = True
) -> Counts:
    file = reader.file(role)
    if file.grid != reader.geobox or not np.can_cast(file.dtype, file.band.dtype):
        # Such a file needs the reader's resampling or its checks.
        rows, cols = (
            ((np.arange(cells) + 0.5) * pixels / cells).astype(np.intp)
            for cells, pixels in zip(shape, reader.geobox.shape, strict=True)
        )
        strips = read_strips(
            reader, [role], list(reader.extent.strips(strip_height(reader.extent)))
        )
        return np.vstack(
            [
                bands[role][np.ix_(rows[(rows >= at.top) & (rows < at.bottom)] - at.top, cols)]
                for at, bands in strips
            ]
        )

    def read(raster: rasterio.DatasetReader) -> Counts:
        return np.asarray(raster.read(file.index, out_shape=shape, out_dtype=file.band.dtype))

    def read_full_size(raster: rasterio.DatasetReader) -> Counts:
        with rasterio.open(
            raster.name, driver="GTiff", sharing=False, OVERVIEW_LEVEL="NONE"
        ) as full:
            return read(full)

    return file.inspect(read if use_overviews else read_full_size)


def _coast(land: Mask, water: Mask, cell_m: float) -> Mask:
    """Without specks: the QA band takes ships, foam and the fringes of cloud for land."""
    radius = max(round(_ISLET_RADIUS_M / cell_m), 1)
    of_land, of_water = (
        box(np.add, np.pad(kind, radius).astype(np.int16), radius) for kind in (land, water)
    )
    return np.asarray(land & (of_land > of_water) & (4 * of_land > (2 * radius + 1) ** 2))


def _bridged(water: Mask) -> Mask:
    """A cell wider all round, so that a bridge or a narrow inlet does not cut a harbour off."""
    return box(np.logical_or, np.pad(water, 1), 1)


def _sea(passable: Mask, open_cells: Mask) -> Mask:
    """The bodies of water that the analysis knows, and that lead out of the scene."""
    # GDAL labels in one pass, where `connected` would take one for each bend of an estuary.
    with gdal_env():
        outlines = shapes(passable.view(np.uint8), passable, connectivity=8, transform=_CELLS)
        numbered = [(outline, number) for number, (outline, _) in enumerate(outlines, 1)]
        if not numbered:
            return passable
        bodies = rasterize(numbered, passable.shape, transform=_CELLS, dtype="int32")
    is_known, leads_out = np.zeros((2, len(numbered) + 1), bool)
    is_known[bodies[open_cells]] = True
    leads_out[np.concatenate([bodies[0], bodies[-1], bodies[:, 0], bodies[:, -1]])] = True
    return np.asarray((is_known & leads_out)[bodies] & passable)
