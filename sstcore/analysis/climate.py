"""A place's seasonal cycle, yearly means and trend, and an AOI's map of trends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.series import weights_of
from sstcore.analysis.stacks import Stacks
from sstcore.analysis.watching import Progress, unwatched
from sstcore.formats.stac import Document
from sstcore.retrieval.layers import SST
from sstcore.science.arrays import Floats
from sstcore.science.season import Season, days_of, fit_season, peers
from sstcore.science.trend import LEAST_LOOKS_A_YEAR, LEAST_YEARS, fit_trends, years_of
from sstcore.store.grids import check_size, common_grid, extent_of
from sstcore.store.passes import Pass, items_of

CYCLE_COLUMNS = ["day_of_year", "season_c", "p10_c", "p90_c", "looks"]
YEAR_COLUMNS = ["year", "mean_c", "anomaly_k", "standard_error_k", "looks", "months"]
# The cycle is given for the days of a common year that lies in the middle of the leap cycle.
_FIRST_DAY = float(np.datetime64("2002-01-01").astype(int)) + 0.5
_SMOOTHING_DAYS = 31
_LEAST_QUARTERS = 3


@dataclass(frozen=True)
class Climate:
    aoi: str
    zone: str
    looks: pd.DataFrame
    """The rows of the place's series that have a temperature."""
    cycle: pd.DataFrame
    years: pd.DataFrame
    """Both are empty if the looks do not span the year."""
    trend_k_per_decade: float | None
    trend_interval: tuple[float, float] | None
    verdict: str
    """The trend in words, or why there is none."""

    def summary(self) -> Document:
        return {
            "aoi": self.aoi,
            "zone": self.zone,
            "looks": len(self.looks),
            "trend_k_per_decade": self.trend_k_per_decade,
            "trend_interval": self.trend_interval,
            "verdict": self.verdict,
        }


@dataclass(frozen=True)
class TrendMap:
    grid: GeoBox
    k_per_decade: NDArray[np.float32]
    margin: NDArray[np.float32]
    """Half the width of the 95% interval."""
    ground: NDArray[np.uint16]


def climates_of(series: pd.DataFrame) -> list[Climate]:
    """One for each place in a table from `series_of`."""
    return [
        _climate(str(aoi), str(zone), rows.dropna(subset="mean_c"))
        for (aoi, zone), rows in series.groupby(["aoi", "zone"])
    ]


def _climate(aoi: str, zone: str, looks: pd.DataFrame) -> Climate:
    days, values, weights = days_of(looks["time"]), looks["mean_c"].to_numpy(), weights_of(looks)
    cycle, years = pd.DataFrame(columns=CYCLE_COLUMNS), pd.DataFrame(columns=YEAR_COLUMNS)
    if looks.empty:
        return Climate(aoi, zone, looks, cycle, years, None, None, "no trend given: no clear look")
    if season := fit_season(days, values, weights):
        departures_k = values - season.at(days)
        # Those of the series leave each look out, and so do not understate the spread.
        apart_k = np.where(looks["anomaly_k"].isna(), departures_k, looks["anomaly_k"])
        cycle = _cycle(season, days, apart_k)
        years = _years(season, looks["time"], departures_k, weights)
    fit = fit_trends(days, values[:, None], weights)
    slope, margin, counted = float(fit.k_per_decade[0]), float(fit.margin[0]), int(fit.years[0])
    if np.isnan(slope):
        return Climate(aoi, zone, looks, cycle, years, None, None, _refusal(counted))
    low, high = round(slope - margin, 3), round(slope + margin, 3)
    finding = "warming" if low > 0 else "cooling" if high < 0 else "no clear trend"
    verdict = (
        f"{finding}: {slope:+.2f} K a decade (95%: {low:+.2f} to {high:+.2f}) over {counted} years"
        + ("" if season else ", for the part of the year that was seen")
    )
    return Climate(aoi, zone, looks, cycle, years, round(slope, 3), (low, high), verdict)


def _refusal(years: int) -> str:
    if years < LEAST_YEARS:
        return (
            f"no trend given: the record is too short. It takes {LEAST_YEARS} years with "
            f"{LEAST_LOOKS_A_YEAR} or more clear looks, and has {years}"
        )
    return "no trend given: early and late years were seen in different seasons"


def _cycle(season: Season, look_days: Floats, anomaly_k: Floats) -> pd.DataFrame:
    days = _FIRST_DAY + np.arange(365)
    near, usual_c = peers(days, look_days), season.at(days)
    # Weibull's ranks, so that a tenth of new looks falls beyond each, however few there are.
    bands = np.array([np.percentile(anomaly_k[each], (10, 90), method="weibull") for each in near])
    shifts = range(-(_SMOOTHING_DAYS // 2), _SMOOTHING_DAYS // 2 + 1)
    low_k, high_k = np.mean([np.roll(bands, shift, axis=0) for shift in shifts], axis=0).T
    columns = np.arange(1, 366), usual_c, usual_c + low_k, usual_c + high_k, near.sum(axis=1)
    return pd.DataFrame(dict(zip(CYCLE_COLUMNS, columns, strict=True))).round(3)


def _years(
    season: Season, times: "pd.Series[pd.Timestamp]", departures_k: Floats, weights: Floats
) -> pd.DataFrame:
    """The cycle's mean plus the year's mean departure, so that a cloudy winter does not warm it."""
    rows = []
    for year in times.dt.year.unique():
        within = (times.dt.year == year).to_numpy()
        share, departures = weights[within] / weights[within].sum(), departures_k[within]
        anomaly_k, inverse_count = share @ departures, share @ share
        error_k = np.nan
        if within.sum() > 1:
            variance = share @ (departures - anomaly_k) ** 2 / (1 - inverse_count)
            error_k = np.sqrt(variance * inverse_count)
        is_spanned = times[within].dt.quarter.nunique() >= _LEAST_QUARTERS
        mean_c = season.mean_c + anomaly_k if is_spanned else np.nan
        months = times[within].dt.month.nunique()
        rows.append([year, mean_c, anomaly_k, error_k, within.sum(), months])
    return pd.DataFrame(rows, columns=YEAR_COLUMNS).round(3)


def trend_map(
    passes: Sequence[Pass], min_quality: int, progress: Progress = unwatched
) -> TrendMap | None:
    """Each pixel's trend, as a point there would get it. None if no pixel's record carries one."""
    days = days_of(each.time for each in passes)
    if len(set(years_of(days))) < LEAST_YEARS:
        return None
    grid = common_grid(items_of(passes))
    check_size(grid, passes[0].aoi)
    stacks = Stacks(passes, grid, min_quality, progress)
    slope, margin = np.full((2, *extent_of(grid).shape), np.nan, np.float32)
    for window, stack in stacks.blocks():
        water = (stack != SST.nodata).any(axis=0)
        raw = stack[:, water]
        fit = fit_trends(days, np.where(raw == SST.nodata, np.nan, raw * SST.scale))
        slope[window.slices][water], margin[window.slices][water] = fit.k_per_decade, fit.margin
    return TrendMap(grid, slope, margin, stacks.ground) if np.isfinite(slope).any() else None
