"""How warm each look is as a whole, when each sees a different part of the same pattern."""

import numpy as np

from sstcore.science.arrays import Floats

_REWEIGHTINGS = 12
# Misfits are weighed as by a median, down to the step in which temperatures are stored.
_LEAST_MISFIT_K = 0.01
_TIE = 1e-4


def look_levels(temperature: Floats) -> Floats:
    """The look effects of temperature[look, pixel] = look + pixel. NaN for a look with no value.

    This is the fit of least absolute misfit that Tukey's median polish approaches. It is solved by
    reweighted least squares, because the polish stalls where looks overlap only in part.
    """
    clear = np.isfinite(temperature)
    seen, levels = clear.any(axis=1), np.full(len(temperature), np.nan)
    if not seen.any():
        return levels
    own = np.nanmedian(temperature[seen], axis=1).astype(float)
    # A pixel that one look alone sees compares nothing.
    shared = np.ix_(seen, clear.sum(axis=0) > 1)
    values, clear = np.nan_to_num(temperature[shared] - own[:, None]), clear[shared]
    weights = clear.astype(float)
    for _ in range(_REWEIGHTINGS):
        total, weighted = weights.sum(axis=0), weights * values
        scaled = weights / np.sqrt(total)
        # With the pixel effects eliminated. Looks that share no water keep their own medians.
        normal = np.diag(weights.sum(axis=1) + _TIE) - scaled @ scaled.T
        means = weighted.sum(axis=0) / total
        shifts = np.linalg.solve(normal, weighted.sum(axis=1) - weights @ means)
        misfit = values - shifts[:, None] - (means - shifts @ weights / total)
        weights = clear / np.maximum(np.abs(misfit), _LEAST_MISFIT_K)
    levels[seen] = own + shifts
    return levels
