"""Pictures of a plume study. Each is drawn on a figure from `figures.drawing`."""

import math
import textwrap
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.outputs import DIFFERENCE
from sstcore.analysis.plots import draw_map
from sstcore.analysis.plume_rows import AREA_COLUMNS
from sstcore.analysis.plumes import FREQUENCY, PlumeStudy
from sstcore.formats.areas.geometry import to_crs
from sstcore.products.pages.figures import ACCENT, INK, SEA, SOFT
from sstcore.scenes.window import Window
from sstcore.science.colours import CLOUD_RGB, LAND_RGB
from sstcore.store.grids import extent_of, part_of, pixel_m

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PASSES_INCHES = (8.5, 5)
_DEGREES = {"c": (1.0, "°C"), "f": (1.8, "°F")}
_VERDICT_MARKS = {"within": (SEA, "o"), "exceeds": (ACCENT, "^"), "cannot-tell": (SOFT, "s")}
# Each stands out from the part of the ramp that it runs over.
_OUTLINE_COLOURS = {1: "#5fd4f4", 2: "#2fbf71", 3: INK}
_MARGIN_M, _LARGEST_MAP_PX, _TITLE_CHARACTERS = 1500, 1200, 56


def draw_frequency(
    figure: "Figure", study: PlumeStudy, title: str, threshold_k: int = 1, units: str = "c"
) -> None:
    times, warmer = study.table["time"], _warmer(threshold_k, units)
    dates = " to ".join(dict.fromkeys(f"{time:%Y-%m-%d}" for time in (times.min(), times.max())))
    titles = title, f"How often the plume is {warmer} or more, {dates}"
    label = f"Share of clear looks (up to {study.looks.max():,}), %"
    chart = _Chart(figure, study, study.frequency(threshold_k), FREQUENCY.scale, titles, label)
    chart.finish(100, "No look")


def draw_latest(figure: "Figure", study: PlumeStudy, title: str, units: str = "c") -> None:
    assert study.latest is not None
    row, (factor, unit) = study.latest.row, _DEGREES[units]
    verdict = f": {row['verdict']}" if row.get("verdict") else ""
    titles = title, f"The plume on {row['time']:%Y-%m-%d at %H:%M} UTC{verdict}"
    label = f"Warmer than the surrounding water, {unit}"
    chart = _Chart(figure, study, study.latest.excess, DIFFERENCE.scale * factor, titles, label)
    for feature in study.latest.features:
        threshold = feature["properties"]["threshold_k"]
        shape = to_crs(shapely.geometry.shape(feature["geometry"]), study.grid.crs)
        style = {"color": _OUTLINE_COLOURS[threshold], "linewidth": 0.9}
        chart.outline(shape.simplify(study.scale.pixel_m), _warmer(threshold, units), **style)
    if row["caveats"]:
        chart.axes.set_xlabel(f"km. Caveats: {row['caveats'].replace(' ', ', ')}.")
    chart.finish(math.ceil(row["peak_k"] * factor), "Hidden")


def draw_passes(figure: "Figure", study: PlumeStudy, title: str, units: str = "c") -> None:
    table = study.table.assign(time=lambda each: each["time"].dt.tz_convert(None))
    panels = figure.subplots(2 if study.zone else 1, sharex=True, squeeze=False)[:, 0]
    if title:
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    areas = panels[0]
    top = 2 * max(table[AREA_COLUMNS[1][0]].astype(float).fillna(0).max(), 0.5)
    for threshold, colour in ((1, SEA), (3, ACCENT)):
        value, low, high = (table[name].astype(float) for name in AREA_COLUMNS[threshold])
        areas.vlines(table["time"], low, high.fillna(top), color=colour, alpha=0.35)
        label = f"{_warmer(threshold, units)} or more"
        areas.plot(table["time"], value, "o", color=colour, markersize=3.5, label=label)
    _mark_unmeasured(areas, table["time"][table[AREA_COLUMNS[1][0]].isna()], "Hidden or undecided")
    areas.set(title="The plume's area as seen, and its range", ylabel="km²", ylim=(-top / 30, top))
    if study.zone:
        _draw_verdicts(panels[1], table, study.zone.limit_k, units)
    first, last = table["time"].min(), table["time"].max()
    margin = max((last - first) / 30, pd.Timedelta(days=4))
    areas.set_xlim(first - margin, last + margin)
    for axes in panels:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_verdicts(axes: "Axes", table: pd.DataFrame, limit_k: float, units: str) -> None:
    factor, unit = _DEGREES[units]
    edge = table[["edge_excess_k", "edge_low_k", "edge_high_k"]].astype(float) * factor
    top = 1.4 * max(edge["edge_excess_k"].fillna(0).max(), limit_k * factor)
    axes.axhline(limit_k * factor, color=INK, linestyle="--", linewidth=1, label="Limit")
    for verdict, (colour, marker) in _VERDICT_MARKS.items():
        chosen = table["verdict"] == verdict
        time, (value, low, high) = table["time"][chosen], (c for _, c in edge[chosen].items())
        axes.vlines(time, low, high.fillna(top), color=colour, alpha=0.35)
        label = f"{verdict.capitalize().replace('-', ' ')} ({chosen.sum()})"
        axes.plot(time, value, marker, color=colour, markersize=4, label=label)
    _mark_unmeasured(axes, table["time"][edge["edge_excess_k"].isna()], "Not measured")
    title = "Warming at the mixing zone's edge, and its range"
    axes.set(title=title, ylabel=unit, ylim=(-top / 10, top))


