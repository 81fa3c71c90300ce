"""Whether one pass shows a discharge to keep to its mixing zone. Arrays in, a verdict out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sstcore.analysis.background import LEAST_GAP_M, LEVEL_SLACK_K, SKIRT_K, Ambient, ambient_around
from sstcore.analysis.detection import LEAST_PIXELS, UNEVEN_AMBIENT_K, Plume, Survey
from sstcore.analysis.morphology import border, box_minimum
from sstcore.analysis.water import FOOTPRINT_M, OUTFALL_REACH_M, Excess, Water
from sstcore.science.arrays import Floats, Mask
from sstcore.science.neighbourhood import connected, dilate

# Unseen water this near to seen water is within its footprint, and is bounded by it.
BRIDGED_M, BRIDGED_SHORE_M, GROWTH_PER_M = 60.0, 150.0, 0.002
# What the shoreline shows may be a ribbon that the footprint has flattened by this factor.
SHORELINE_FACTOR = 1.5
# The least far water that makes a background, and the percentile of it that is surely unwarmed.
FAR_WATER, FAR_WATER_IF_UNBOUNDED = (0.5e6, 25), (4e6, 10)
_COOLEST_PERCENTILE = 5
_NO_BACKGROUND = "too little water is clear of the plume to give a background"

Verdict = Literal["within", "exceeds", "cannot-tell"]


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reason: str
    edge_k: float = np.nan
    """The greatest excess that was seen on the edge."""
    low_k: float = np.nan
    high_k: float = np.nan
    """NaN where nothing bounds it."""
    hidden_share: float = np.nan


def judge(survey: Survey, zone: Mask, limit_k: float) -> Judgement:
    water = survey.water
    # Ponds, and cloud over land, are no way out for the discharge.
    seeds = _receiving_water(water)
    body = connected(seeds & zone, dilate(zone, 1.5, 1) & ~water.land)
    inner, outer = body & zone & (dilate(~zone, 1, 1) | border(zone.shape)), body & ~zone
    edge = inner | outer
    if not edge.any():
        return Judgement("cannot-tell", "no water was seen to cross the zone's edge")
    leaves_map = bool((inner & border(zone.shape)).any())
    hidden_share = float((edge & water.hidden).sum() / edge.sum())
    if not (edge & water.clear).any():
        return Judgement("cannot-tell", "the zone's edge is hidden", hidden_share=hidden_share)
    plumes, doubted = (_of_zone(water, found, zone) for found in (survey.plumes, survey.doubted))
    warm = _painted(water, [*plumes, *doubted])
    ambient = [*plumes, *doubted][0].ambient if warm.any() else _ambient_around(water, zone)
    if ambient is None:
        return Judgement("cannot-tell", _NO_BACKGROUND, hidden_share=hidden_share)

    excess = water.excess(ambient)
    # The edge runs between two rows of pixels, and each bound takes its own side.
    edge_k = float(np.nanmean([_most(excess.value_k, side) for side in (inner, outer)]))
    low_k = float(np.fmin(_most(excess.low_k, outer), _most(excess.low_k, inner)))
    allowance_k = _warmed_background_k(water, zone | warm, ambient, [*plumes, *doubted])
    high_k = _upper_bound_k(water, excess)
    is_seen = not leaves_map and bool(np.isfinite(high_k[edge]).all())
    edge_high_k = _most(high_k, edge) + allowance_k if is_seen else np.nan

    def found(verdict: Verdict, reason: str) -> Judgement:
        return Judgement(verdict, reason, edge_k, low_k, edge_high_k, hidden_share)

    certain = _painted(water, [plume for plume in plumes if plume.is_certain])
    source = water.source if water.outfall else zone
    joined = connected(source, certain & (excess.value_k > limit_k))
    if np.count_nonzero(joined & ~zone & (excess.low_k > limit_k)) >= LEAST_PIXELS:
        return found("exceeds", "the plume is over the limit outside the zone")
    outside, all_clear = edge | warm & ~zone, "the whole edge was seen, and is under the limit"
    if water.outfall and not warm.any():
        # With no plume, cool water parts a front or a warm patch from the outfall.
        may_be_over = ~water.land & ~(high_k + allowance_k < limit_k)
        apart = outside & may_be_over & ~connected(seeds, may_be_over)
        if apart.any():
            outside, all_clear = outside & ~apart, "no warm water joins the edge to the outfall"
    unseen = "the zone runs off the map" if leaves_map else "part of the zone's edge is hidden"
    obstacles = {
        "warm water at the edge cannot be tied to the discharge": (
            outside & ~joined & (excess.low_k > limit_k)
        ).any(),
        unseen: not is_seen,
        _NO_BACKGROUND: np.isnan(allowance_k),
        "the excess is too near the limit": _most(high_k, outside) >= limit_k,
        "the background may itself be warmed": _most(high_k, outside) + allowance_k >= limit_k,
        "the plume may peak under cloud outside the zone": _may_peak_unseen(
            water, excess, warm & ~zone, warm & zone
        ),
    }
    if reason := next((reason for reason, applies in obstacles.items() if applies), None):
        return found("cannot-tell", reason)
    return found("within", all_clear)


def _receiving_water(water: Water) -> Mask:
    """Clear water near the outfall, and the nearest that may be water: it can be under cloud."""
    if water.outfall is None:
        return np.asarray(water.clear)
    near: Mask = water.around_outfall(OUTFALL_REACH_M) & ~water.land
    away_px = np.hypot(*(np.argwhere(near) + 0.5 - water.outfall).T)
    near[near] = water.clear[near] | (away_px <= away_px.min(initial=np.inf) + 2)
    return near


def _of_zone(water: Water, plumes: Sequence[Plume], zone: Mask) -> list[Plume]:
    """With no outfall, the zone's plumes are those that peak in it."""
    return [p for p in plumes if water.outfall or zone[p.window].flat[np.nanargmax(p.excess_k)]]


