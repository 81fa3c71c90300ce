"""A picture of a table of series."""

import io
import logging
import warnings
from itertools import islice
from typing import Any

import pandas as pd
from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure

from sstcore.analysis.series import SERIES_KEYS

log = logging.getLogger(__name__)

MOST_SERIES = 10
MOSTLY_CLEAR = 0.5
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a zone's name is text, whatever it holds
    "date.converter": "concise",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "axes.axisbelow": True,
}


def plot_series(table: pd.DataFrame, title: str, image_format: str) -> bytes:
    series = table.groupby(SERIES_KEYS)
    if series.ngroups > MOST_SERIES:
        log.warning("the plot shows the first %d of %d series", MOST_SERIES, series.ngroups)
    varying = [key for key in SERIES_KEYS if key == "zone" or table[key].nunique() > 1]
    has_season = bool(table["season_c"].notna().any())
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((10, 6 if has_season else 4.5), dpi=130, layout="constrained")
        heights = [2, 1] if has_season else [1]
        panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        top, bottom = panels[0, 0], panels[-1, 0]
        handles, labels = [], []
        for index, (_, looks) in enumerate(islice(series, MOST_SERIES)):
            colour = colormaps["tab10"](index)
            time = looks["time"].dt.tz_convert(None)
            faces = [colour if f >= MOSTLY_CLEAR else "white" for f in looks["clear_fraction"]]
            dots = {"s": 22, "facecolors": faces, "edgecolors": [colour], "zorder": 3}
            top.vlines(time, looks["p10_c"], looks["p90_c"], color=colour, alpha=0.4)
            top.scatter(time, looks["mean_c"], **dots)
            handles += top.plot(time, looks["season_c"], color=colour, linewidth=1.2)
            labels.append(" " + " / ".join(looks.iloc[0][varying]))
            if has_season:
                bottom.scatter(time, looks["anomaly_k"], **dots)
        first, last = table["time"].min(), table["time"].max()
        margin = max((last - first) / 30, pd.Timedelta(days=4))
        top.set(xlim=(first - margin, last + margin))
        if not table["pixels"].any():
            top.text(0.5, 0.5, "No clear look", ha="center", transform=top.transAxes)
            top.set_yticks([])
        top.set_ylabel("Temperature, °C")
        top.set_title(title, loc="left", fontweight="bold")
        if has_season:
            bottom.axhline(0, color="0.3", linewidth=0.8)
            bottom.set_ylabel("Anomaly, K")
        key = "Dots: mean, hollow if under half clear. Bars: 10th to 90th percentile."
        bottom.set_xlabel(key + (" Lines: the season." if has_season else ""), color="0.35")
        figure.legend(handles, labels, loc="outside right upper", frameon=False)
        image = io.BytesIO()
        figure.savefig(image, format=image_format)
    return image.getvalue()
