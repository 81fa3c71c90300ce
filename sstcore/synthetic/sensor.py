"""What Landsat would record of the truth, through the air and its own footprint."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Floats
from sstcore.synthetic.air import THERMAL_BANDS, Air, ThermalBand
from sstcore.synthetic.fields import fractal, mix, smoothstep, upsampled, white
from sstcore.synthetic.spec import PIXEL_M, SceneSpec
from sstcore.synthetic.truth import Truth

REFLECTANCE_SCALES = {False: (2e-5, -0.1), True: (2.75e-5, -0.2)}
"""The gain and offset, by whether the scene is of Level 2."""
# The reflectance of water, land and cloud: green, red, near and shortwave infrared.
REFLECTANCES = ((0.06, 0.09, 0.6), (0.035, 0.07, 0.62), (0.018, 0.3, 0.66), (0.007, 0.19, 0.45))
LEVEL2_LAYERS = ("ST_TRAD", "ST_URAD", "ST_DRAD", "ST_ATRAN", "ST_EMIS", "ST_QA")
# QA_PIXEL values as they occur in real scenes.
QA_FILL, QA_LAND, QA_CLOUD, QA_SHADOW = 1, 21824, 22280, 23888
QA_DILATED_BIT, QA_CLEAR_BIT, QA_WATER_BIT = 1 << 1, 1 << 6, 1 << 7
FILLS = {"QA_PIXEL": QA_FILL, **dict.fromkeys(LEVEL2_LAYERS, -9999)}

MARGIN_PX, DILATED_PX = 8, 3
FOOTPRINT_SIGMA_M = {"landsat-5": 75.0, "landsat-7": 40.0, "landsat-8": 63.0, "landsat-9": 63.0}
NOISE_STEP_PX = 3
# Interpolating over three pixels leaves this much of the noise's standard deviation.
NOISE_KEPT = 19 / 27
ORBIT_M, EARTH_RADIUS_M = 705e3, 6371e3
SKIN_COOLING_K, LAND_EMISSIVITY = 0.17, 0.98
CIRRUS_COOLING_K, CIRRUS_REFLECTANCE = (3.0, 4.0), 0.012
CLOUD_BELOW_SEA_K, LOW_CLOUD_BELOW_SEA_K, CLOUD_SPLIT_K = 22.0, 12.0, 0.4

Bands = dict[str, NDArray[Any]]


def reflective_numbers(spec: SceneSpec) -> range:
    return range(3, 7) if spec.number >= 8 else range(2, 6)


def band_types(spec: SceneSpec) -> dict[str, str]:
    """By the end of each file's name."""
    reflective = [f"{'SR_' * spec.level2}B{number}" for number in reflective_numbers(spec)]
    unsigned = [_surface_name(spec)] if spec.level2 else ["B10", "B11"]
    signed = LEVEL2_LAYERS if spec.level2 else ["VZA"]
    return dict.fromkeys([*reflective, *unsigned, "QA_PIXEL"], "uint16") | dict.fromkeys(
        signed, "int16"
    )


def record(spec: SceneSpec, rows: slice) -> Bands:
    """Every band's digital numbers in these rows."""
    truth = Truth(
        spec,
        slice(rows.start - MARGIN_PX, rows.stop + MARGIN_PX),
        slice(-MARGIN_PX, spec.width + MARGIN_PX),
    )
    opacity = smoothstep(truth.cloud_depth * 3)
    terrain = truth.smooth(lambda east, north: fractal(0, "terrain", east / 900, north / 900))
    bands = {
        **_reflective_bands(truth, opacity, terrain),
        **_thermal_bands(truth, opacity, terrain),
        "QA_PIXEL": _quality_band(truth),
    }
    for name, band in bands.items():
        band[truth.fill] = FILLS.get(name, 0)
    return {name: band[MARGIN_PX:-MARGIN_PX, MARGIN_PX:-MARGIN_PX] for name, band in bands.items()}


def _surface_name(spec: SceneSpec) -> str:
    return "ST_B10" if spec.number >= 8 else "ST_B6"


def _thermal_bands(truth: Truth, opacity: Floats, terrain: Floats) -> Bands:
    spec = truth.spec
    look = np.arctan(truth.track_px[0] * (PIXEL_M / ORBIT_M)) + math.radians(spec.roll_deg)
    zenith_rad = np.abs(np.arcsin(np.sin(look) * (1 + ORBIT_M / EARTH_RADIUS_M)))
    bands: Bands = {"VZA": np.rint(np.degrees(zenith_rad) * 100).astype(np.int16)}
    for index, (name, band) in enumerate(THERMAL_BANDS[spec.platform].items()):
        air = band.air(spec.column_water, spec.air_temperature_c, zenith_rad)
        radiance = _radiance(truth, band, index, air, opacity, terrain)
        radiance = band.black_body(band.celsius(radiance) + _sensor_error_k(truth, name))
        if spec.level2:
            return _level2(truth, band, radiance, zenith_rad)
        slope, intercept = band.collection_2
        bands[f"B{name}"] = _counts((slope * radiance + intercept - band.offset) / band.gain)
    return bands


