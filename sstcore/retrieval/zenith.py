"""The view zenith angle of a scene that has no angle band."""

import math

import numpy as np
from pyproj import Geod, Transformer

from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import geometry
from sstcore.science.arrays import Floats


class Swath:
    """The ground track on the scene's grid: a line through the centre that the metadata gives."""

    def __init__(self, reader: SceneReader) -> None:
        lon, lat = reader.metadata.centre_lonlat
        descending = geometry.is_descending(reader.source.product_id.row)
        azimuth = geometry.track_azimuth_deg(lat, descending)
        ahead_lon, ahead_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, azimuth, 1000)
        to_grid = Transformer.from_crs("EPSG:4326", str(reader.geobox.crs), always_xy=True)
        xs, ys = to_grid.transform([lon, ahead_lon], [lat, ahead_lat])
        self._centre = xs[0], ys[0]
        self._heading = math.atan2(xs[1] - xs[0], ys[1] - ys[0])
        self._transform = reader.geobox.transform

    def zenith_deg(self, window: Window) -> Floats:
        grid = self._transform
        east = grid.c + grid.a * (np.arange(window.left, window.right) + 0.5) - self._centre[0]
        north = grid.f + grid.e * (np.arange(window.top, window.bottom) + 0.5) - self._centre[1]
        by_column = (east * math.cos(self._heading)).astype(np.float32)
        by_row = (north * math.sin(self._heading)).astype(np.float32)
        return np.asarray(geometry.view_zenith_deg(by_column - by_row[:, None]))
