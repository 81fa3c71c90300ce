"""A point, or named zones, through time."""

import logging
import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from odc.geo.geobox import GeoBox
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.grids import common_grid, extent_of, part_of
from sstcore.analysis.passes import Pass, PassReader, not_covered
from sstcore.analysis.season import seasonal_cycle_c
from sstcore.formats.areas.geometry import to_crs
from sstcore.formats.stac import Document
from sstcore.products.zone_statistics import summarise
from sstcore.retrieval.area import on_grid, pixels_of, window_around
from sstcore.retrieval.layers import SST
from sstcore.runtime.gdal import gdal_env
from sstcore.scenes.window import Window
from sstcore.science.arrays import Mask
from sstcore.science.flags import Flag

log = logging.getLogger(__name__)

STATISTICS = ["mean_c", "min_c", "p10_c", "median_c", "p90_c", "max_c"]
COLUMNS = [
    *("aoi", "zone", "time", *STATISTICS, "pixels", "clear_fraction", "season_c", "anomaly_k"),
    *("platform", "scenes", "algorithm", "temperature_kind"),
]
SERIES_KEYS = ["aoi", "zone", "temperature_kind"]
_NAMED_IN_WARNING = 5


class Places:
    """Named lon/lat points or polygons, and the pixels that they take on each grid."""

    def __init__(self, geometries: Mapping[str, BaseGeometry]) -> None:
        self.geometries = geometries
        # An AOI's products come on only a few grids.
        self.on = lru_cache(maxsize=8)(self._on)

    def _on(self, grid: GeoBox) -> dict[str, tuple[GeoBox, Mask]]:
        placed = {name: _pixels(geometry, grid) for name, geometry in self.geometries.items()}
        return {name: pixels for name, pixels in placed.items() if pixels}


def _pixels(geometry: BaseGeometry, grid: GeoBox) -> tuple[GeoBox, Mask] | None:
    if isinstance(geometry, shapely.Point):
        point = to_crs(geometry, grid.crs)
        if point.is_empty:
            return None
        col, row = map(math.floor, ~grid.transform @ point.coords[0])
        pixel = Window(row, col, row + 1, col + 1) & extent_of(grid)
        return (part_of(grid, pixel), np.ones((1, 1), bool)) if pixel.size else None
    outline = on_grid(geometry, grid)
    window = window_around(outline, grid)
    if window is None:
        return None
    return (part_of(grid, window), pixels_of(outline, part_of(grid, window)))


def measured_rows(overpass: Pass, places: Places, min_quality: int) -> list[Document]:
    """A row for each place that the pass imaged, cloudy or not."""
    rows = []
    not_counted = Flag.NO_DATA | (Flag.LAND if overpass.own("surface") == "water" else 0)
    with gdal_env(""), PassReader(overpass, min_quality) as reader:
        for name, (grid, inside) in places.on(common_grid(overpass.items)).items():
            look = reader.read(grid)
            sst, flags = look.sst[inside], look.flags[inside]
            if (flags != Flag.NO_DATA).any():
                water_pixels = int(np.count_nonzero(flags & not_counted == 0))
                rows.append(_row(overpass, name, summarise(sst[sst != SST.nodata], water_pixels)))
    return rows


def published_rows(overpass: Pass) -> list[Document]:
    """The statistics in the items. Of overlapping scenes, the one with most of the zone counts."""
    best: dict[str, Document] = {}
    for item in overpass.items:
        for name, statistics in item.properties.get("thermoshore:zones", {}).items():
            if name not in best or statistics["pixels"] > best[name]["pixels"]:
                best[name] = statistics
    return [_row(overpass, name, statistics) for name, statistics in best.items()]


def _row(overpass: Pass, zone: str, statistics: Document) -> Document:
    head = {"aoi": overpass.aoi, "zone": zone, "time": overpass.time}
    return head | statistics | overpass.provenance()


def check_places(places: Places, rows: Sequence[Document], passes: Sequence[Pass]) -> None:
    """Refuses places that all miss the products, and warns if some do."""
    found = {row["zone"] for row in rows}
    missing = [name for name in places.geometries if name not in found]
    if not rows:
        raise not_covered(_some(missing), places.geometries[missing[0]], passes[0])
    if missing:
        log.warning("no product covers %s", _some(missing))


def series_table(rows: Sequence[Document]) -> pd.DataFrame:
    """The rows in order, with each series' season and its anomalies."""
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values(["aoi", "zone", "time"])
    table = table.astype(dict.fromkeys([*STATISTICS, "season_c"], float))
    never_clear: list[str] = []
    too_short: list[str] = []
    for (_, zone, _), looks in table.groupby(SERIES_KEYS):
        days = (looks["time"] - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)
        season_c = seasonal_cycle_c(
            days.to_numpy(), looks["mean_c"].to_numpy(), looks["clear_fraction"].to_numpy()
        )
        if season_c is not None:
            table.loc[looks.index, "season_c"] = season_c.round(3)
        else:
            (too_short if looks["pixels"].any() else never_clear).append(str(zone))
    table["anomaly_k"] = (table["mean_c"] - table["season_c"]).round(3)
    if never_clear:
        log.warning(
            "no temperature at %s: land, cloud, or too near either. Move it offshore, or try "
            "--min-quality 2.",
            _some(never_clear),
        )
    if too_short:
        log.warning(
            "no season or anomaly for %s: that takes 8 clear looks, spread around the year.",
            _some(too_short),
        )
    return table


def _some(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMED_IN_WARNING
    named = ", ".join(f"'{name}'" for name in distinct[:_NAMED_IN_WARNING])
    return f"{named} and {more} more" if more > 0 else named