def _radiance(
    truth: Truth, band: ThermalBand, index: int, air: Air, opacity: Floats, terrain: Floats
) -> Floats:
    spec = truth.spec
    radiance = band.above(air, truth.water_c - SKIN_COOLING_K, band.water_emissivity)
    if truth.land.any():
        usual_k, relief_k = (-4.0, 0.5) if spec.night else (10.0, -1.5)
        land_c = spec.sst_c + (usual_k if spec.land_k is None else spec.land_k) + relief_k * terrain
        radiance = mix(radiance, band.above(air, land_c, LAND_EMISSIVITY), truth.land_share)
    if spec.thin_cirrus:
        radiance = band.black_body(band.celsius(radiance) - CIRRUS_COOLING_K[index] * truth.cirrus)
    for below_k, cover in ((LOW_CLOUD_BELOW_SEA_K, truth.low_cloud), (CLOUD_BELOW_SEA_K, opacity)):
        top_c = spec.sst_c - below_k - index * CLOUD_SPLIT_K
        radiance = mix(radiance, float(band.black_body(top_c)), cover)
    return _seen_by_footprint(radiance, FOOTPRINT_SIGMA_M[spec.platform] / PIXEL_M)


def _level2(truth: Truth, band: ThermalBand, radiance: Floats, zenith_rad: Floats) -> Bands:
    """USGS's atmosphere is a model's, so it may hold more or less water than the real one."""
    spec = truth.spec
    air = band.air(spec.column_water * spec.modelled_vapour, spec.air_temperature_c, zenith_rad)
    emissivity = mix(band.water_emissivity, LAND_EMISSIVITY, truth.land_share)
    emitted = ((radiance - air.l_up) / air.tau - (1 - emissivity) * air.l_down) / emissivity
    kelvin = band.celsius(np.maximum(emitted, 0.1)) + 273.15
    layers = (radiance, air.l_up, air.l_down, 10 * air.tau, 10 * emissivity, 0.2 / air.tau)
    return {
        _surface_name(spec): _counts((kelvin - 149) / 0.00341802),
        **{
            n: np.rint(1000 * v).astype(np.int16)
            for n, v in zip(LEVEL2_LAYERS, layers, strict=True)
        },
    }


def _seen_by_footprint(radiance: Floats, sigma_px: float) -> Floats:
    shifts = range(-MARGIN_PX, MARGIN_PX + 1)
    weights = [math.exp(-((shift / sigma_px) ** 2) / 2) for shift in shifts]
    for axis in (0, 1):
        blurred = np.zeros_like(radiance)
        for shift, weight in zip(shifts, weights, strict=True):
            blurred += np.roll(radiance, shift, axis) * (weight / sum(weights))
        radiance = blurred
    return radiance


def _sensor_error_k(truth: Truth, band: str) -> Floats:
    """Noise as coarse as the detectors, and a stripe along the track for each of them."""
    spec = truth.spec
    noise = upsampled(
        lambda rows, cols: white(spec.seed, f"noise{band}", rows, cols),
        truth.rows,
        truth.cols,
        NOISE_STEP_PX,
    )
    offsets = white(spec.number, f"stripes{band}", np.arange(1), np.arange(256))[0]
    detector = np.floor(truth.track_px[0] * (PIXEL_M / 100)).astype(np.int32)
    error: Floats = spec.noise_k / NOISE_KEPT * noise + spec.striping_k * offsets[detector & 255]
    if spec.cold_line_k and band == "10":
        error -= spec.cold_line_k * (detector == 0)
    return error


def _reflective_bands(truth: Truth, opacity: Floats, terrain: Floats) -> Bands:
    spec = truth.spec
    sunlight = 1 if spec.level2 else max(math.sin(math.radians(spec.sun_elevation_deg)), 0)
    light = np.where(truth.shadow, np.float32(0.6 * sunlight), np.float32(sunlight))
    haze, relief = CIRRUS_REFLECTANCE * truth.cirrus, 1 + 0.12 * terrain
    gain, offset = REFLECTANCE_SCALES[spec.level2]
    cover = np.maximum(opacity, truth.low_cloud)
    bands = {}
    for number, (water, land, cloud) in zip(reflective_numbers(spec), REFLECTANCES, strict=True):
        ground = mix(water, land * relief, truth.land_share) + haze
        grain = 0.004 * spec.noise_k * white(spec.seed, f"noise{number}", truth.rows, truth.cols)
        reflectance = mix(ground, cloud, cover) * light + grain
        bands[f"{'SR_' * spec.level2}B{number}"] = _counts((reflectance - offset) / gain)
    return bands


def _quality_band(truth: Truth) -> NDArray[np.uint16]:
    quality = np.full(truth.land.shape, QA_LAND, np.uint16)
    if not truth.spec.night:
        quality[~truth.land] |= QA_WATER_BIT
    quality[truth.shadow] = QA_SHADOW
    dilated = truth.cloud
    for axis in (0, 1):
        shifted = [np.roll(dilated, shift, axis) for shift in range(-DILATED_PX, DILATED_PX + 1)]
        dilated = np.logical_or.reduce(shifted)
    quality[dilated] ^= QA_DILATED_BIT | QA_CLEAR_BIT
    quality[truth.cloud] = QA_CLOUD
    return quality


def _counts(values: Floats) -> NDArray[np.uint16]:
    return np.clip(np.rint(values), 1, 65535).astype(np.uint16)
