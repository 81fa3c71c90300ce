"""The report's figures, after those of Park and Jang and of Bourouhou and Salmoun."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy.special import ndtr

from sstcore.products.pages.figures import ACCENT, INK, SEA, SOFT, drawing, embedded
from sstcore.products.pages.markup import Html
from sstcore.validation.estimates import Floats
from sstcore.validation.statistics import describe
from sstcore.validation.wording import figure

SWATH_EDGE_DEG = 8.5
_COLUMNS = 4
_PANEL_IN = 2.55
_BIN_C = 0.5
_LEAST_FOR_DENSITY = 150
_LEAST_IN_BIN = 3


def density(estimates: Mapping[str, Floats], reference_c: Floats, reference: str) -> Html:
    """Each estimate against the reference, on common axes."""
    with _panels(len(estimates), height_in=2.65) as (canvas, panels):
        every = np.concatenate([reference_c, *estimates.values()])
        # A few cloud tops must not shrink the water to a corner.
        low = math.floor(min(np.nanmin(reference_c), np.nanpercentile(every, 1))) - 1
        high = math.ceil(max(np.nanmax(reference_c), np.nanpercentile(every, 99))) + 1
        step = _BIN_C * math.ceil((high - low) / 100)
        edges = np.arange(low, high + step, step)
        shares = {
            name: np.histogram2d(celsius, reference_c, [edges, edges])[0] * 100 / len(reference_c)
            for name, celsius in estimates.items()
        }
        least = 100 / len(reference_c)
        norm = LogNorm(least, max(2 * least, *(share.max() for share in shares.values())))
        mesh = None
        for panel, (name, celsius) in zip(panels, estimates.items(), strict=True):
            if len(reference_c) >= _LEAST_FOR_DENSITY:
                mesh = panel.pcolormesh(
                    edges, edges, np.ma.masked_equal(shares[name], 0), norm=norm
                )
                mesh.set_cmap("viridis")
            else:
                _dots(panel, reference_c, celsius)
            panel.axline((0, 0), slope=1, color=ACCENT, linewidth=0.8)
            scores = describe(celsius, reference_c)
            labels = {"bias": "bias", "rmse": "RMSE", "scatter_index": "SI", "r": "r"}
            lines = [f"{label} {figure(scores, key)}" for key, label in labels.items()]
            panel.text(0.04, 0.97, "\n".join(lines), transform=panel.transAxes, va="top", size=7.5)
            _count_beyond(panel, celsius, low, high)
            panel.set(title=name, xlim=(low, high), ylim=(low, high), xlabel=f"{reference}, °C")
        for panel in panels[::_COLUMNS]:
            panel.set_ylabel("°C")
        if mesh:
            label = f"% of matchups in a {step:g} °C bin"
            ticks = [t * 10.0**e for e in range(-4, 3) for t in (1, 2, 5)]
            bar = canvas.colorbar(mesh, ax=panels, label=label, shrink=0.8, pad=0.015, aspect=30)
            shown = [tick for tick in ticks if least <= tick <= (norm.vmax or least)]
            bar.set_ticks(shown, labels=[f"{tick:g}" for tick in shown])
            bar.ax.yaxis.set_minor_formatter(NullFormatter())
        return embedded(canvas, f"Scatter plots against {reference} of {', '.join(estimates)}")


def residuals(errors: Mapping[str, Floats], against: Floats, label: str, usual: float) -> Html:
    """Errors against one variable, with the mean and standard deviation of each interval.

    The axis spans at least 0 to `usual`, so that one buoy's constant zenith is not magnified.
    """
    with _panels(len(errors), height_in=2.2) as (canvas, panels):
        reach = max(1.15 * np.nanpercentile(np.abs(np.concatenate([*errors.values()])), 98), 0.2)
        low, high = np.nanpercentile(against, [0.5, 99.5])
        edges = np.linspace(low, high, 1 + np.clip(len(against) // 6, 2, 8))
        for panel, (name, error) in zip(panels, errors.items(), strict=True):
            known = np.isfinite(error + against)
            x, y = against[known], error[known]
            panel.update_datalim([(0, 0), (usual, 0)])
            _dots(panel, x, y)
            panel.axhline(0, color=INK, linewidth=0.7)
            bins = np.digitize(x, edges[1:-1])
            filled = [bins == k for k in np.unique(bins) if (bins == k).sum() >= _LEAST_IN_BIN]
            if filled:
                means = [(x[rows].mean(), y[rows].mean(), y[rows].std(ddof=1)) for rows in filled]
                panel.errorbar(*np.transpose(means), fmt="o", color=ACCENT, ms=3.5, lw=1, capsize=2)
            _count_beyond(panel, y, -reach, reach)
            panel.set(title=name, xlabel=label, ylim=(-reach, reach))
        panels[0].set_ylabel("Estimate − in situ, °C")
        return embedded(canvas, f"Errors against {label} of {', '.join(errors)}")


def probability(errors: Mapping[str, Floats]) -> Html:
    with _panels(len(errors), height_in=2.7) as (canvas, panels):
        for panel, (name, error) in zip(panels, errors.items(), strict=True):
            _dots(panel, *probability_points(error[np.isfinite(error)]))
            panel.axline((0, 0), slope=1, color=ACCENT, linewidth=0.8)
            panel.set(title=name, xlim=(0, 1), ylim=(0, 1), xlabel="Observed probability")
        panels[0].set_ylabel("Normal probability")
        return embedded(canvas, f"Normal P-P plots of the errors of {', '.join(errors)}")


def probability_points(errors: Floats) -> tuple[Floats, Floats]:
    """Each error's rank as a probability, and the normal probability of its standard score."""
    scores = (np.sort(errors) - errors.mean()) / errors.std(ddof=1)
    return (np.arange(len(errors)) + 0.5) / len(errors), ndtr(scores)


