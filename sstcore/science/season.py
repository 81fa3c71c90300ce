"""The yearly cycle of a series, and how unusual each look is against it.

Time is in days since 1970. A look with no temperature is NaN, and is left out of every fit.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sstcore.science.arrays import Floats, Mask

YEAR_DAYS = 365.2425
# The looks that a fit needs, the longest stretch of the year that may have none, and the size in
# kelvin that is expected of the half-yearly wave: few looks get a large one only if they insist.
MODELS = ((20, 60, np.inf), (8, 120, 0.25))
HUBER = 1.345
MAD_TO_SIGMA = 1.4826
LEAST_SIGMA_K = 0.05
REWEIGHTINGS = 20
SAME_EVENT_DAYS = 10
"""Looks this close share their weather, so none of them helps to say what is usual for another."""
# Among more looks than this, one has no say in how much the others are trusted.
_MANY_LOOKS = 120
_FAR = 3
_PEER_DAYS, _LEAST_PEERS = 15, 20


@dataclass(frozen=True)
class Season:
    coefficients: Floats

    @property
    def mean_c(self) -> float:
        return float(self.coefficients[0])

    def at(self, days: Floats) -> Floats:
        usual_c: Floats = harmonic_terms(days) @ self.coefficients
        return usual_c


@dataclass(frozen=True)
class Anomalies:
    season_c: Floats
    anomaly_k: Floats
    percentile: Floats
    """Of the anomaly, 0 to 100, among those of the other looks at that time of year."""


def days_of(times: Iterable[datetime]) -> Floats:
    return np.array([time.timestamp() / 86400 for time in times])


def harmonic_terms(days: Floats) -> Floats:
    """A constant, and the cosine and sine of the yearly and then of the half-yearly wave."""
    angle = days * (2 * np.pi / YEAR_DAYS)
    waves = [wave(order * angle) for order in (1, 2) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones_like(angle), *waves])


def longest_gap_days(days: Floats) -> float:
    """The longest stretch of the year that no look of any year falls in."""
    in_year = np.sort(days % YEAR_DAYS)
    return float(np.diff(in_year, append=in_year[0] + YEAR_DAYS).max())


def _half_yearly_k(days: Floats) -> float | None:
    """None if the looks do not span the year."""
    for least_looks, gap_days, size_k in MODELS:
        if days.size >= least_looks and longest_gap_days(days) <= gap_days:
            return size_k
    return None


def fit_season(days: Floats, temperature_c: Floats, weights: Floats) -> Season | None:
    """A robust fit, so that a heatwave or a cloudy look does not pull the season to itself."""
    known = np.isfinite(temperature_c)
    if not (size_k := _half_yearly_k(days[known])):
        return None
    terms = harmonic_terms(days[known])
    return Season(_huber_fits(terms, temperature_c[known], weights[known][None], size_k)[0][0])


def anomalies(days: Floats, temperature_c: Floats, weights: Floats) -> Anomalies | None:
    """Each look against a season that is fitted without it, and without its event.

    A fit bends most to the looks at the end of a record, and would hide the newest one's warmth.
    """
    known = np.isfinite(temperature_c)
    if not (size_k := _half_yearly_k(days[known])):
        return None
    terms, values, trust = harmonic_terms(days), temperature_c[known], weights[known]
    apart = np.abs(days[:, None] - days[known]) > SAME_EVENT_DAYS
    # Too few looks may be left to fit; then only the look itself goes.
    crowded = apart.sum(axis=1) <= terms.shape[1]
    apart[crowded] = days[crowded, None] != days[known]
    if values.size > _MANY_LOOKS:
        trust = _huber_fits(terms[known], values, trust[None], size_k)[1]
        fits = _least_squares(terms[known], values, apart * trust, np.zeros(1))
    else:
        fits = _huber_fits(terms[known], values, apart * trust, size_k)[0]
    season_c = (terms * fits).sum(axis=1)
    anomaly_k = temperature_c - season_c
    percentile = np.full(days.shape, np.nan)
    among = peers(days[known], days[known])
    np.fill_diagonal(among, False)
    below = (among & (anomaly_k[known] < anomaly_k[known, None])).sum(axis=1)
    percentile[known] = 100 * (below + 0.5) / (among.sum(axis=1) + 1)
    return Anomalies(season_c, anomaly_k, percentile)


def peers(days: Floats, look_days: Floats) -> Mask:
    """For each day, the looks of any year within 15 days of its date, or else the nearest 20."""
    in_year, looks_in_year = ((each % YEAR_DAYS).astype(np.float32) for each in (days, look_days))
    away = np.abs(in_year[:, None] - looks_in_year)
    away = np.minimum(away, YEAR_DAYS - away)
    rank = min(_LEAST_PEERS, look_days.size) - 1
    reach = np.maximum(np.partition(away, rank, axis=1)[:, rank], _PEER_DAYS)
    return np.asarray(away <= reach[:, None])


def _huber_fits(
    terms: Floats, values: Floats, weights: Floats, half_yearly_k: float
) -> tuple[Floats, Floats]:
    """A fit for each row of `weights`, and the weights that it ended with."""
    trust, used = weights, weights > 0
    looks = used.sum(axis=1)
    middle = np.stack([(looks - 1) // 2, looks // 2], axis=1)
    variance = np.ones(len(weights))
    for step in range(REWEIGHTINGS):
        fits = _least_squares(terms, values, trust, variance / half_yearly_k**2)
        misfit = np.abs(values - fits @ terms.T)
        ranked = np.sort(np.where(used, misfit, np.inf), axis=1)
        median = np.take_along_axis(ranked, middle, axis=1).mean(axis=1, keepdims=True)
        limit = HUBER * np.maximum(MAD_TO_SIGMA * median, LEAST_SIGMA_K)
        trust = weights * limit / np.maximum(misfit, limit)
        if step >= REWEIGHTINGS // 2:  # Once the fit has settled, a far outlier loses its pull.
            trust *= (_FAR * limit / np.maximum(misfit, _FAR * limit)) ** 2
        variance = (trust * misfit**2).sum(axis=1) / np.maximum(looks - terms.shape[1], 1)
    return fits, trust


def _least_squares(terms: Floats, values: Floats, weights: Floats, penalty: Floats) -> Floats:
    """`penalty` draws the half-yearly wave towards nothing."""
    count = terms.shape[1]
    products = (terms[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
    normal = (weights @ products).reshape(-1, count, count) + 1e-9 * np.eye(count)
    normal += penalty[:, None, None] * np.diag([0, 0, 0, 1, 1])
    return np.linalg.solve(normal, (weights @ (terms * values[:, None]))[..., None])[..., 0]