def _painted(water: Water, plumes: Sequence[Plume]) -> Mask:
    mask = np.zeros(water.flags.shape, bool)
    for plume in plumes:
        mask[plume.window] |= plume.mask
    return mask


def _most(values: Floats, where: Mask) -> float:
    return float(np.fmax.reduce(values[where], initial=np.nan))


def _ambient_around(water: Water, zone: Mask) -> Ambient | None:
    cells = water.cells_of(zone.astype(np.float32)) > 0
    return ambient_around(cells, water.cells_c, water.near_cloud_cells, -np.inf, water.scale)


def _warmed_background_k(
    water: Water, suspect: Mask, ambient: Ambient, plumes: Sequence[Plume]
) -> float:
    """How much of the ambient can be the discharge's own heat. NaN if there is no telling.

    A plume that is broader than the window, or than the clear water, passes for background. So
    the ambient is held against the cooler water far from the zone and from all that is warm.
    """
    scale = water.scale
    near = water.cells_of(suspect.astype(np.float32)) > 0
    cells = near | connected(near, water.cells_c > ambient.temperature_c + SKIRT_K)
    far = ~dilate(cells, scale.cells(LEAST_GAP_M), 1) & np.isfinite(water.cells_c)
    is_open = any({"leaves-the-map", "fills-the-window"} & {*plume.caveats} for plume in plumes)
    least_m2, percentile = FAR_WATER_IF_UNBOUNDED if is_open else FAR_WATER
    least_cells = least_m2 / (scale.cell_px * scale.pixel_m) ** 2
    if np.count_nonzero(far & ~water.near_cloud_cells) >= least_cells:
        far &= ~water.near_cloud_cells
    is_narrow = not (far & ~dilate(near, scale.cells(2 * LEAST_GAP_M), 1)).any()
    if is_narrow or np.count_nonzero(far) < least_cells:
        return np.nan
    if ambient.spread_k > UNEVEN_AMBIENT_K:
        # The ring may lie on the plume's own flank, and then only the coolest water is unwarmed.
        coolest_c = float(np.percentile(water.cells_c[far], _COOLEST_PERCENTILE))
        return max(ambient.temperature_c - coolest_c, 0)
    cool_c = float(np.percentile(water.cells_c[far], percentile))
    return max(ambient.temperature_c - cool_c - ambient.sigma_k, 0)


def _upper_bound_k(water: Water, excess: Excess) -> Floats:
    """The shoreline is known worse than the water beside it, which shares its footprint."""
    beside_k = _bridged(water, np.where(water.shore_m <= FOOTPRINT_M, np.nan, excess.high_k))
    shoreline_k = np.fmin(excess.high_k, np.maximum(beside_k, SHORELINE_FACTOR * excess.value_k))
    return _bridged(water, np.where(water.clear, shoreline_k, np.nan))


def _bridged(water: Water, high_k: Floats) -> Floats:
    """The upper bound, carried into gaps that are too narrow to hide a plume."""
    pixel_m = water.scale.pixel_m
    for step in range(1, int(BRIDGED_SHORE_M / pixel_m) + 1):
        gaps = np.isnan(high_k) & ~water.land & (~water.hidden | (step * pixel_m <= BRIDGED_M))
        beside_k = -box_minimum(-high_k, 1)
        high_k = np.where(gaps, beside_k + GROWTH_PER_M * pixel_m * np.abs(beside_k), high_k)
    return high_k


def _may_peak_unseen(water: Water, excess: Excess, outside: Mask, inside: Mask) -> bool:
    """Whether the plume goes under cloud beyond the zone before it has been seen to fade."""
    at_cloud_k = _most(excess.value_k, outside & dilate(water.hidden, 1, 1))
    return bool(at_cloud_k > np.nan_to_num(_most(excess.value_k, inside)) - LEVEL_SLACK_K)