def zenith_effect(percentages: Mapping[str, Floats], zenith_deg: Floats) -> Html:
    with _panels(len(percentages), height_in=2.2) as (canvas, panels):
        for panel, (name, percent) in zip(panels, percentages.items(), strict=True):
            known = np.isfinite(percent + zenith_deg)
            x, y = zenith_deg[known], percent[known]
            panel.update_datalim([(0, 0), (SWATH_EDGE_DEG, 0)])
            _dots(panel, x, y)
            if len(np.unique(x.round(1))) > 3:
                curve = np.polynomial.Polynomial.fit(x, y, 2).linspace()
                panel.plot(*curve, color=ACCENT, linewidth=1.2, linestyle="--")
            panel.axhline(0, color=INK, linewidth=0.7)
            panel.set(title=name, xlabel="View zenith, °")
        panels[0].set_ylabel("Enhanced percentage")
        return embedded(canvas, "The change that the zenith term makes, against the view zenith")


@contextmanager
def _panels(count: int, height_in: float) -> Iterator[tuple[Figure, list[Any]]]:
    columns, rows = min(count, _COLUMNS), math.ceil(count / _COLUMNS)
    with drawing(_PANEL_IN * columns + 0.25 * (_COLUMNS - columns), height_in * rows) as canvas:
        yield canvas, [canvas.add_subplot(rows, columns, place + 1) for place in range(count)]


def _dots(panel: Any, x: Floats, y: Floats) -> None:
    many = len(x) >= _LEAST_FOR_DENSITY
    panel.plot(x, y, "o", color=SEA, ms=2 if many else 4, mew=0, alpha=0.3 if many else 0.7)


def _count_beyond(panel: Any, values: Floats, low: float, high: float) -> None:
    if beyond := int(((values < low) | (values > high)).sum()):
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        place = {"transform": panel.transAxes, "ha": "right", "va": "bottom"}
        panel.text(0.99, 0.02, f"{beyond} off the scale", size=7, color=SOFT, bbox=backing, **place)
