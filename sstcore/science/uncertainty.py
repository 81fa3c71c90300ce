"""A pixel's one-sigma error: independent terms, added in quadrature. All are in kelvin."""

import functools

import numpy as np
from numpy.typing import NDArray

from sstcore.science.algorithms.model import Algorithm, Observation
from sstcore.science.arrays import Values
from sstcore.science.flags import Flag

# docs/quality.md gives the basis of each figure.
UNCORRECTED_SHORE_K = {Flag.SHORELINE: 1.7, Flag.NEAR_SHORE: 0.55}
CLOUD_K = {Flag.CLOUD_EDGE: 1.0, Flag.NEAR_CLOUD: 0.4, Flag.CLOUDY_AREA: 1.0}
DOUBT_K = {2: 1.5, 3: 0.5}
"""By the quality level that a doubt without a flag leaves."""
OUT_OF_RANGE_K, REGIONAL_OUT_OF_RANGE_K = 0.5, 10.0
DEPTH_K = 0.3
"""Between the skin and a thermometer's depth, as wind and sun vary. No anchor takes it out."""
AIR_K_PER_K, HUMID_FROM_K, HUMID_K_PER_K = 0.2, 1.5, 0.9
MODELLED_ATMOSPHERE_K, ESTIMATED_ATMOSPHERE_K = 1.5, 10.0
USUAL_ST_QA_K, ST_QA_SHARE = 3.0, 0.2
_RESULT_PER_GUESS_AND_DIFFERENCE = 0.08
_STEP_K = 0.25


@functools.cache
def surroundings_variance_table(is_regional: bool, is_unmixed: bool) -> NDArray[np.float32]:
    """The variance that every combination of flags adds."""
    flags = np.arange(1 << 16)
    terms = CLOUD_K | ({} if is_unmixed else UNCORRECTED_SHORE_K)
    terms[Flag.OUT_OF_RANGE] = REGIONAL_OUT_OF_RANGE_K if is_regional else OUT_OF_RANGE_K
    variance = sum((flags & bit != 0) * sigma**2 for bit, sigma in terms.items())
    return np.asarray(variance, np.float32)


def scene_variance(
    algorithm: Algorithm,
    difference_k: Values = None,
    tau: Values = None,
    atmosphere_is_estimated: bool = False,
) -> Values:
    """The algorithm's error in this air, which is common to a scene and which an anchor lessens."""
    variance: Values = algorithm.error_k**2
    if "tau" in algorithm.inputs:
        size_k = ESTIMATED_ATMOSPHERE_K if atmosphere_is_estimated else MODELLED_ATMOSPHERE_K
        return variance + (size_k * (1 - tau) / tau) ** 2
    if difference_k is None:
        return variance
    # An RMSE on matchups already holds the error of usual air.
    usual_k = 0.5 if algorithm.error_is_rmse else 0.0
    humid_k = np.maximum(difference_k - (HUMID_FROM_K + usual_k), 0) * HUMID_K_PER_K
    return (
        variance + humid_k**2 + (0 if algorithm.error_is_rmse else AIR_K_PER_K * difference_k) ** 2
    )


def depth_variance(algorithm: Algorithm) -> float:
    return 0.0 if algorithm.error_is_rmse else DEPTH_K**2


def sensitivity(algorithm: Algorithm, seen: Observation, result_c: Values, *bands: str) -> Values:
    """How much the result moves for each kelvin that these inputs move together."""
    moved = {band: getattr(seen, band) + _STEP_K for band in bands}
    return (algorithm.compute(seen.changed(**moved)) - result_c) * (1 / _STEP_K)


def guess_variance(difference_k: Values, guess_gap_k: Values) -> Values:
    """NLSST takes its guess for the true temperature, and is off by this where it is not."""
    return (_RESULT_PER_GUESS_AND_DIFFERENCE * difference_k * guess_gap_k) ** 2


def st_qa_variance(st_qa_k: Values) -> Values:
    """USGS's own error is made for land and too large for water, so only its rise is used."""
    return (np.fmax(st_qa_k - USUAL_ST_QA_K, 0) * ST_QA_SHARE) ** 2
