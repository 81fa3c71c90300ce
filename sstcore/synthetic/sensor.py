"""What Landsat would record of the truth.

Brightness temperatures are Park and Jang's NLSST run backwards, with constants kept apart from
`sstcore.science`. A retrieval that returns the truth shows that the software is right. It says
nothing of the algorithm's accuracy at sea.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Floats, Mask
from sstcore.synthetic.fields import fractal, mix, smoothstep, upsampled, white
from sstcore.synthetic.spec import PIXEL_M, SceneSpec
from sstcore.synthetic.truth import Truth


@dataclass(frozen=True)
class ThermalBand:
    gain: float
    k1: float
    k2: float
    offset: float = 0.1


THERMAL_BANDS = {
    "landsat-8": {
        10: ThermalBand(3.342e-4, 774.8853, 1321.0789),
        11: ThermalBand(3.342e-4, 480.8883, 1201.1442),
    },
    "landsat-9": {
        10: ThermalBand(3.8e-4, 799.0284, 1329.2405),
        11: ThermalBand(3.49e-4, 475.6581, 1198.3494),
    },
}
REFLECTANCE_GAIN, REFLECTANCE_OFFSET = 2e-5, -0.1
# Top-of-atmosphere reflectance of water, land and cloud.
REFLECTANCES = {
    3: (0.06, 0.09, 0.6),
    4: (0.035, 0.07, 0.62),
    5: (0.018, 0.3, 0.66),
    6: (0.007, 0.19, 0.45),
}
BAND_TYPES = {
    **{f"B{band}": "uint16" for band in (*REFLECTANCES, 10, 11)},
    "QA_PIXEL": "uint16",
    "VZA": "int16",
}
# QA_PIXEL values as they occur in real scenes.
QA_FILL, QA_LAND, QA_CLOUD, QA_SHADOW = 1, 21824, 22280, 23888
QA_DILATED_BIT, QA_CLEAR_BIT, QA_WATER_BIT = 1 << 1, 1 << 6, 1 << 7

MARGIN_PX = 3
FOOTPRINT_SIGMA_PX = 100 / 2.355 / PIXEL_M
NOISE_STEP_PX = 3
# Interpolating over three pixels leaves this much of the noise's standard deviation.
NOISE_KEPT = 19 / 27
ORBIT_M, EARTH_RADIUS_M = 705e3, 6371e3
CIRRUS_COOLING_K, CIRRUS_SPLIT_K, CIRRUS_REFLECTANCE = 3.0, 1.0, 0.012


def record(spec: SceneSpec, rows: slice) -> dict[str, NDArray[Any]]:
    """Every band's digital numbers in these rows."""
    truth = Truth(
        spec,
        slice(rows.start - MARGIN_PX, rows.stop + MARGIN_PX),
        slice(-MARGIN_PX, spec.width + MARGIN_PX),
    )
    zenith_rad = _zenith_rad(truth)
    opacity = smoothstep(truth.cloud_depth * 3)
    terrain = truth.smooth(lambda east, north: fractal(0, "terrain", east / 900, north / 900))
    bands = {
        **_reflective_bands(truth, opacity, terrain),
        **_thermal_bands(truth, opacity, terrain, zenith_rad),
        "QA_PIXEL": _quality_band(truth),
        "VZA": np.rint(np.degrees(zenith_rad) * 100).astype(np.int16),
    }
    for name, band in bands.items():
        band[truth.fill] = QA_FILL if name == "QA_PIXEL" else 0
    return {name: band[MARGIN_PX:-MARGIN_PX, MARGIN_PX:-MARGIN_PX] for name, band in bands.items()}


def _zenith_rad(truth: Truth) -> Floats:
    look = np.arctan(truth.track_px[0] * (PIXEL_M / ORBIT_M)) + math.radians(truth.spec.roll_deg)
    zenith: Floats = np.abs(np.arcsin(np.sin(look) * (1 + ORBIT_M / EARTH_RADIUS_M)))
    return zenith


def _sea_brightness_c(sst_c: Floats, zenith_rad: Floats) -> tuple[Floats, Floats]:
    """T11 and T11 − T12. Warmer water lies under moister air, which widens the difference."""
    split = np.maximum(0.1 * (sst_c - 7), 0.3)
    # The zenith term was fitted within the nadir swath, and means nothing beyond it.
    slant = split * (1 / np.cos(zenith_rad) - 1) * (zenith_rad < math.radians(9))
    guess_less_t11 = 1.7742 * split + 32.9868 * slant + 0.0637
    rest = 0.0802 * split * guess_less_t11 + 32.0333 * slant + 1.3990
    return (sst_c - rest) / (0.9026 + 0.0802 * split * 0.9742), split


