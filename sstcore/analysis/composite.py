"""Median maps of a month, a season, a year or the whole record."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.grids import check_size, common_grid, extent_of, part_of
from sstcore.analysis.passes import Pass, PassReader, add_ground, items_of
from sstcore.errors import InputError
from sstcore.products.cog import TILE_PX
from sstcore.retrieval.layers import FLAGS, SST, Packing

COUNT = Packing("uint16", 0)
# By their months, since one hemisphere's summer is the other's winter.
SEASONS = {
    "djf": "December to February",
    "mam": "March to May",
    "jja": "June to August",
    "son": "September to November",
}
STACK_PIXELS = 160_000_000
LARGEST_TILE_PX = 2048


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
    ground: NDArray[np.uint16]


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
    items = items_of(passes)
    kinds = sorted({item.properties["thermoshore:temperature_kind"] for item in items})
    if len(kinds) > 1:
        raise InputError(
            f"AOI '{passes[0].aoi}' mixes {' and '.join(kinds)} temperatures, whose median would "
            "be neither. Run its scenes again with one algorithm."
        )
    grid = common_grid(items)
    check_size(grid, passes[0].aoi)
    periods: dict[Period, list[Pass]] = {}
    for each in passes:
        periods.setdefault(period_of(each.time, by, climatology), []).append(each)
    return [Plan(period, members, grid) for period, members in periods.items()]


def make_composite(plan: Plan, min_quality: int) -> Composite:
    """Tile by tile, with smaller tiles for more passes, so that memory does not grow with them."""
    extent = extent_of(plan.grid)
    result = Composite(*(packing.empty(extent.shape) for packing in (SST, COUNT, FLAGS)))
    side = min(math.isqrt(STACK_PIXELS // len(plan.passes)), LARGEST_TILE_PX)
    side = side // TILE_PX * TILE_PX or side
    for tile in (tile for strip in extent.strips(side) for tile in strip.columns(side)):
        stack = np.empty((len(plan.passes), *tile.shape), np.int16)
        for layer, overpass in zip(stack, plan.passes, strict=True):
            with PassReader(overpass, min_quality) as reader:
                look = reader.read(part_of(plan.grid, tile))
            layer[:] = look.sst
            add_ground(result.ground[tile.slices], look.flags)
        result.median[tile.slices], result.count[tile.slices] = median_and_count(stack)
        del stack, layer  # before the next tile's is made
    return result


def median_and_count(stack: NDArray[np.int16]) -> tuple[NDArray[np.int16], NDArray[np.uint16]]:
    """Along the first axis, which is sorted in place. Nodata is the least value, so sorts first."""
    stack.sort(axis=0)
    count = np.zeros(stack.shape[1:], np.int32)
    for layer in stack:
        count += layer != SST.nodata
    last = len(stack) - 1
    lower, upper = (
        np.take_along_axis(stack, (last - from_top)[None], axis=0)[0]
        for from_top in (count // 2, np.maximum(count - 1, 0) // 2)
    )
    return np.rint((lower.astype(np.float32) + upper) / 2).astype(np.int16), count.astype(np.uint16)
