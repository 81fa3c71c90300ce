"""Maps of the typical temperature in a month, a season, a year or the whole record."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.stacks import Stacks
from sstcore.analysis.watching import Progress, unwatched
from sstcore.retrieval.layers import SST, Packing
from sstcore.science.levels import look_levels
from sstcore.store.grids import check_size, common_grid, extent_of
from sstcore.store.passes import Pass, items_of, temperature_kind

COUNT = Packing("uint16", 0)
# By their months, since one hemisphere's summer is the other's winter.
SEASONS = {
    "djf": "December to February",
    "mam": "March to May",
    "jja": "June to August",
    "son": "September to November",
}
# The looks' levels come from about this many values, at no fewer pixels than the second number.
_SAMPLED_VALUES, _LEAST_SAMPLED_PX = 1_000_000, 2000
_LEAST_PX_OF_A_LOOK = 16


@dataclass(frozen=True)
class Period:
    name: str
    title: str


@dataclass(frozen=True)
class Plan:
    period: Period
    passes: list[Pass]
    grid: GeoBox


@dataclass(frozen=True)
class Composite:
    median: NDArray[np.int16]
    count: NDArray[np.uint16]
    difference: NDArray[np.int16]
    """Each pixel's usual difference from the AOI's mean, in hundredths of a kelvin."""
    ground: NDArray[np.uint16]
    method: str


def period_of(time: datetime, by: str, climatology: bool) -> Period:
    """December belongs to the season of the January that follows it."""
    if by == "all":
        return Period("all", "all scenes")
    if by == "year":
        return Period(str(time.year), str(time.year))
    if by == "month":
        year, name, title = time.year, f"{time.month:02}", calendar.month_name[time.month]
    else:
        year = time.year + (time.month == 12)
        name, title = list(SEASONS.items())[time.month % 12 // 3]
    if climatology:
        return Period(f"all-{name}", f"{title}, all years")
    return Period(f"{year}-{name}", f"{title} {year}")


def plan_composites(passes: Sequence[Pass], by: str, climatology: bool) -> list[Plan]:
    """All of an AOI's composites share one grid, so that they can be compared pixel by pixel."""
    temperature_kind(passes, strict=True)
    grid = common_grid(items_of(passes))
    check_size(grid, passes[0].aoi)
    periods: dict[Period, list[Pass]] = {}
    for each in passes:
        periods.setdefault(period_of(each.time, by, climatology), []).append(each)
    return [Plan(period, members, grid) for period, members in periods.items()]


def make_composite(
    plan: Plan, min_quality: int, method: str = "adjusted", progress: Progress = unwatched
) -> Composite:
    """A pixel under cloud lacks that day, so a plain median draws the clouds' outlines.

    The `adjusted` method first brings each look to the level of the period's median look.
    """
    stacks = Stacks(plan.passes, plan.grid, min_quality, progress)
    shape = extent_of(plan.grid).shape
    adjusted, count = SST.empty(shape), COUNT.empty(shape)
    median = adjusted if method == "adjusted" else SST.empty(shape)
    offsets = _offsets(stacks)[:, None, None]
    for window, stack in stacks.blocks():
        levelled = np.where(stack == SST.nodata, stack, stack - offsets)
        adjusted[window.slices], count[window.slices] = median_and_count(levelled)
        if median is not adjusted:
            median[window.slices] = median_and_count(stack)[0]
    seen, difference = count > 0, SST.empty(shape)
    if seen.any():
        np.subtract(adjusted, round(adjusted.mean(where=seen)), out=difference, where=seen)
    return Composite(median, count, difference, stacks.ground, method)


def _offsets(stacks: Stacks) -> NDArray[np.int16]:
    """How much warmer each look is than the median look."""
    looks = len(stacks.passes)
    if looks == 1:
        return np.zeros(1, np.int16)
    height, width = stacks.ground.shape
    share = max(_SAMPLED_VALUES / looks, _LEAST_SAMPLED_PX) / (height * width)
    chance, samples, sampled = np.random.default_rng(0), [], np.zeros(looks, int)
    for _, stack in stacks.blocks():
        values = stack.reshape(looks, -1)
        clear = values != SST.nodata
        chosen = (chance.random(values.shape[1]) < share) & clear.any(axis=0)
        sampled += clear[:, chosen].sum(axis=1)
        # A look with little clear water must not slip through the sample.
        for look in np.flatnonzero(sampled < _LEAST_PX_OF_A_LOOK):
            if sampled[look] < _LEAST_PX_OF_A_LOOK:
                more = chance.permutation(np.flatnonzero(clear[look] & ~chosen))
                chosen[more[:_LEAST_PX_OF_A_LOOK]] = True
                sampled += clear[:, more[:_LEAST_PX_OF_A_LOOK]].sum(axis=1)
        samples.append(values[:, chosen])
    levels = look_levels(SST.unpack(np.concatenate(samples, axis=1)))
    if np.isnan(levels).all():
        return np.zeros(looks, np.int16)
    return np.rint(np.nan_to_num(levels - np.nanmedian(levels)) / SST.scale).astype(np.int16)


def median_and_count(stack: NDArray[np.int16]) -> tuple[NDArray[np.int16], NDArray[np.uint16]]:
    """Along the first axis, which is sorted in place. Nodata is the least value, so sorts first."""
    stack.sort(axis=0)
    count = np.count_nonzero(stack != SST.nodata, axis=0)
    last = len(stack) - 1
    lower, upper = (
        np.take_along_axis(stack, (last - from_top)[None], axis=0)[0]
        for from_top in (count // 2, np.maximum(count - 1, 0) // 2)
    )
    return np.rint((lower.astype(np.float32) + upper) / 2).astype(np.int16), count.astype(np.uint16)
