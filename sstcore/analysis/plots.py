"""Pictures of series, climates and maps. Each is drawn on a figure from `figures.drawing`."""

import logging
import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.series import SERIES_KEYS, weights_of
from sstcore.products.pages.figures import ACCENT, SEA, SOFT
from sstcore.science.arrays import Floats
from sstcore.science.colours import CLOUD_RGB, LAND_RGB, thermal_ramp
from sstcore.science.flags import Flag
from sstcore.science.season import YEAR_DAYS, days_of, fit_season
from sstcore.store.grids import pixel_m

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sstcore.analysis.climate import Climate, TrendMap

log = logging.getLogger(__name__)

SERIES_INCHES, CLIMATE_INCHES, MAP_INCHES = (8.5, 5), (9, 3.8), (6.5, 5.4)
MOST_SERIES = 10
MOSTLY_CLEAR = 0.5
_LARGEST_MAP_PX = 1200
_CAPTION_CHARACTERS = 135
_MONTH_STARTS = pd.date_range("2002-01-01", periods=12, freq="MS")


def draw_series(figure: "Figure", table: pd.DataFrame, title: str) -> None:
    series = table.groupby(SERIES_KEYS)
    if series.ngroups > MOST_SERIES:
        log.warning("the plot shows the first %d of %d series", MOST_SERIES, series.ngroups)
    varying = [key for key in SERIES_KEYS if key == "zone" or table[key].nunique() > 1]
    has_season = bool(table["season_c"].notna().any())
    heights = [2, 1] if has_season else [1]
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
    top, bottom = panels[0, 0], panels[-1, 0]
    handles, labels = [], []
    for index, (_, looks) in enumerate(islice(series, MOST_SERIES)):
        colour, time = f"C{index}", looks["time"].dt.tz_convert(None)
        faces = [colour if f >= MOSTLY_CLEAR else "white" for f in looks["clear_fraction"]]
        size = 18 if len(looks) < 200 else 6
        dots = {"s": size, "facecolors": faces, "edgecolors": [colour], "zorder": 3}
        top.vlines(time, looks["p10_c"], looks["p90_c"], color=colour, alpha=0.4)
        top.scatter(time, looks["mean_c"], **dots)
        daily = pd.date_range(looks["time"].min(), looks["time"].max())
        season = fit_season(days_of(looks["time"]), looks["mean_c"].to_numpy(), weights_of(looks))
        usual_c = season.at(days_of(daily)) if season else np.full(len(daily), np.nan)
        handles += top.plot(daily.tz_convert(None), usual_c, color=colour, linewidth=1)
        labels.append(" " + " / ".join(looks.iloc[0][varying]))
        if has_season:
            bottom.scatter(time, looks["anomaly_k"], **dots)
    first, last = table["time"].min(), table["time"].max()
    margin = max((last - first) / 30, pd.Timedelta(days=4))
    top.set(xlim=(first - margin, last + margin), ylabel="Temperature, °C", title=title)
    if not table["pixels"].any():
        _say(top, "No clear look")
    if has_season:
        bottom.axhline(0, color=SOFT, linewidth=0.8)
        bottom.set_ylabel("Anomaly, K")
    key = "Dots: mean, hollow if under half clear. Bars: 10th to 90th percentile."
    bottom.set_xlabel(key + (" Lines: the season." if has_season else ""), color=SOFT)
    figure.legend(handles, labels, loc="outside right upper")


def draw_climate(
    figure: "Figure", climate: "Climate", title: str, cautions: Sequence[str] = ()
) -> None:
    left, right = figure.subplots(1, 2)
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    notes = [f"{text[0].upper()}{text[1:]}" for text in (f"{climate.verdict}.", *cautions)]
    caption = "\n".join(textwrap.fill(note, _CAPTION_CHARACTERS) for note in notes)
    figure.supxlabel(caption, x=0.01, ha="left", fontsize="medium")
    looks, cycle = climate.looks, climate.cycle
    left.set(title="Through the year", ylabel="Temperature, °C", xlim=(1, 365))
    left.set_xticks(_MONTH_STARTS.day_of_year, [name[:3] for name in _MONTH_STARTS.month_name()])
    if not cycle.empty:
        band = cycle["day_of_year"], cycle["p10_c"], cycle["p90_c"]
        left.fill_between(*band, color=SEA, alpha=0.2, linewidth=0, label="10th to 90th percentile")
        left.plot(cycle["day_of_year"], cycle["season_c"], color=SEA, label="Usual", zorder=3)
    dots = {"s": 12 if len(looks) < 200 else 4, "color": SOFT, "alpha": 0.6, "linewidths": 0}
    left.scatter(looks["time"].dt.day_of_year, looks["mean_c"], label="Looks", **dots)
    left.legend()
    right.set(title="From year to year", ylabel="Difference from the usual, K")
    if climate.years.empty:
        _say(right, "The looks do not span the year")
    else:
        _draw_years(right, climate, dots | {"alpha": 0.3})


