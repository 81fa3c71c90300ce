"""Where the satellite's track and the edges of its swath lie on a scene's grid."""

import functools
import math
from datetime import date

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod, Transformer

from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import geometry
from sstcore.science.arrays import Floats, Mask
from sstcore.science.neighbourhood import dilate, slide

# Real scenes end up to 3% of their size inside the outline that their corners give.
_EDGE_TOLERANCE = 0.035
_GAPS_SINCE, _WIDEST_GAP_M = date(2003, 5, 31), 600.0
# Wider than the teeth that single scans leave along a swath's side, and within the margin read.
_BREADTH_M, _LOOKS_OUT_M = 600.0, range(250, 2001, 250)


@functools.lru_cache(maxsize=8)
def _from_lonlat(crs: str) -> Transformer:
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)


class Swath:
    """The track is a line through the centre that the metadata gives, even for a crop."""

    def __init__(self, reader: SceneReader) -> None:
        metadata, product = reader.metadata, reader.source.product_id
        self._metadata, self._transform = metadata, reader.geobox.transform
        to_grid = _from_lonlat(str(reader.geobox.crs))
        self._half_m: tuple[float, float] | None = None
        if (corners := np.array(metadata.corners_lonlat)).size:
            lon, lat = metadata.centre_lonlat
            xs, ys = to_grid.transform(corners[:, 0], corners[:, 1])
            self._half_m = float(np.ptp(xs)) / 2, float(np.ptp(ys)) / 2
        else:  # the track's heading hardly changes within a scene
            lon, lat = to_grid.transform(
                *reader.geobox.extent.centroid.coords[0], direction="INVERSE"
            )
        self._centre = to_grid.transform(lon, lat)

        def heading(over_ground: bool) -> float:
            azimuth = geometry.track_azimuth_deg(
                lat, geometry.is_descending(product.row), over_ground
            )
            x, y = to_grid.transform(*Geod(ellps="WGS84").fwd(lon, lat, azimuth, 1000)[:2])
            return math.atan2(x - self._centre[0], y - self._centre[1])

        # Landsat 4 to 7 did not turn to follow the Earth's rotation: a scene is a parallelogram.
        self._heading, self._scan_normal = heading(True), heading(product.satellite >= 8)
        self._has_gaps = product.satellite == 7 and product.acquired >= _GAPS_SINCE

    @property
    def slope(self) -> float:
        """The columns that the track moves by with each row."""
        return -math.tan(self._heading)

    def zenith_deg(self, window: Window) -> Floats:
        self._metadata.centre_lonlat  # noqa: B018  (it raises, with the remedy, if it is unknown)
        east, north = self._offsets_m(window)
        across = east * math.cos(self._heading) - north * math.sin(self._heading)
        return np.asarray(geometry.view_zenith_deg(across))

    def cuts(self, fill: Mask, window: Window) -> Mask:
        """The rim of the fill that someone made: not the swath's border, or Landsat 7's gaps."""
        if not fill.any():
            return fill
        pixel_m, has_data = self._transform.a, ~fill
        rim = fill & dilate(has_data, 1.5 * pixel_m, pixel_m)
        if self._has_gaps:
            run = round(_WIDEST_GAP_M / pixel_m) // 2 + 1
            for combine in (np.logical_and, np.logical_or):
                fill = slide(
                    combine, np.pad(fill, ((run, run), (0, 0)), mode="edge"), 2 * run + 1, 0
                )
            rim &= fill
        if self._half_m is None:
            return rim
        rows, cols = np.divmod(np.flatnonzero(rim), rim.shape[1])
        by_column, by_row = self._offsets_m(window)
        east, north = by_column[cols], by_row[rows, 0]
        across_m, along_m = self._half_sides_m(*self._half_m)
        across = east * math.cos(self._heading) - north * math.sin(self._heading)
        along = east * math.sin(self._scan_normal) + north * math.cos(self._scan_normal)
        past_side_m, past_end_m = np.abs(across) - across_m, np.abs(along) - along_m
        beyond_m = np.maximum(past_side_m, past_end_m)
        is_cut = np.abs(beyond_m) > _EDGE_TOLERANCE * 2 * max(self._half_m) + pixel_m
        outward = np.where(
            past_side_m > past_end_m,
            self._heading + np.copysign(math.pi / 2, across),
            self._scan_normal + math.pi * (along < 0),
        )
        is_cut |= _leads_to_data(has_data, rows, cols, outward, pixel_m)
        for offset_m, half_m in zip((east, north), self._half_m, strict=True):
            is_cut &= np.abs(offset_m) < half_m + pixel_m / 2
        rim[rows, cols] = is_cut
        return rim

    def _half_sides_m(self, east: float, north: float) -> tuple[float, float]:
        """Of the tilted outline that touches all four sides of the scene's grid."""
        turns = self._heading, self._scan_normal
        (cos_track, cos_scan), (sin_track, sin_scan) = (
            [abs(function(turn)) for turn in turns] for function in (math.cos, math.sin)
        )
        determinant = cos_scan * cos_track - sin_scan * sin_track
        if abs(determinant) < 0.3:  # near 45°, any oblong has a square grid
            return ((east + north) / (cos_scan + sin_scan + cos_track + sin_track),) * 2
        across = (east * cos_track - north * sin_track) / determinant
        return across, (north * cos_scan - east * sin_scan) / determinant

    def _offsets_m(self, window: Window) -> tuple[Floats, Floats]:
        grid = self._transform
        east = grid.c + grid.a * (np.arange(window.left, window.right) + 0.5) - self._centre[0]
        north = grid.f + grid.e * (np.arange(window.top, window.bottom) + 0.5) - self._centre[1]
        return east.astype(np.float32), north.astype(np.float32)[:, None]


def _leads_to_data(
    has_data: Mask, rows: NDArray[np.intp], cols: NDArray[np.intp], azimuth: Floats, pixel_m: float
) -> Mask:
    """Whether a breadth of data lies that way from each pixel, as none does beyond the swath."""
    east, north, found = np.sin(azimuth), np.cos(azimuth), np.zeros(len(rows), bool)
    aside = np.array([[-1], [0], [1]]) * max(_BREADTH_M / 2 / pixel_m, 1.5)
    for ahead in np.divide(_LOOKS_OUT_M, pixel_m):
        there = rows - ahead * north + aside * east, cols + ahead * east + aside * north
        index = np.ravel_multi_index(tuple(np.rint(there).astype(np.intp)), has_data.shape, "clip")
        found |= has_data.take(index).all(axis=0)
    return found
