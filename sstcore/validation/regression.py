"""Robust linear regression: a least-median start, refined with Tukey's biweight.

A cloudy row is wrong in its brightness temperatures, that is in the predictors, where it pulls on
a fit that starts from least squares. The start here tolerates nearly half of the rows being so.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.validation.statistics import MAD_TO_SIGMA

Floats = NDArray[np.float64]

# 95% of the efficiency of least squares on normal errors.
_BIWEIGHT_SIGMAS = 4.685
# No thermometer agrees better; it keeps exact tables from dividing by zero.
_LEAST_SCALE_K = 0.01
_TRIALS = 300
_MOST_TRIAL_ROWS = 1000
_MOST_STEPS = 100
_WORST_CONDITION = 1e7


class UndeterminedError(ValueError):
    """The rows are too few, or too alike, to fix every coefficient."""


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    standard_errors: Floats
    # From 1 for a row on the line to 0 for one that was disregarded.
    weights: Floats


def least_rows(terms: int) -> int:
    return 2 * terms + 1


def robust_regression(design: Floats, target: Floats) -> Regression:
    rows, terms = design.shape
    norms = np.linalg.norm(design, axis=0)
    if rows < least_rows(terms) or not norms.all():
        raise UndeterminedError
    scaled = design / norms
    solution = _least_median(scaled, target)
    for _ in range(_MOST_STEPS):
        residuals = target - scaled @ solution
        # Any `terms` rows can be met exactly, so the median is taken of the others. In a small
        # table even that runs low, and would cost good rows their weight.
        spread = np.median(np.sort(np.abs(residuals))[terms - 1 :]) * (1 + 5 / (rows - terms))
        scale = max(float(MAD_TO_SIGMA * spread), _LEAST_SCALE_K)
        roots = np.maximum(1 - (residuals / (_BIWEIGHT_SIGMAS * scale)) ** 2, 0)
        weighted = scaled * roots[:, None]
        solution, _, _, singular = np.linalg.lstsq(weighted, target * roots)
        if singular[0] > _WORST_CONDITION * singular[-1]:
            raise UndeterminedError
        if np.abs(target - scaled @ solution - residuals).max() < 1e-7:
            break
    errors = scale * np.linalg.norm(np.linalg.pinv(weighted), axis=1)
    return Regression(solution / norms, errors / norms, roots**2)


def _least_median(design: Floats, target: Floats) -> Floats:
    """Of least squares and many exact fits to a few rows, the one that suits half the rows best."""
    random = np.random.default_rng(0)
    rows, terms = design.shape
    subsets = random.integers(rows, size=(_TRIALS, terms))
    trials = np.einsum("tij,tj->ti", np.linalg.pinv(design[subsets]), target[subsets])
    trials = np.vstack([np.linalg.lstsq(design, target)[0], trials])
    judged = random.permutation(rows)[:_MOST_TRIAL_ROWS]
    misses = np.abs(target[judged] - trials @ design[judged].T)
    half = (len(judged) + terms) // 2
    best: Floats = trials[np.partition(misses, half, axis=1)[:, half].argmin()]
    return best
