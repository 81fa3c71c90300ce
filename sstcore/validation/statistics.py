"""Statistics of satellite minus in situ, and their bootstrap intervals.

The regression is of the satellite's temperature on the measured one.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import fdtrc

Floats = NDArray[np.float64]
Statistics = dict[str, Any]

RESAMPLES = 1000
LEAST_STATIONS_TO_RESAMPLE = 10
LEAST_ROWS_TO_RESAMPLE = 5
MAD_TO_SIGMA = 1.482602218505602

_MOST_BLOCKS = 500
# Temperatures that spread less than this are taken as constant.
_LEAST_VARIANCE = 1e-12


def describe(satellite_c: Floats, insitu_c: Floats) -> Statistics:
    """Over the rows that have both. A statistic that is undefined is None."""
    satellite_c, insitu_c = _complete(satellite_c, insitu_c)
    n, errors = len(insitu_c), satellite_c - insitu_c
    values = _from_sums(_terms(satellite_c, insitu_c).sum(axis=0), satellite_c, insitu_c)
    with np.errstate(all="ignore"):
        values["f"] = values["r2"] / (1 - values["r2"]) * (n - 2) if n > 2 else np.nan
    values["p"] = fdtrc(1, n - 2, values["f"])
    values["median"] = np.median(errors) if n else np.nan
    values["robust_sigma"] = robust_sigma(errors) if n > 1 else np.nan
    return {"n": n} | {name: _defined(value) for name, value in values.items()}


def robust_sigma(errors: Floats) -> float:
    return float(MAD_TO_SIGMA * np.median(np.abs(errors - np.median(errors))))


def intervals(
    satellite_c: Floats, insitu_c: Floats, stations: NDArray[Any] | None = None
) -> dict[str, Any] | None:
    """95% percentile intervals, or None for too few rows.

    One station's errors are alike, so whole stations are resampled where there are enough.
    """
    both = np.isfinite(satellite_c + insitu_c)
    satellite_c, insitu_c = satellite_c[both], insitu_c[both]
    if len(insitu_c) < LEAST_ROWS_TO_RESAMPLE:
        return None
    units, resampled = np.arange(len(insitu_c)), "rows"
    if stations is not None:
        codes, distinct = pd.factorize(stations[both], use_na_sentinel=False)
        if len(distinct) >= LEAST_STATIONS_TO_RESAMPLE:
            units, resampled = codes, "stations"
    count = int(units.max()) + 1
    if count > _MOST_BLOCKS:
        # Units pooled at random are as independent as single ones, and far fewer.
        units = np.random.default_rng(0).permutation(count)[units] % _MOST_BLOCKS
    sums = np.column_stack([np.bincount(units, term) for term in _terms(satellite_c, insitu_c).T])
    draws = _from_sums((_draw_counts(len(sums)) @ sums).T, satellite_c, insitu_c)
    return {"resampled": resampled} | {name: _middle_95(values) for name, values in draws.items()}


def _complete(satellite_c: Floats, insitu_c: Floats) -> tuple[Floats, Floats]:
    both = np.isfinite(satellite_c + insitu_c)
    return satellite_c[both], insitu_c[both]


def _terms(satellite_c: Floats, insitu_c: Floats) -> Floats:
    """What is summed over rows. Taking off the first row keeps the sums of squares exact."""
    x, y = insitu_c - insitu_c[:1], satellite_c - satellite_c[:1]
    errors = satellite_c - insitu_c
    # A percentage of a temperature means nothing at or below 0 °C.
    relative = np.abs(errors) / np.where(insitu_c > 0, insitu_c, np.nan)
    return np.column_stack(
        [np.ones_like(x), x, y, x * x, y * y, x * y, errors, errors**2, np.abs(errors), relative]
    )


def _from_sums(sums: Floats, satellite_c: Floats, insitu_c: Floats) -> dict[str, Any]:
    n = sums[0]
    with np.errstate(all="ignore"):
        x, y, xx, yy, xy, bias, squared, absolute, relative = sums[1:] / n
        variance_x = np.where(xx - x * x > _LEAST_VARIANCE, xx - x * x, np.nan)
        variance_y = np.where(yy - y * y > _LEAST_VARIANCE, yy - y * y, np.nan)
        mean_x, mean_y = x + insitu_c[:1].sum(), y + satellite_c[:1].sum()
        slope = (xy - x * y) / variance_x
        r = np.clip((xy - x * y) / np.sqrt(variance_x * variance_y), -1, 1)
        unexplained = np.maximum(yy - y * y - slope * (xy - x * y), 0)
        freedom = np.where(n > 2, n - 2, np.nan)
        return {
            "bias": bias,
            "rmse": np.sqrt(squared),
            "mae": absolute,
            "scatter_index": np.sqrt(squared) / np.where(mean_x > 0, mean_x, np.nan),
            "r": r,
            "r2": r**2,
            "adjusted_r2": 1 - (1 - r**2) * (n - 1) / freedom,
            "slope": slope,
            "intercept": mean_y - slope * mean_x,
            "see": np.sqrt(unexplained * n / freedom),
            "see_over_n": np.sqrt(unexplained),
            "nmae": 100 * relative,
        }


@lru_cache(maxsize=16)
def _draw_counts(units: int) -> Floats:
    """How often each unit is drawn in each resample. Seeded, so that a table has one answer."""
    drawn = np.random.default_rng(0).integers(units, size=(RESAMPLES, units))
    drawn += np.arange(RESAMPLES)[:, None] * units
    counts = np.bincount(drawn.ravel(), minlength=RESAMPLES * units)
    return counts.reshape(RESAMPLES, units).astype(np.float64)


def _middle_95(values: Floats) -> list[float] | None:
    ordered = np.sort(values[np.isfinite(values)])
    if len(ordered) < 0.95 * RESAMPLES:
        return None
    tail = round(0.025 * len(ordered))
    return [float(ordered[tail]), float(ordered[-1 - tail])]


def _defined(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None