def _mark_unmeasured(axes: "Axes", times: "pd.Series[Any]", label: str) -> None:
    if len(times):
        place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "markersize": 4}
        axes.plot(times, np.full(len(times), 0.97), "x", color=SOFT, label=label, **place)


def _warmer(threshold_k: float, units: str) -> str:
    factor, unit = _DEGREES[units]
    return f"+{threshold_k * factor:g} {unit}"


class _Chart:
    """A map of the water that plumes have reached, with the outfall, the zone and a scale."""

    def __init__(
        self,
        figure: "Figure",
        study: PlumeStudy,
        raw: NDArray[np.int16],
        per_raw: float,
        titles: tuple[str, str],
        label: str,
    ) -> None:
        self._figure, self._study, view = figure, study, _view(study)
        self._grid, step = part_of(study.grid, view), -(-max(view.shape) // _LARGEST_MAP_PX)
        raw, ground = (layer[view.slices][::step, ::step] for layer in (raw, study.ground))
        values = np.where(raw == DIFFERENCE.nodata, np.nan, raw * np.float32(per_raw))
        title = "\n".join(textwrap.fill(each, _TITLE_CHARACTERS) for each in titles if each)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN")
            self.axes = draw_map(figure, values, ground.astype(np.uint16), self._grid, "", label)
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
        self.axes.autoscale(False)

    def outline(self, shape: BaseGeometry, label: str, **style: Any) -> None:
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            self.axes.plot(*self._km(ring), label=label, **style)

    def finish(self, highest: float, blank: str) -> None:
        from matplotlib.patches import Patch
        from matplotlib.patheffects import withStroke

        axes, study = self.axes, self._study
        axes.images[-1].set_clim(0, highest)
        halo = [withStroke(linewidth=3, foreground="white")]
        if study.zone and study.zone_xy is not None:
            self.outline(study.zone_xy, "Mixing zone", color=ACCENT, path_effects=halo)
        if study.outfall_xy:
            star: dict[str, Any] = {"mfc": "white", "mec": INK, "markersize": 12}
            axes.plot(*self._km(study.outfall_xy), "*", label="Outfall", zorder=4, **star)
        width_km, height_km = axes.get_xlim()[1], axes.get_ylim()[1]
        decade = 10.0 ** math.floor(math.log10(width_km / 4))
        bar_km = max(step * decade for step in (1, 2, 5) if step * decade <= width_km / 3.9)
        right, up = 0.96 * width_km, 0.04 * height_km
        axes.plot([right - bar_km, right], [up, up], color=INK, linewidth=2, path_effects=halo)
        axes.text(right - bar_km / 2, 1.4 * up, f"{bar_km:g} km", ha="center", path_effects=halo)
        handles, labels = axes.get_legend_handles_labels()
        keys = dict(zip(labels, handles, strict=True))
        for name, rgb in (("Land", LAND_RGB), (blank, CLOUD_RGB)):
            keys[name] = Patch(facecolor="#" + bytes(rgb).hex(), edgecolor=SOFT, linewidth=0.5)
        self._figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)

    def _km(self, shape: BaseGeometry) -> NDArray[np.float64]:
        box = self._grid.boundingbox
        per_m = self._study.scale.pixel_m / pixel_m(self._grid) / 1000
        return np.asarray((shapely.get_coordinates(shape) - (box.left, box.bottom)).T * per_m)


def _view(study: PlumeStudy) -> Window:
    """Round the outfall, the zone and every plume; with neither of the first two, everything."""
    whole = extent_of(study.grid)
    places = [shape for shape in (study.outfall_xy, study.zone_xy) if shape]
    if not places:
        return whole
    cols, rows = ~study.grid.transform @ shapely.get_coordinates(places).T
    reached = np.nonzero(study.hits[1])
    rows, cols = np.append(rows, reached[0]), np.append(cols, reached[1])
    view = Window(int(rows.min()), int(cols.min()), int(rows.max()) + 1, int(cols.max()) + 1)
    view = view.grown(study.scale.pixels(_MARGIN_M)) & whole
    return view if view.size else whole
