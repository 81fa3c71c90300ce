"""The report's pictures. Each is small, so that two fit side by side and one fits a phone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.plots import draw_map
from sstcore.analysis.report.subject import Subject
from sstcore.formats.areas.geometry import to_crs
from sstcore.products.pages.figures import INK, drawing, embedded
from sstcore.products.pages.markup import Html, captioned
from sstcore.science.arrays import Floats, Values
from sstcore.store.grids import pixel_m

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH_IN, _CHART_HEIGHT_IN = 4.6, 2.6
_MOST_LABELS, _LONGEST_LABEL = 12, 22
_GROUND_KEY = "Dark grey is land, and pale grey is cloud, ice or doubtful water."


@contextmanager
def chart(label: str) -> Iterator["Axes"]:
    with drawing(_WIDTH_IN, _CHART_HEIGHT_IN) as figure:
        yield figure.add_subplot(ylabel=label)


def finished(axes: "Axes", title: str, caption: str = "") -> Html:
    """The title is the page's text and not the picture's, so any letter in a name can show."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    if (entries := axes.get_legend_handles_labels())[0]:
        spacing: Any = {"columnspacing": 0.9, "handlelength": 1.4, "handletextpad": 0.4}
        figure.legend(*entries, loc="outside lower center", ncols=4, fontsize=8, **spacing)
    return captioned(embedded(figure, title), title, caption)


def set_dates(axes: "Axes", times: "Sequence[Any] | pd.Series[Any]") -> None:
    first, last = pd.Timestamp(min(times)), pd.Timestamp(max(times))
    margin = max((last - first) / 30, pd.Timedelta(days=4))
    axes.set(xlim=(first - margin, last + margin))


def dot_size(count: int) -> float:
    return 3.5 if count < 100 else 1.8


def map_of(
    subject: Subject,
    values: Floats,
    ground: NDArray[np.uint16],
    label: str,
    title: str,
    caption: str = "",
    colours: str | None = None,
) -> Html:
    """With the zones, the outfall and the mixing zone."""
    grid = subject.grid
    height_in = 0.9 + np.clip(3.3 * grid.height / grid.width, 1.6, 4.2)
    with drawing(_WIDTH_IN, height_in) as figure:
        axes = draw_map(figure, values, ground, grid, "", label)
        if colours:
            axes.images[-1].set_cmap(colours)
        axes.set_autoscale_on(False)
        axes.set_xlabel("Kilometres")
        for name, place in subject.outlines.items():
            outline = _outline(axes, place, grid, linewidth=1)
            if len(subject.outlines) <= _MOST_LABELS and not outline.is_empty:
                _name(axes, name, outline)
        if zone := subject.watch.mixing_zone:
            _outline(axes, zone.geometry, grid, "Mixing zone", linewidth=1, linestyle=(0, (2, 1.5)))
        if subject.outfall:
            _outline(axes, subject.outfall, grid, "Outfall", marker="^")
        return finished(axes, title, f"{caption} {_GROUND_KEY}".strip())


def _outline(
    axes: "Axes", place: BaseGeometry, grid: GeoBox, label: str = "", **style: Any
) -> BaseGeometry:
    """Draws a lon/lat place, and returns it in the map's kilometres."""
    from matplotlib.patheffects import withStroke

    def in_km(xy: Values) -> Values:
        cols, rows = ~grid.transform @ (xy[:, 0], xy[:, 1])
        return np.column_stack([cols, grid.height - rows]) * pixel_m(grid) / 1000

    placed = shapely.transform(to_crs(place, grid.crs), in_km)
    if isinstance(placed, shapely.Point):
        style = {"marker": "o", "markersize": 5} | style | {"linestyle": "none"}
    halo = [withStroke(linewidth=2, foreground="white")]
    for part in shapely.get_parts(placed if placed.area == 0 else placed.boundary):
        east, north = shapely.get_coordinates(part).T
        axes.plot(east, north, color=INK, path_effects=halo, label=label, **style)
        label = ""
    return placed


def _name(axes: "Axes", name: str, outline: BaseGeometry) -> None:
    """Above the place, and kept within the map."""
    west, south, east, north = outline.bounds
    width, height = axes.get_xlim()[1], axes.get_ylim()[1]
    across, is_high = (west + east) / 2 / width, north > 0.92 * height
    side, x = ("left", west) if across < 0.2 else ("right", east) if across > 0.8 else ("center", 0)
    axes.annotate(
        name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…",
        (np.clip(across * width if side == "center" else x, 0, width), south if is_high else north),
        (0, -4 if is_high else 4),
        textcoords="offset points",
        ha=side,
        va="top" if is_high else "bottom",
        fontsize=7.5,
        bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.2},
    ).set_in_layout(False)
