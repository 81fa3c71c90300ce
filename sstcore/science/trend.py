"""The trend of a record, with an interval that comes from whole years.

The looks of one year share that year's weather, so they are far from independent: an interval
from their own scatter would be several times too narrow. Time is in days since 1970.
"""

from dataclasses import dataclass

import numpy as np

from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.season import HUBER, LEAST_SIGMA_K, YEAR_DAYS, harmonic_terms

LEAST_YEARS, LEAST_LOOKS_A_YEAR = 8, 2
MOST_CONFOUNDING = 2.0
"""How many times the season may inflate the trend's variance, when the months seen have shifted."""
_REWEIGHTINGS = 4
_MEAN_DEVIATION_TO_SIGMA = 1.35  # of normal misfits, under Huber's weights
_MOST_PERSISTENCE, _LEAST_FREEDOM = 0.7, 5
_Z = 1.959964
_FISHER_SERIES = (
    ([1, 1], 4),
    ([5, 16, 3], 96),
    ([3, 19, 17, -15], 384),
    ([79, 776, 1482, -1920, -945], 92160),
)


@dataclass(frozen=True)
class Trends:
    """One for each record. NaN where the record cannot carry a trend."""

    k_per_decade: Floats
    margin: Floats
    """Half the width of the 95% interval."""
    years: Counts
    """With enough looks to count."""


def years_of(days: Floats) -> Counts:
    return np.asarray(days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970)


def fit_trends(days: Floats, temperature: Floats, weights: Floats | None = None) -> Trends:
    """Of each column of temperature[look, record], in which NaN is no look.

    Season and trend are fitted together, with Huber's weights. The yearly means of what is left
    then settle the slope, and their scatter and persistence its interval.
    """
    clear = np.isfinite(temperature)
    calendar = years_of(days)
    in_year = (np.arange(calendar.min(), calendar.max() + 1)[:, None] == calendar).astype(float)
    counted = in_year @ clear >= LEAST_LOOKS_A_YEAR
    years = counted.sum(axis=0)
    slope, margin = np.full((2, len(years)), np.nan)
    long = years >= LEAST_YEARS
    if long.any():
        decades = (days - days.mean()) / (10 * YEAR_DAYS)
        terms = np.column_stack([harmonic_terms(days), decades])
        values, trust = np.where(clear, temperature, 0)[:, long], clear[:, long].astype(float)
        trust *= 1 if weights is None else weights[:, None]
        joint, misfit, trust, confounding = _huber_fit(terms, values, trust, in_year)
        more, half_width = _from_years(decades, misfit, trust, in_year, counted[:, long])
        slope[long] = np.where(confounding <= MOST_CONFOUNDING, joint + more, np.nan)
        margin[long] = np.where(confounding <= MOST_CONFOUNDING, half_width, np.nan)
    return Trends(slope, margin, years)


def student_t95(freedom: Floats) -> Floats:
    """By Fisher's expansion (Abramowitz and Stegun, 26.7.5), good to 0.01 from 3 degrees up."""
    steps = [_Z * np.polyval(top, _Z**2) / bottom for top, bottom in _FISHER_SERIES]
    return np.asarray(_Z + sum(step / freedom**power for power, step in enumerate(steps, 1)))


def _huber_fit(
    terms: Floats, values: Floats, weights: Floats, in_year: Floats
) -> tuple[Floats, ...]:
    """The last term's coefficient, the misfits, their weights, and that term's confounding."""
    count, trust = terms.shape[1], weights
    products = (terms[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
    for _ in range(_REWEIGHTINGS):
        normal = (trust.T @ products).reshape(-1, count, count) + 1e-8 * np.eye(count)
        fits = np.linalg.solve(normal, ((trust * values).T @ terms)[..., None])[..., 0]
        misfit = values - terms @ fits.T
        # A look is judged against its own year, or the years would seem more alike than they are.
        yearly = in_year @ (trust * misfit) / np.maximum(in_year @ trust, 1e-12)
        size = np.abs(misfit - yearly[in_year.argmax(axis=0)])
        sigma = _MEAN_DEVIATION_TO_SIGMA * np.einsum("ij,ij->j", trust, size) / trust.sum(axis=0)
        limit = HUBER * np.maximum(sigma, LEAST_SIGMA_K)
        trust = np.divide(limit, np.maximum(size, limit, out=size), out=size)
        trust *= weights
    spread = normal[:, -1, -1] - normal[:, 0, -1] ** 2 / normal[:, 0, 0]
    return fits[:, -1], misfit, trust, np.linalg.inv(normal)[:, -1, -1] * spread


def _from_years(
    decades: Floats, misfit: Floats, trust: Floats, in_year: Floats, counted: Mask
) -> tuple[Floats, Floats]:
    """The slope that is left in the yearly means of `misfit`, and its 95% margin."""
    years, weighted = counted.sum(axis=0), trust * misfit
    total = np.maximum(in_year @ trust, 1e-12)
    means, times = in_year @ weighted / total, (in_year * decades) @ trust / total
    looks = np.where(counted, total**2 / np.maximum(in_year @ trust**2, 1e-24), 1)

    # A year's mean errs by its own weather, and by the scatter of the few looks that it has.
    scatter = (in_year @ (weighted * misfit) / total - means**2) * looks * counted
    within = scatter.sum(axis=0) / np.maximum((looks - 1).sum(axis=0), 1) / looks
    between = ((means**2 * years / (years - 2) - within) * counted).sum(axis=0) / years
    weights = counted / (np.maximum(between, LEAST_SIGMA_K**2) + within)
    weights /= weights.sum(axis=0)

    times, means = (each - (weights * each).sum(axis=0) for each in (times, means))
    spread = (weights * times**2).sum(axis=0)
    slope = (weights * times * means).sum(axis=0) / spread
    left = np.sqrt(weights) * (means - slope * times)
    variance = np.maximum((left**2).sum(axis=0), (LEAST_SIGMA_K / 5) ** 2)

    # A warm year tends to follow a warm year. A short record shows less of that than there is.
    shown = (left[1:] * left[:-1]).sum(axis=0) / variance
    persistence = np.clip(shown + (2 + 4 * shown) / years, 0, _MOST_PERSISTENCE)
    inflation = (1 + persistence) / (1 - persistence)
    freedom = np.maximum(years / inflation - 2, _LEAST_FREEDOM)
    return slope, student_t95(freedom) * np.sqrt(inflation * variance / (years - 2) / spread)