def _thermal_bands(
    truth: Truth, opacity: Floats, terrain: Floats, zenith_rad: Floats
) -> dict[str, NDArray[Any]]:
    spec = truth.spec
    t11, split = _sea_brightness_c(truth.water_c, zenith_rad)
    if truth.land.any():
        land_c = spec.sst_c + (-4 + 0.5 * terrain if spec.night else 8 - 1.5 * terrain)
        t11 = mix(t11, land_c, _seen_by_footprint(truth.land))
    t11 = mix(t11 - CIRRUS_COOLING_K * truth.cirrus, spec.sst_c - 22, opacity)
    split = mix(split + CIRRUS_SPLIT_K * truth.cirrus, 0.4, opacity)
    bands = {}
    for number, celsius in ((10, t11), (11, t11 - split)):
        band = THERMAL_BANDS[spec.platform][number]
        kelvin = celsius + 273.15 + _sensor_error_k(truth, number)
        radiance = band.k1 / (np.exp(band.k2 / kelvin) - 1)
        bands[f"B{number}"] = _counts((radiance - band.offset) / band.gain)
    return bands


def _seen_by_footprint(land: Mask) -> Floats:
    """The share of land in each pixel's 100 m footprint."""
    shifts = range(-MARGIN_PX, MARGIN_PX + 1)
    weights = [math.exp(-((shift / FOOTPRINT_SIGMA_PX) ** 2) / 2) for shift in shifts]
    share = land.astype(np.float32)
    for axis in (0, 1):
        blurred = np.zeros_like(share)
        for shift, weight in zip(shifts, weights, strict=True):
            blurred += np.roll(share, shift, axis) * (weight / sum(weights))
        share = blurred
    return share


def _sensor_error_k(truth: Truth, band: int) -> Floats:
    """Noise as coarse as the detectors, and a stripe along the track for each of them."""
    spec = truth.spec
    noise = upsampled(
        lambda rows, cols: white(spec.seed, f"noise{band}", rows, cols),
        truth.rows,
        truth.cols,
        NOISE_STEP_PX,
    )
    offsets = white(spec.number, f"stripes{band}", np.arange(1), np.arange(256))[0]
    detector = np.floor(truth.track_px[0] * (PIXEL_M / 100)).astype(np.int32) & 255
    error: Floats = spec.noise_k / NOISE_KEPT * noise + spec.striping_k * offsets[detector]
    return error


def _reflective_bands(truth: Truth, opacity: Floats, terrain: Floats) -> dict[str, NDArray[Any]]:
    spec = truth.spec
    sunlight = max(math.sin(math.radians(spec.sun_elevation_deg)), 0)
    light = np.where(truth.shadow, np.float32(0.6 * sunlight), np.float32(sunlight))
    haze, relief = CIRRUS_REFLECTANCE * truth.cirrus, 1 + 0.12 * terrain
    bands = {}
    for number, (water, land, cloud) in REFLECTANCES.items():
        ground = np.where(truth.land, land * relief, water) + haze
        grain = 0.004 * spec.noise_k * white(spec.seed, f"noise{number}", truth.rows, truth.cols)
        reflectance = mix(ground, cloud, opacity) * light + grain
        bands[f"B{number}"] = _counts((reflectance - REFLECTANCE_OFFSET) / REFLECTANCE_GAIN)
    return bands


def _quality_band(truth: Truth) -> NDArray[np.uint16]:
    quality = np.full(truth.land.shape, QA_LAND, np.uint16)
    if not truth.spec.night:
        quality[~truth.land] |= QA_WATER_BIT
    quality[truth.shadow] = QA_SHADOW
    dilated = truth.cloud
    for axis in (0, 1):
        shifted = [np.roll(dilated, shift, axis) for shift in range(-MARGIN_PX, MARGIN_PX + 1)]
        dilated = np.logical_or.reduce(shifted)
    quality[dilated] ^= QA_DILATED_BIT | QA_CLEAR_BIT
    quality[truth.cloud] = QA_CLOUD
    return quality


def _counts(values: Floats) -> NDArray[np.uint16]:
    return np.clip(np.rint(values), 1, 65535).astype(np.uint16)
