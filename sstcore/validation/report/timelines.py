"""Satellite and thermometer through time, station by station."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sstcore.products.pages.figures import ACCENT, INK, SEA, drawing, embedded
from sstcore.products.pages.markup import Html
from sstcore.validation.estimates import Estimate
from sstcore.validation.matchup_table import Matchups

MOST_STATIONS = 6
_LONGEST_NAME = 50
# No line crosses a longer gap, such as a winter with the buoy ashore.
_LONGEST_GAP = np.timedelta64(100, "D")

Station = tuple[str, pd.DataFrame]


def by_station(matchups: Matchups, estimate: Estimate) -> list[Station]:
    """Each station's rows in order of time, the station with the most first."""
    if "time" not in matchups:
        return []
    rows = matchups.rows.reindex(columns=["station", "time", "insitu_c"]).assign(
        satellite_c=estimate.celsius,
        sigma_k=np.nan if estimate.sigma_k is None else estimate.sigma_k,
    )
    rows = rows.dropna(subset=["time", "satellite_c"]).sort_values("time")
    groups = rows.groupby(rows["station"].astype(object).where(rows["station"].notna(), ""))
    return sorted(((str(name), its) for name, its in groups), key=lambda pair: -len(pair[1]))


def draw(stations: Sequence[Station]) -> Html:
    with drawing(10.2, 0.6 + 1.7 * len(stations)) as canvas:
        panels = canvas.subplots(
            len(stations), 2, sharex=True, sharey="col", squeeze=False, width_ratios=(3, 2)
        )
        for (name, rows), (left, right) in zip(stations, panels, strict=True):
            _draw_station(name, rows, left, right)
        times = pd.concat([rows["time"] for _, rows in stations])
        margin = max((times.max() - times.min()) / 30, pd.Timedelta(days=4))
        panels[0, 0].set_xlim(times.min() - margin, times.max() + margin)
        panels[0, 1].set_title("Satellite − in situ")
        canvas.align_ylabels()
        entries = panels[0, 0].get_legend_handles_labels()
        canvas.legend(*entries, loc="outside upper left", ncols=2)
        return embedded(canvas, "Satellite and in-situ temperatures through time, by station")


def _draw_station(name: str, rows: pd.DataFrame, left: Any, right: Any) -> None:
    time, insitu_c = rows["time"].to_numpy(), rows["insitu_c"].to_numpy()
    gaps = np.flatnonzero(np.diff(time) > _LONGEST_GAP) + 1
    line = np.insert(time, gaps, time[gaps]), np.insert(insitu_c, gaps, np.nan)
    left.plot(*line, "o-", color=SEA, ms=3, lw=0.8, label="In situ")
    left.plot(time, rows["satellite_c"], "D", color=ACCENT, mfc="none", ms=4, label="Satellite")
    left.set_title(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…")
    left.set_ylabel("°C")
    errors_k = rows["satellite_c"] - insitu_c
    right.vlines(
        time,
        errors_k - rows["sigma_k"],
        errors_k + rows["sigma_k"],
        color=ACCENT,
        lw=0.8,
        alpha=0.4,
    )
    right.plot(time, errors_k, "o", color=ACCENT, ms=3)
    right.axhline(0, color=INK, linewidth=0.7)
    right.set_ylabel("K")
