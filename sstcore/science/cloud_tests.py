"""Finds the cloud that the QA band missed, and keeps fronts, upwelling and plumes.

Being cold is no proof of cloud: upwelling is cold, and all water is cold beside a plume. So a
value is removed only on a second sign, and cold alone lowers its quality. The tests work on cells
of about 240 m, where sensor noise has averaged out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.science.arrays import Floats, Mask
from sstcore.science.neighbourhood import box, slide

CELL_M = 240.0
CONTEXT_CELLS = 12
MARGIN_CELLS = CONTEXT_CELLS + 1

# How much colder than the warmest water around, in K, and the second sign that goes with it.
COLD_K = 0.6
CIRRUS_DIFFERENCE_K = 0.35
HAZE_REFLECTANCE = 0.015
# A downsampled scene has one pixel to a cell, so its noise is not averaged out.
SINGLE_PIXEL_DIFFERENCE_K = 0.6

# The share of a sign that will do in a cell that is in doubt, or beside cloud that is fading out.
SIGN_IN_DOUBT, SIGN_BESIDE_CLOUD = 0.5, 0.3
# Cold that casts doubt, and the shortwave infrared of water that is then plainly clear.
COLD_AMONG_CLOUD_K = 2.0
COLD_ON_ALL_SIDES_K = 3.0
CLEAR_EXCESS_REFLECTANCE, CLEAR_AMONG_CLOUD_REFLECTANCE = 0.005, 0.025

CLOUDY_FRACTION = 0.5
# A hole in an overcast has no clear water to be compared with, and is seldom clear itself.
OVERCAST_FRACTION = 0.9

# How much colder than a daily analysis, in K. Upwelling and winter bays reach several kelvin.
BELOW_GUESS_K = 10.0
BELOW_GUESS_AMONG_CLOUD_K = 4.0

WATER_RANGE_C = (-2.0, 45.0)
BELOW_FREEZING_SIGMAS, WIDEST_SIGMA_K = 3.0, 1.2
LAND_LIMIT_C = 90.0
COLDEST_WATER_BT_C = -10.0
HUMID_DIFFERENCE_K = 2.0


@dataclass(frozen=True)
class Cells:
    """Means over each cell's clear water, NaN where it has none."""

    bt11_c: Floats
    difference_k: Floats | None
    swir: Floats | None
    open_water: Mask
    """At least half clear water, and no land: fit to compare other cells with."""
    has_land: Mask
    are_single_pixels: bool = False


def cloud_fraction(cloud_pixels: NDArray[np.int32], seen_pixels: NDArray[np.int32]) -> Floats:
    """Of each cell's neighbourhood."""

    def around(counts: NDArray[np.int32]) -> NDArray[np.int32]:
        return box(np.add, np.pad(counts, CONTEXT_CELLS), CONTEXT_CELLS)

    return around(cloud_pixels) / np.maximum(around(seen_pixels), 1)


@dataclass(frozen=True)
class Verdict:
    cloud: Mask
    suspect: Mask
    """Cold as cloud is, with nothing to clear it."""
    odd: Mask
    """As cold, but as dark as clear water."""


