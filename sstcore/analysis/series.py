"""Points and zones through time."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.watching import Progress, unwatched
from sstcore.errors import InputError
from sstcore.formats.stac import Document
from sstcore.runtime import threads
from sstcore.science.season import anomalies, days_of
from sstcore.science.zones import TEMPERATURES
from sstcore.store.grids import common_grid
from sstcore.store.looks import readers_for
from sstcore.store.passes import Pass, items_of
from sstcore.store.zones import WHOLE_AOI, Places, configured_rows, measured_rows, not_covered

log = logging.getLogger(__name__)

COLUMNS = [
    *("aoi", "zone", "time", *TEMPERATURES, "pixels", "clear_fraction", "season_c", "anomaly_k"),
    *("platform", "scenes", "algorithm", "temperature_kind"),
    *("lon", "lat", "quality", "uncertainty_k"),
]
SERIES_KEYS = ["aoi", "zone", "temperature_kind"]
_NAMED_IN_WARNING = 5


def series_of(
    passes: Sequence[Pass],
    places: Mapping[str, BaseGeometry] | None,
    min_quality: int,
    progress: Progress = unwatched,
) -> pd.DataFrame:
    """`COLUMNS` and `percentile`, for each place and pass. With no `places`, the items' zones."""
    return series_table(place_rows(passes, places, min_quality, progress))


def whole_aoi(passes: Sequence[Pass]) -> dict[str, BaseGeometry]:
    """A place that takes in all of one AOI's products."""
    from sstcore.retrieval.area import outline_lonlat

    return {WHOLE_AOI: outline_lonlat(common_grid(items_of(passes)))}


def has_zones(passes: Sequence[Pass]) -> bool:
    return any(item.own("zones") for item in items_of(passes))


def place_rows(
    passes: Sequence[Pass],
    places: Mapping[str, BaseGeometry] | None,
    min_quality: int,
    progress: Progress = unwatched,
) -> list[Document]:
    """Refuses places that all miss the products, and warns if some do."""
    placed = Places(places) if places else None

    def rows_of(each: Pass) -> list[Document]:
        if placed:
            return measured_rows(each, placed, min_quality)
        return configured_rows(each, min_quality)

    by_pass = threads.stream("tasks", rows_of, passes, readers_for(passes))
    rows = [row for found in progress(by_pass, "pass", len(passes)) for row in found]
    named = places or (name for item in items_of(passes) for name in item.own("zones") or {})
    found = {row["zone"] for row in rows}
    missing = [name for name in named if name not in found]
    if places and not rows:
        raise not_covered(some(missing), places[missing[0]], passes[0])
    if not rows:
        raise InputError(
            f"{f'no product covers {some(missing)}' if missing else 'the items have no zones'}. "
            "Give --point LON LAT or --zones FILE."
        )
    if missing:
        log.warning("no product covers %s", some(missing))
    if pooled := [row["zone"] for row in rows if row.get("approximate")]:
        log.warning(
            "in %d rows of %s, scenes share the zone and their items hold no outline of it, so "
            "their overlap counts twice. Give --zones FILE, or `thermoshore run` them again.",
            len(pooled),
            some(pooled),
        )
    return rows


def series_table(rows: Sequence[Document]) -> pd.DataFrame:
    """The rows in order, with each series' season and its anomalies."""
    table = pd.DataFrame(rows, columns=[*COLUMNS, "percentile"])
    table = table.sort_values(["aoi", "zone", "time"], ignore_index=True)
    fitted = ["season_c", "anomaly_k", "percentile"]
    numbers = [*TEMPERATURES, *fitted, "lon", "lat", "uncertainty_k"]
    table = table.astype(dict.fromkeys(numbers, float) | {"quality": "Int64"})
    # Older items do not say where their zones are.
    table[["lon", "lat"]] = (
        table.groupby(["aoi", "zone"])[["lon", "lat"]]
        .bfill()
        .fillna(table.groupby(["aoi", "zone"])[["lon", "lat"]].ffill())
    )
    results = np.full((len(table), len(fitted)), np.nan)
    never_clear: list[str] = []
    too_short: list[str] = []
    for (_, zone, _), looks in table.groupby(SERIES_KEYS):
        values, weights = looks["mean_c"].to_numpy(), weights_of(looks)
        if found := anomalies(days_of(looks["time"]), values, weights):
            season_c = found.season_c.round(3)
            results[looks.index] = np.c_[season_c, values - season_c, found.percentile.round(1)]
        else:
            (too_short if looks["pixels"].any() else never_clear).append(str(zone))
    table[fitted] = results.round(3)
    if never_clear:
        log.warning(
            "no temperature at %s: land, cloud, or too near either. Move it offshore, or try "
            "--min-quality 2.",
            some(never_clear),
        )
    if too_short:
        log.warning(
            "no season or anomaly for %s: that takes 8 clear looks, spread around the year.",
            some(too_short),
        )
    return table


def weights_of(looks: pd.DataFrame) -> Any:
    """The mean of a zone that is mostly hidden says little of the whole."""
    return np.maximum(looks["clear_fraction"].to_numpy(), 1e-4)


def some(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMED_IN_WARNING
    named = ", ".join(f"'{name}'" for name in distinct[:_NAMED_IN_WARNING])
    return f"{named} and {more} more" if more > 0 else named