def _draw_years(axes: "Axes", climate: "Climate", dots: dict[str, Any]) -> None:
    from matplotlib.ticker import MaxNLocator

    # A year's number stands at its middle.
    years, when = climate.years, 1969.5 + days_of(climate.looks["time"]) / YEAR_DAYS
    axes.axhline(0, color=SOFT, linewidth=0.8)
    axes.scatter(when, climate.looks["anomaly_k"], **dots)
    means = years["year"], years["anomaly_k"], years["standard_error_k"]
    axes.errorbar(*means, fmt="o", color=SEA, markersize=4, label="Yearly mean, standard error")
    if climate.trend_interval and climate.trend_k_per_decade is not None:
        span = np.linspace(when.min(), when.max(), 101)
        decades, level_k = (span - years["year"].mean()) / 10, years["anomaly_k"].mean()
        low, high = (level_k + slope * decades for slope in climate.trend_interval)
        axes.fill_between(span, low, high, color=ACCENT, alpha=0.15, linewidth=0)
        trend_k = level_k + climate.trend_k_per_decade * decades
        axes.plot(span, trend_k, color=ACCENT, label="Trend, 95% interval of its slope")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.margins(y=0.2)
    axes.legend(loc="upper left")


def draw_map(
    figure: "Figure",
    values: Floats,
    ground: NDArray[np.uint16],
    grid: GeoBox,
    title: str,
    label: str,
    *,
    about_zero: bool = False,
) -> "Axes":
    """`values` are NaN where there is none. Differences are drawn `about_zero`, in blue and red."""
    from matplotlib.colors import ListedColormap

    step = -(-max(values.shape) // _LARGEST_MAP_PX)
    low, high = np.nanpercentile(values, (0.5, 99.8))
    values, ground = values[::step, ::step], ground[::step, ::step]
    under = np.where((ground == Flag.LAND)[..., None], LAND_RGB, CLOUD_RGB).astype(np.uint8)
    under[ground == Flag.NO_DATA] = 255
    colours: Any = ListedColormap(thermal_ramp() / 255)
    if about_zero:
        high = max(-low, high, 0.05)
        low, colours = -high, "RdBu_r"
    axes = figure.add_subplot(title=title, xlabel="km")
    height_km, width_km = (side * pixel_m(grid) / 1000 for side in grid.shape)
    placed: dict[str, Any] = {"extent": (0, width_km, 0, height_km), "interpolation": "nearest"}
    axes.imshow(under, **placed)
    image = axes.imshow(values, cmap=colours, vmin=low, vmax=high, **placed)
    axes.grid(False)
    figure.colorbar(image, label=label, shrink=0.8, extend="both")
    return axes


def draw_trend_map(figure: "Figure", trends: "TrendMap", title: str) -> None:
    slope, label = trends.k_per_decade, "Trend, K a decade"
    axes = draw_map(figure, slope, trends.ground, trends.grid, title, label, about_zero=True)
    step = max(max(slope.shape) // 45, 1)
    rows, cols = np.nonzero((np.abs(slope) <= trends.margin)[step // 2 :: step, step // 2 :: step])
    north, east = slope.shape[0] - (rows * step + step // 2 + 0.5), cols * step + step // 2 + 0.5
    km = pixel_m(trends.grid) / 1000
    axes.scatter(east * km, north * km, s=1.5, color="black", linewidths=0)
    axes.set_xlabel("km. Dotted where the 95% interval holds zero.")


def _say(axes: "Axes", text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)
    axes.set(yticks=[])