def judge(cells: Cells, cloudiness: Floats) -> Verdict:
    warmest_c, difference_there, swir_there = _warmest_around(cells)
    colder_by = warmest_c - cells.bt11_c
    cold, cloudy = colder_by > COLD_K, cloudiness > CLOUDY_FRACTION
    # Each sign as a share of its limit.
    signs, dark = np.zeros(cold.shape), np.zeros_like(cold)
    if cells.difference_k is not None:
        # Ice cloud widens the gap between the bands; colder water narrows it.
        limit_k = SINGLE_PIXEL_DIFFERENCE_K if cells.are_single_pixels else CIRRUS_DIFFERENCE_K
        signs = np.fmax(signs, (cells.difference_k - difference_there) / limit_k)
    if cells.swir is not None:
        # Water is black in the shortwave infrared however turbid, but a beach is not.
        brighter_by = cells.swir - swir_there
        signs = np.fmax(signs, brighter_by * ~cells.has_land / HAZE_REFLECTANCE)
        dark = brighter_by < CLEAR_EXCESS_REFLECTANCE
        dark &= ~cloudy | (cells.swir < CLEAR_AMONG_CLOUD_REFLECTANCE)
    doubtful = (cloudy & (colder_by > COLD_AMONG_CLOUD_K)) | _colder_on_all_sides(cells)
    cloud = cold & (signs > np.where(doubtful, SIGN_IN_DOUBT, 1))
    if cells.are_single_pixels:
        # A thinned scene shows no small feature, and too little to clear a doubt.
        cloud, fringe = cloud | doubtful, np.zeros_like(cold)
    else:
        fringe = cold & _with_neighbours(cloud)
        cloud |= fringe & (signs > SIGN_BESIDE_CLOUD)
    cloud |= cloudiness > OVERCAST_FRACTION
    return Verdict(cloud, suspect=(doubtful & ~dark) | fringe, odd=doubtful & dark)


def _with_neighbours(cells: Mask) -> Mask:
    return box(np.logical_or, np.pad(cells, 1), 1)


def mean_around(of_cells: Floats, counted: Mask) -> Floats:
    """Over each cell's neighbourhood; NaN where none of that is counted."""
    total, count = (
        box(np.add, np.pad(values.astype(np.float32), CONTEXT_CELLS), CONTEXT_CELLS)
        for values in (np.where(counted, of_cells, 0), counted)
    )
    return np.asarray(total / np.where(count > 0, count, np.float32("nan")))


def implausible_difference(bt11_c: Floats, difference_k: Floats) -> Mask:
    """More than the most humid air gives over water this warm, which leaves a sheet of cirrus."""
    return (difference_k < -1.5) | (difference_k > np.clip(2.5 + 0.1 * bt11_c, 2.5, 5.5))


def _warmest_around(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """The temperature, band difference and reflectance of the warmest open water nearby."""
    usable = cells.open_water & np.isfinite(cells.bt11_c)
    # Packed into one integer, temperature first, all three come out of one maximum filter.
    fields = ((cells.bt11_c, 1e3), (cells.difference_k, 1e3), (cells.swir, 1e5))
    bits, zero = 20, 1 << 19
    packed = np.zeros(usable.shape, np.int64)
    for values, per_unit in fields:
        steps = 0 if values is None else np.nan_to_num(values * per_unit).astype(np.int64)
        packed = packed << bits | np.clip(steps + zero, 0, (1 << bits) - 1)
    best = box(np.maximum, np.pad(packed * usable, CONTEXT_CELLS), CONTEXT_CELLS)
    warmest, difference, swir = (
        np.where(best > 0, ((best >> shift & (1 << bits) - 1) - zero) / per_unit, np.nan)
        for shift, (_, per_unit) in zip((2 * bits, bits, 0), fields, strict=True)
    )
    return warmest, difference, swir


def _colder_on_all_sides(cells: Cells) -> Mask:
    """A front or a filament has cold water on one side, and coastal upwelling has land."""
    reference = np.where(cells.open_water, cells.bt11_c, np.nan)
    enclosed = np.ones(reference.shape, bool)
    for axis, count in enumerate(reference.shape):
        padding = [(CONTEXT_CELLS,) * 2 if side == axis else (0, 0) for side in (0, 1)]
        padded = np.pad(reference, padding, constant_values=np.nan)
        warmest = slide(np.fmax, padded, CONTEXT_CELLS + 1, axis)
        for start in (0, CONTEXT_CELLS):
            one_side = warmest.take(np.arange(start, start + count), axis)
            enclosed &= one_side - cells.bt11_c > COLD_ON_ALL_SIDES_K
    return enclosed
