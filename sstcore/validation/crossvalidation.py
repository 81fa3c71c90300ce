"""Predictions for rows that a fit did not see."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.validation.matchup_table import Matchups
from sstcore.validation.regression import Floats, UndeterminedError, robust_regression

_MOST_STATION_FOLDS = 30
_BLOCKS = 5
_LATER_SHARE = 0.25


def cross_validate(matchups: Matchups, design: Floats) -> tuple[Floats, str]:
    """A prediction for every row, and what was held out: the strictest that the table allows."""
    for held_out, folds in _foldings(matchups):
        predicted = np.empty(len(matchups))
        try:
            for fold in np.unique(folds):
                predicted[folds == fold] = _predict(matchups, design, folds == fold)
        except UndeterminedError:
            continue
        return predicted, held_out
    raise UndeterminedError


def predict_later(matchups: Matchups, design: Floats) -> tuple[Floats, str] | None:
    """Fits on the early years and predicts the later ones; NaN in the early rows.

    Also returns the first day predicted. A table of under three years is split by days.
    """
    if "time" not in matchups:
        return None
    for unit, least in (("datetime64[Y]", 3), ("datetime64[D]", 4)):
        periods = matchups["time"].astype(unit)
        distinct = np.unique(periods[~np.isnat(periods)])
        if len(distinct) >= least:
            start = distinct[-math.ceil(_LATER_SHARE * len(distinct))]
            later, predicted = periods >= start, np.full(len(matchups), np.nan)
            try:
                predicted[later] = _predict(matchups, design, later)
            except UndeterminedError:
                continue
            return predicted, str(start.astype("datetime64[D]"))
    return None


def _predict(matchups: Matchups, design: Floats, held_out: NDArray[np.bool_]) -> Floats:
    fit = robust_regression(design[~held_out], matchups["insitu_c"][~held_out])
    return design[held_out] @ fit.coefficients


def _foldings(matchups: Matchups) -> Iterator[tuple[str, NDArray[np.intp]]]:
    if "station" in matchups:
        codes, _ = pd.factorize(matchups["station"], use_na_sentinel=False)
        yield "stations", codes % _MOST_STATION_FOLDS
    if "time" in matchups:
        days, order = np.unique(matchups["time"].astype("datetime64[D]"), return_inverse=True)
        yield "periods", order * _BLOCKS // len(days)
    yield "rows", np.arange(len(matchups)) % (2 * _BLOCKS)
