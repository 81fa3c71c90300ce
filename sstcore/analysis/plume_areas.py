"""A plume's area at each threshold: as seen, and the least and the most that it can be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sstcore.analysis.detection import CORE_RATIO, Plume, least_pixels
from sstcore.analysis.morphology import Window, border, box_count, without_specks
from sstcore.analysis.water import FOOTPRINT_M, THRESHOLDS_K, Excess, Water
from sstcore.science.arrays import Mask
from sstcore.science.neighbourhood import box, connected, dilate

# Under cloud, a plume is taken to fade no more slowly than a Gaussian of this many windows.
FADING_WINDOWS = 0.4
LEAST_SPREAD_M = 400.0
_FILLING_ROUNDS, _FAINTEST_K = 200, 0.1


@dataclass(frozen=True)
class Extent:
    """Masks within `window`, by threshold."""

    window: Window
    seen: dict[int, Mask]
    sure: dict[int, Mask]
    possible: dict[int, Mask]
    likely_hidden: Mask
    is_bounded: bool
    peak_sigma_k: float


@dataclass(frozen=True)
class Area:
    """In pixels. `hidden` estimates how much more of the +1 K area is under cloud or not imaged."""

    seen: int = 0
    low: int = 0
    high: float = 0
    hidden: int = 0

    def __add__(self, other: "Area") -> "Area":
        return Area(
            self.seen + other.seen,
            self.low + other.low,
            self.high + other.high,
            self.hidden + other.hidden,
        )

    @property
    def hidden_share(self) -> float:
        return self.hidden / max(self.hidden + self.seen, 1)


def extent_of_plume(water: Water, plume: Plume) -> Extent:
    scale = water.scale
    margin = scale.pixels(2 * FADING_WINDOWS * scale.window_m)
    rows, cols = (slice(max(side.start - margin, 0), side.stop + margin) for side in plume.window)
    window = rows, cols
    patch = np.zeros(water.flags.shape, bool)
    patch[plume.window] = plume.mask
    patch, excess = patch[window], water.excess(plume.ambient, window)
    spread_m = max(LEAST_SPREAD_M, patch.sum() ** 0.5 * scale.pixel_m / 2)
    nearby, strip = dilate(patch, spread_m, scale.pixel_m), (water.shore & ~water.land)[window]
    seen, sure, possible = {}, {}, {}
    for threshold in THRESHOLDS_K:
        warm = patch & (excess.value_k >= threshold)
        seen[threshold] = without_specks(warm, least_pixels(scale))
        sure[threshold] = seen[threshold] & (excess.low_k >= threshold) & plume.is_certain
        hidden, beyond = _under_cloud(water, window, patch, excess, threshold)
        may_be = (excess.high_k >= threshold) & (nearby | beyond)
        may_be = connected(patch | hidden, may_be | patch | hidden) & (may_be | hidden)
        possible[threshold] = may_be | strip & dilate(may_be, 1.5 * FOOTPRINT_M, scale.pixel_m)
    runs_off = (border(water.flags.shape)[plume.window] & plume.mask).any()
    is_bounded = not runs_off and "fills-the-window" not in plume.caveats
    peak = np.nanargmax(np.where(patch, excess.value_k, np.nan))
    likely = _likely_hidden(water, window, excess, possible[THRESHOLDS_K[0]])
    return Extent(
        window, seen, sure, possible, likely, is_bounded, float(excess.sigma_k.flat[peak])
    )


def _likely_hidden(water: Water, window: Window, excess: Excess, possible: Mask) -> Mask:
    """Where the excess, filled in smoothly from the water around a gap, reaches +1 K."""
    hidden: Mask = water.hidden[window] & possible
    if not hidden.any():
        return hidden
    known_k = water.cells_of(np.where(water.hidden[window] & ~possible, 0, excess.value_k))
    gaps = np.isnan(known_k) & (water.cells_of(hidden.astype(np.float32)) > 0)
    # A plume fades by a factor with distance, so its logarithm is what varies smoothly.
    filled = np.nan_to_num(np.log(np.maximum(known_k, _FAINTEST_K) / _FAINTEST_K))
    count = np.maximum(box_count(gaps | np.isfinite(known_k), 1), 1)
    for _ in range(_FILLING_ROUNDS):
        np.copyto(filled, box(np.add, np.pad(filled, 1), 1) / count, where=gaps)
    is_warm = _FAINTEST_K * np.exp(filled) >= THRESHOLDS_K[0]
    return np.asarray(hidden & water.pixels_of(is_warm, window))


def _under_cloud(
    water: Water, window: Window, patch: Mask, excess: Excess, threshold: int
) -> tuple[Mask, Mask]:
    """The unseen water that can be over the threshold, and all that lies within that reach."""
    hidden, source, scale = water.hidden[window], water.source[window], water.scale
    contact = patch & dilate(hidden, 1, 1)
    if not contact.any():
        return contact, contact
    high_k = float(excess.high_k[contact].max())
    if excess.value_k[contact].max() >= CORE_RATIO * excess.value_k[patch].max():
        # The core itself may be hidden, and then what is seen sets no limit to it.
        high_k, contact = max(high_k, 2 * THRESHOLDS_K[-1]), contact | source & hidden
    else:
        contact &= excess.high_k >= threshold
    fading = math.sqrt(max(math.log(high_k / threshold), 0))
    beyond = dilate(contact, FADING_WINDOWS * scale.window_m * fading, scale.pixel_m)
    passable = beyond & (hidden | (excess.high_k >= threshold)) | contact
    return connected(contact, passable) & hidden, beyond & (excess.value_k >= threshold / 2)


def area_of(water: Water, extents: Sequence[Extent], threshold: int) -> Area:
    """Of plumes together, since the pieces of one that cloud has cut share the water between."""
    masks = seen, sure, possible, likely = np.zeros((4, *water.flags.shape), bool)
    for extent in extents:
        seen[extent.window] |= extent.seen[threshold]
        sure[extent.window] |= extent.sure[threshold]
        possible[extent.window] |= extent.possible[threshold]
        likely[extent.window] |= extent.likely_hidden
    value, low, high, hidden = (int(np.count_nonzero(mask)) for mask in masks)
    is_bounded = all(extent.is_bounded for extent in extents)
    return Area(value, low, high if is_bounded else math.inf, hidden)
