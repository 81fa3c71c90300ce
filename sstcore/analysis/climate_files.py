"""Writes an AOI's climate as tables, pictures and maps."""

from collections.abc import Sequence

import pandas as pd

from sstcore.analysis import plots
from sstcore.analysis.climate import Climate, TrendMap
from sstcore.analysis.outputs import packed, writing
from sstcore.analysis.steps import sensor_table
from sstcore.formats.areas.keys import safe_key
from sstcore.formats.tables.writing import write_table
from sstcore.products.cog import write_cog
from sstcore.products.pages.figures import drawing, image_bytes
from sstcore.retrieval.layers import SST, Packing
from sstcore.runtime.storage import Store
from sstcore.store.passes import Pass, title_of

TREND = Packing("int16", SST.nodata, 0.001, unit="kelvin per decade")
_MAP_FILES = ("trend.tif", "trend_margin.tif", "trend.png")


def write_tables(
    out: Store, passes: Sequence[Pass], climates: Sequence[Climate], cautions: Sequence[str]
) -> None:
    def stacked(part: str) -> pd.DataFrame:
        tables = [getattr(each, part).assign(aoi=each.aoi, zone=each.zone) for each in climates]
        table = pd.concat([each for each in tables if len(each)] or tables)
        return pd.DataFrame(table[["aoi", "zone", *table.columns.drop(["aoi", "zone"])]])

    trends = pd.DataFrame([each.summary() for each in climates]).assign(warnings=" ".join(cautions))
    at = list(trends).index("trend_interval")
    intervals = [interval or (None, None) for interval in trends.pop("trend_interval")]
    for end, name in enumerate(("trend_low", "trend_high")):
        trends.insert(at + end, name, pd.Series([each[end] for each in intervals], dtype=float))
    tables = {name: stacked(name) for name in ("cycle", "years", "looks")}
    for name, table in (tables | {"trends": trends, "sensors": sensor_table(passes)}).items():
        with writing(out, f"{passes[0].aoi_key}/{name}.csv") as path:
            write_table(table, path)


def write_picture(
    out: Store, passes: Sequence[Pass], climate: Climate, cautions: Sequence[str]
) -> None:
    with drawing(*plots.CLIMATE_INCHES) as figure:
        plots.draw_climate(figure, climate, f"{title_of(passes)}: {climate.zone}", cautions)
        out.put(f"{passes[0].aoi_key}/climate_{safe_key(climate.zone)}.png", image_bytes(figure))


def write_map(out: Store, passes: Sequence[Pass], trends: TrendMap | None) -> None:
    """With no map, an earlier run's must not be left beside the new tables."""
    slope_key, margin_key, picture_key = keys = [f"{passes[0].aoi_key}/{n}" for n in _MAP_FILES]
    if trends is None:
        for key in filter(out.exists, keys):
            out.delete(key)
        return
    for key, title, values in (
        (slope_key, "Trend", trends.k_per_decade),
        (margin_key, "Half the width of the trend's 95% interval", trends.margin),
    ):
        with writing(out, key) as path:
            write_cog(path, packed(values, TREND), trends.grid, TREND, description=title)
    with drawing(*plots.MAP_INCHES) as figure:
        years = f"{passes[0].time.year} to {passes[-1].time.year}"
        plots.draw_trend_map(figure, trends, f"{title_of(passes)}, {years}")
        out.put(picture_key, image_bytes(figure))
