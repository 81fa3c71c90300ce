"""Takes the land's radiance out of the water beside it.

A thermal pixel sees its surroundings through a Gaussian footprint. With f the land's share of that,
L(water) = (L − f·L(land)) / (1 − f). The land's own radiance is unmixed in the same way, from the
land pixels right at the shore, so nothing is filled in from offshore and an outfall stays.
"""

import math
from dataclasses import dataclass

import numpy as np

from sstcore.science.arrays import Floats, Mask, Values
from sstcore.science.neighbourhood import box, gaussian, gaussian_reach_px

# The error of L(land), as a share of its contrast with the water: Flathead Lake's, with and
# without a reflective band to place the shore within a pixel.
CONTRAST_ERROR, WHOLE_PIXEL_CONTRAST_ERROR = 0.12, 0.18
LAND_ERROR_K = 0.3
THIN_LAND_ERROR_K = 0.7
"""A jetty never fills a footprint, so its temperature rests on that of the water around it."""
UNSEEN_ERROR_K = 8.0
"""For each share of a footprint on land whose radiance is not known."""
MOST_LAND_SHARE = 0.8
_LEAST_CONTRAST = 0.05
_LAND_PX, _END_MEMBER_PX = 1, 2
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Unmixed:
    radiances: Floats
    """Bands first, like those that went in."""
    land_share: Floats
    error_k: Floats
    """One sigma of what is left, in brightness temperature."""


def reach_px(sigma_px: float) -> int:
    """How far away a pixel's result can depend on."""
    wide = gaussian_reach_px(sigma_px)
    return 1 + _END_MEMBER_PX + 4 * wide + 2 * _LAND_PX + math.ceil(wide / 2)


def land_fraction(land: Mask, water: Mask, reflectance: Floats) -> Floats:
    """Of each pixel. Along the shore, from where its reflectance lies between its neighbours'."""
    beside_land, beside_water = (_around(np.logical_or, mask, 1) for mask in (land, water))
    reflectance = np.nan_to_num(reflectance)
    of_land, of_water = (
        _mean(reflectance, kind * np.where(mixed, np.float32(1e-3), np.float32(1)), _END_MEMBER_PX)
        for kind, mixed in ((land, beside_water), (water, beside_land))
    )
    contrast = of_land - of_water
    fraction = np.clip((reflectance - of_water) / np.maximum(contrast, _TINY), 0, 1)
    # Ice and wet mud are nearly as dark as water, and there the classes must do.
    is_mixed = beside_land & beside_water & (land | water) & (contrast > _LEAST_CONTRAST)
    return np.where(is_mixed, fraction, land)


def unmix(
    radiances: Floats,
    fraction: Floats,
    water: Mask,
    known: Mask,
    sigma_px: float,
    kelvin_per_radiance: float,
    contrast_error: float,
) -> Unmixed:
    """`known` pixels have a class and a radiance. The others are taken to be like those near."""
    wide = gaussian_reach_px(sigma_px)
    land = fraction * known
    seen: Values = 1.0 if known.all() else gaussian(known.astype(np.float32), sigma_px)
    per_seen = 1 / np.maximum(seen, np.float32(0.01))
    share = np.minimum(gaussian(land, sigma_px) * per_seen, 1)
    rest = np.maximum(1 - share, np.float32(0.05))
    purity = water * np.square(np.square(rest))

    # Open water first stands in for the shore's, and the second round uses the first's result.
    unmixed, land_weight = radiances, land * share
    for weight, radius in ((np.square(np.square(purity)), wide), (purity, math.ceil(wide / 2))):
        of_water = _mean(unmixed, weight, radius, otherwise=radiances)
        total = _around(np.add, land_weight * (radiances - (1 - share) * of_water), _LAND_PX)
        of_land = total / np.maximum(_around(np.add, land_weight * share, _LAND_PX), _TINY)
        unmixed = (radiances - gaussian(land * of_land, sigma_px) * per_seen) / rest

    shift_k = np.abs(radiances[0] - unmixed[0]) * kelvin_per_radiance
    # The shift is the contrast times f, and an error in L(land) counts f / (1 − f) times.
    fullest = np.maximum(_around(np.maximum, share, wide), np.float32(0.05))
    land_k = LAND_ERROR_K + THIN_LAND_ERROR_K * (1 - fullest) / fullest
    error_k = np.hypot(contrast_error * shift_k, land_k * share) / rest
    if not known.all():
        unseen = gaussian(fraction * ~known, sigma_px) + np.minimum(1 - seen, share)
        error_k += UNSEEN_ERROR_K * unseen
    return Unmixed(unmixed, share, error_k)


def _around(combine: np.ufunc, values: Values, radius: int) -> Values:
    padding = [(0, 0)] * (values.ndim - 2) + [(radius, radius)] * 2
    return box(combine, np.pad(values, padding), radius)


def _mean(values: Floats, weight: Values, radius: int, otherwise: Values = 0) -> Floats:
    total = _around(np.add, weight, radius)
    mean = _around(np.add, values * weight, radius) / np.maximum(total, _TINY)
    return np.asarray(np.where(total > _TINY, mean, otherwise))
