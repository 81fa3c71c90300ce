"""A pixel's one-sigma error: independent terms, added in quadrature. All are in kelvin."""

import numpy as np
from numpy.typing import NDArray

from sstcore.science.algorithms.model import Algorithm, Observation
from sstcore.science.arrays import Values
from sstcore.science.cloud_tests import HUMID_DIFFERENCE_K
from sstcore.science.flags import Flag

# The shore terms were measured on Flathead Lake (docs/quality.md); the cloud terms are assumed.
SURROUNDINGS_K = {
    Flag.SHORELINE: 1.7,
    Flag.NEAR_SHORE: 0.55,
    Flag.CLOUD_EDGE: 1.0,
    Flag.NEAR_CLOUD: 0.4,
    Flag.CLOUDY_AREA: 1.0,
}
OUT_OF_RANGE_K, REGIONAL_OUT_OF_RANGE_K = 0.5, 10.0
HUMID_K_PER_K = 1.5
ESTIMATED_ATMOSPHERE_K = 10.0
_RESULT_PER_GUESS_AND_DIFFERENCE = 0.08
USUAL_ST_QA_K = 3.5
ST_QA_FACTOR_RANGE = (0.5, 2.0)
_STEP_K = 0.25


def surroundings_variance_table(out_of_range_k: float) -> NDArray[np.float32]:
    """The variance that every combination of flags adds."""
    flags = np.arange(1 << 16)
    terms = SURROUNDINGS_K | {Flag.OUT_OF_RANGE: out_of_range_k}
    variance = sum((flags & bit != 0) * sigma**2 for bit, sigma in terms.items())
    return np.asarray(variance, np.float32)


def noise_variance(
    algorithm: Algorithm, seen: Observation, result_c: Values, noise_k: float, averaged: float
) -> Values:
    """Sensor noise through the formula, when T11−T12 is the mean of `averaged` footprints."""

    def slope(*bands: str) -> Values:
        moved = {band: getattr(seen, band) + _STEP_K for band in bands}
        return (algorithm.compute(seen.changed(**moved)) - result_c) * (1 / _STEP_K)

    if not algorithm.is_split_window:
        return (slope(algorithm.inputs[0]) * noise_k) ** 2
    by_both, by_difference = slope("bt11_c", "bt12_c"), -slope("bt12_c")
    # The difference has both bands' noise, and shares band 10's with T11.
    return (by_both**2 + by_difference * (by_difference + by_both) * (2 / averaged)) * noise_k**2


def humidity_variance(difference_k: Values) -> Values:
    """Retrievals read too cold through humid air, and the more so the more humid it is."""
    return (np.maximum(difference_k - HUMID_DIFFERENCE_K, 0) * HUMID_K_PER_K) ** 2


def guess_variance(difference_k: Values, guess_gap_k: Values) -> Values:
    """NLSST takes its guess for the true temperature, and is off by this where it is not."""
    return (_RESULT_PER_GUESS_AND_DIFFERENCE * difference_k * guess_gap_k) ** 2


def estimated_atmosphere_variance(tau: Values) -> Values:
    """Weather at the surface says little of the air above, and a thick air magnifies the error."""
    return (ESTIMATED_ATMOSPHERE_K * (1 - tau) / tau) ** 2


def st_qa_factor(st_qa_k: Values) -> Values:
    """USGS's own error is made for land and too large for water, so only its pattern is used."""
    return np.nan_to_num(np.clip(st_qa_k / USUAL_ST_QA_K, *ST_QA_FACTOR_RANGE), nan=1.0)
