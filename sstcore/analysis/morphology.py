"""Shapes in rasters, with numpy and GDAL alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from rasterio.features import rasterize, shapes
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.science.arrays import Floats, Mask
from sstcore.science.neighbourhood import box, masked_mean

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Blob:
    """Connected pixels: `mask` within `window` of the raster."""

    window: Window
    mask: Mask

    def moved(self, down: int, right: int) -> "Blob":
        rows, cols = self.window
        rows = slice(rows.start + down, rows.stop + down)
        return Blob((rows, slice(cols.start + right, cols.stop + right)), self.mask)


def blobs(mask: Mask, margin: int, least_pixels: int = 1) -> Iterator[Blob]:
    """Each connected part of `mask`, in a window with a margin as far as the raster goes."""
    for geojson, _ in shapes(mask.view(np.uint8), mask, connectivity=8):
        outline = shape(geojson)
        if outline.area < least_pixels:
            continue
        left, top, right, bottom = (round(edge) for edge in outline.bounds)
        rows = slice(max(top - margin, 0), min(bottom + margin, mask.shape[0]))
        cols = slice(max(left - margin, 0), min(right + margin, mask.shape[1]))
        corner = Affine.translation(cols.start, rows.start)
        burnt = rasterize([geojson], mask[rows, cols].shape, transform=corner, dtype="uint8")
        yield Blob((rows, cols), burnt.view(bool))


def without_specks(mask: Mask, least_pixels: int) -> Mask:
    kept = np.zeros_like(mask)
    for blob in blobs(mask, 0, least_pixels):
        kept[blob.window] |= blob.mask
    return kept


def border(shape: tuple[int, ...]) -> Mask:
    frame = np.ones(shape, bool)
    frame[1:-1, 1:-1] = False
    return frame


def outline(mask: Mask, transform: Affine) -> BaseGeometry:
    """The pixels' exact edges, as valid polygons."""
    parts = shapes(mask.view(np.uint8), mask, transform=transform)
    return shapely.union_all([shape(geojson) for geojson, _ in parts])


def box_minimum(values: Floats, radius: int) -> Floats:
    """The least value within `radius` rows and columns, ignoring NaN."""
    return box(np.fmin, np.pad(values, radius, constant_values=np.nan), radius)


def flooded(seeds: Floats, surface: Floats) -> Floats:
    """Spread each seed's level as far as `surface` stays above it, and lower it where not.

    This is grey-scale reconstruction. NaN in `surface` is a wall; where no seed reaches is NaN.
    """
    ceiling = np.nan_to_num(surface, nan=-np.inf)
    level = np.minimum(np.nan_to_num(seeds, nan=-np.inf), ceiling)
    while True:
        before = level.copy()
        for view, limit in ((level, ceiling), (level.T, ceiling.T)):
            for lines, limits in ((view, limit), (view[::-1], limit[::-1])):
                for index in range(1, len(lines)):
                    np.maximum(lines[index], lines[index - 1], out=lines[index])
                    np.minimum(lines[index], limits[index], out=lines[index])
        if np.array_equal(before, level):
            return np.where(np.isfinite(level), level, np.nan)


def distance_px(mask: Mask, limit: int) -> Floats:
    """The exact distance to the nearest pixel of `mask`, or infinity beyond `limit`."""
    vertical = np.where(mask, np.float32(0), np.float32(np.inf))
    for lines in (vertical, vertical[::-1]):
        for index in range(1, len(lines)):
            np.minimum(lines[index], lines[index - 1] + 1, out=lines[index])
    vertical **= 2
    squared = vertical.copy()
    for shift in range(1, limit + 1):
        for here, there in (
            (np.s_[:, shift:], np.s_[:, :-shift]),
            (np.s_[:, :-shift], np.s_[:, shift:]),
        ):
            np.minimum(squared[here], vertical[there] + shift**2, out=squared[here])
    squared[squared > limit**2] = np.inf
    return np.sqrt(squared, out=squared)


def box_count(mask: Mask, radius: int) -> Floats:
    return box(np.add, np.pad(mask, radius).astype(np.float32), radius)


def box_mean(values: Floats, radius: int) -> Floats:
    """The mean within `radius` rows and columns, ignoring NaN."""
    padded = np.pad(values, radius, constant_values=np.nan)
    return masked_mean(padded, np.isfinite(padded), radius)


def cell_means(values: Floats, size: int) -> Floats:
    """The mean of each square of `size` pixels, ignoring NaN."""
    padded = np.pad(
        values, [(0, -length % size) for length in values.shape], constant_values=np.nan
    )
    squares = padded.reshape(padded.shape[0] // size, size, -1, size)
    with np.errstate(invalid="ignore"):
        counts = np.isfinite(squares).sum(axis=(1, 3), dtype=np.float32)
        means: Floats = np.nansum(squares, axis=(1, 3)) / counts
    return means
