"""A block's brightness temperatures, with the detectors' stripes and the shore's land taken out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sstcore.retrieval.screening import Screened
from sstcore.retrieval.strips import boxes_around
from sstcore.retrieval.thermal import ThermalBand
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.window import Window
from sstcore.science import shore, stripes
from sstcore.science.arrays import Counts, Floats
from sstcore.science.flags import Quality
from sstcore.science.neighbourhood import dilate, gaussian_reach_px

_SHORE_TILE_ROWS = 256
_STRIPE_CLEARANCE_M = 200.0
SHORE_ERROR_LIMITS_K = {
    Quality.ACCEPTABLE_QUALITY: 0.15,
    Quality.LOW_QUALITY: 0.3,
    Quality.WORST_QUALITY: 0.8,
}
"""The level of a pixel whose correction leaves a greater error than this."""


@dataclass
class Temperatures:
    window: Window
    celsius: Floats
    """Bands first."""
    shore_error_k: Floats | None = None


@dataclass(frozen=True)
class Corrector:
    metadata: SceneMetadata
    thermal: list[ThermalBand]
    pixel_m: float
    track_slope: float | None
    """None leaves the stripes."""
    unmixes: bool

    def temperatures(
        self, window: Window, screened: Screened, bands: Mapping[str, Counts]
    ) -> Temperatures:
        """`bands` cover the screened context. Lowers `screened.ceiling` where doubt is left."""
        found = Temperatures(window, np.empty((len(self.thermal), *window.shape), np.float32))
        for band, plane in zip(self.thermal, found.celsius, strict=True):
            band.look_up_celsius(bands[band.role][window.within(screened.context)], plane)
        if self.unmixes and screened.shore.any():
            self._unmix(found, screened, bands)
        if self.track_slope is not None:
            self._destripe(found, self.track_slope, screened, bands)
        return found

    def _unmix(self, found: Temperatures, screened: Screened, bands: Mapping[str, Counts]) -> None:
        sigma_px = self.metadata.sensor.footprint_sigma_m / self.pixel_m
        wide = gaussian_reach_px(sigma_px) + 1
        outer = found.window.grown(wide)
        near = dilate(
            screened.shore[outer.within(screened.context)], wide * self.pixel_m, self.pixel_m
        )
        strip = (
            near[found.window.within(outer)] & screened.water[found.window.within(screened.context)]
        )
        tiles = (
            tile
            for rows in found.window.strips(_SHORE_TILE_ROWS)
            for tile in boxes_around(
                strip[rows.within(found.window)], rows, 2 * shore.reach_px(sigma_px)
            )
        )
        for tile in tiles:
            around = tile.grown(shore.reach_px(sigma_px)) & screened.context
            index = around.within(screened.context)
            land, water = screened.shore[index], screened.water[index]
            fraction, contrast_error = land.astype(np.float32), shore.WHOLE_PIXEL_CONTRAST_ERROR
            if "swir" in bands:
                swir = self.metadata.reflectance("swir", bands["swir"][index])
                fraction, contrast_error = (
                    shore.land_fraction(land, water, swir),
                    shore.CONTRAST_ERROR,
                )
            known = (land | water) & screened.measured[index]
            unmixed = shore.unmix(
                np.stack([band.radiance(bands[band.role][index]) for band in self.thermal]),
                fraction,
                water & known,
                known,
                sigma_px,
                self.thermal[0].kelvin_per_radiance,
                contrast_error,
            )
            inner, target = tile.within(around), tile.within(found.window)
            where, error_k = strip[target], unmixed.error_k[inner]
            for band, plane, radiance in zip(
                self.thermal, found.celsius, unmixed.radiances, strict=True
            ):
                plane[target][where] = band.celsius(np.maximum(radiance[inner][where], 0.1))
            if found.shore_error_k is None:
                found.shore_error_k = np.zeros(found.window.shape, np.float32)
            np.copyto(found.shore_error_k[target], error_k, where=where)
            for level, limit_k in SHORE_ERROR_LIMITS_K.items():
                screened.lower(tile, level, where & (error_k > limit_k), adds_error=False)
            hopeless = where & (unmixed.land_share[inner] > shore.MOST_LAND_SHARE)
            screened.lower(tile, Quality.BAD_DATA, hopeless)

    def _destripe(
        self, found: Temperatures, slope: float, screened: Screened, bands: Mapping[str, Counts]
    ) -> None:
        context, window = screened.context, found.window
        rows = window.aligned(stripes.SEGMENT_ROWS).grown(stripes.REACH_ROWS)
        wide = window.grown(round((stripes.REACH_ROWS + stripes.SEGMENT_ROWS) * abs(slope)) + 16)
        around = Window(rows.top, wide.left, rows.bottom, wide.right)
        rows_of, cols_of = around.within(context)
        index = slice(rows_of.start, rows_of.stop, stripes.EVERY_ROW), cols_of
        clear = screened.water[index] & screened.measured[index]
        clear &= ~dilate(screened.land_or_cloud, _STRIPE_CLEARANCE_M, self.pixel_m)[index]
        if not clear.any():
            return
        shear = stripes.Shear.of(slope, around.top, around.shape[0])
        counts = shear.sums(clear)
        anomalies_k = [
            stripes.anomalies(shear.sums(bands[band.role][index] * clear), counts)
            * _kelvin_per_count(band)
            for band in self.thermal
        ]
        corrections, lines = stripes.corrections_k(anomalies_k)
        inner, water = window.within(around), screened.water[window.within(context)]
        for plane, correction_k in zip(found.celsius, corrections, strict=True):
            np.subtract(plane, shear.spread(correction_k, *inner), out=plane, where=water)
        if lines.any():
            screened.lower(window, Quality.WORST_QUALITY, water & shear.spread(lines, *inner))


def _kelvin_per_count(band: ThermalBand) -> np.float32:
    return np.float32(band.gain * (1 if band.role == "st" else band.kelvin_per_radiance))
