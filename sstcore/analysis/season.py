"""The yearly cycle of a series, against which anomalies are taken."""

import numpy as np

from sstcore.science.arrays import Floats

YEAR_DAYS = 365.2425
# Harmonics, the looks that they need, and the longest stretch of the year that may have none.
MODELS = ((2, 20, 60), (1, 8, 120))
HUBER = 1.345
MAD_TO_SIGMA = 1.4826
LEAST_SIGMA_K = 0.05
REWEIGHTINGS = 20


def seasonal_cycle_c(days: Floats, temperature_c: Floats, weights: Floats) -> Floats | None:
    """The usual temperature on each of `days`, or None if the looks do not span the year.

    A robust fit of a mean and one or two yearly harmonics, so that a heatwave or a cloudy look
    does not pull the season towards itself. Looks with no temperature are left out.
    """
    known = np.isfinite(temperature_c)
    if not known.any():
        return None
    in_year = np.sort(days[known] % YEAR_DAYS)
    gap_days = np.diff(in_year, append=in_year[0] + YEAR_DAYS).max()
    for harmonics, least_looks, longest_gap_days in MODELS:
        if in_year.size >= least_looks and gap_days <= longest_gap_days:
            angles = np.outer(days, np.arange(1, harmonics + 1)) * (2 * np.pi / YEAR_DAYS)
            terms = np.column_stack([np.ones_like(days), np.cos(angles), np.sin(angles)])
            cycle: Floats = terms @ _huber_fit(terms[known], temperature_c[known], weights[known])
            return cycle
    return None


def _huber_fit(terms: Floats, values: Floats, weights: Floats) -> Floats:
    trust = weights
    for _ in range(REWEIGHTINGS):
        root = np.sqrt(trust)
        coefficients: Floats = np.linalg.lstsq(terms * root[:, None], values * root)[0]
        misfit = np.abs(values - terms @ coefficients)
        limit = HUBER * max(MAD_TO_SIGMA * float(np.median(misfit)), LEAST_SIGMA_K)
        trust = weights * limit / np.maximum(misfit, limit)
    return coefficients
