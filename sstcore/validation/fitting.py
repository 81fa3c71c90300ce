"""Fits a form to matchups, and sets it against the published coefficients on the same rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.config.coefficients import CoefficientSet
from sstcore.errors import InputError
from sstcore.products.pages.frame import SYNTHETIC
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.validation import estimates
from sstcore.validation.crossvalidation import cross_validate, predict_later
from sstcore.validation.estimates import Floats
from sstcore.validation.fit_problem import FitRequest, Problem, pose, spans_the_swath
from sstcore.validation.matchup_table import Matchups
from sstcore.validation.regression import (
    Regression,
    UndeterminedError,
    least_rows,
)
from sstcore.validation.scales import platforms_of
from sstcore.validation.statistics import describe
from sstcore.version import __version__

_ZENITH_SIGMAS = 3
# How far past the fitted rows a pixel may lie before its quality level is lowered.
_MARGIN_C, _DIFFERENCE_MARGIN_K = 2.0, 0.25
_INDONESIAN = {
    ("abs-split", "bt11_c"): "poteran",
    ("poly1", "bt11_c"): "syariz-b10-linear",
    ("poly1", "bt12_c"): "syariz-b11-linear",
    ("poly2", "bt12_c"): "syariz-b11-quadratic",
    ("poly3", "bt12_c"): "syariz-b11-cubic",
}


@dataclass(frozen=True)
class Fit:
    coefficient_set: CoefficientSet
    # What `fit --json` prints.
    summary: dict[str, Any]


def fit(matchups: Matchups, request: FitRequest) -> Fit:
    notes = [SYNTHETIC] * matchups.is_synthetic + list(matchups.notes)
    if request.zenith is None and request.form in ("mcsst", "nlsst") and "zenith_deg" in matchups:
        request = replace(request, zenith=_determines_zenith_term(matchups, request))
        if not request.zenith:
            notes.append("The table does not determine a zenith term, so the fit has none.")
    problem = pose(matchups, request)
    notes += problem.notes
    try:
        regression = problem.solve()
        predicted, held_out = cross_validate(problem.matchups, problem.design)
    except UndeterminedError:
        raise InputError(
            f"the {len(problem.matchups)} usable rows of {matchups.name} do not determine "
            f"{', '.join(problem.terms)}. Give at least {least_rows(len(problem.terms)) + 1} "
            "matchups that differ in every input, or choose a simpler form."
        ) from None
    if unused := len(matchups) - len(problem.matchups):
        notes.append(f"{unused} rows lack an input of this form, or are off nadir, and are unused.")
    if held_out != "stations":
        notes.append(
            f"There are too few stations to hold one out, so {held_out} were held out instead: "
            "the error elsewhere may be larger."
        )
    summary = {
        "form": request.form,
        "base": problem.request.base,
        "collection": problem.collection,
        "n": len(problem.matchups),
        "coefficients": dict(zip(problem.terms, regression.coefficients.tolist(), strict=True)),
        "standard_errors": dict(
            zip(problem.terms, regression.standard_errors.tolist(), strict=True)
        ),
        "outliers": int((regression.weights == 0).sum()),
        "rmse": problem.rmse(problem.design @ regression.coefficients),
        **_judge(problem, predicted, held_out, regression.weights > 0),
        "assumptions": notes,
    }
    return Fit(_coefficient_set(problem, regression, summary), summary)


def _determines_zenith_term(matchups: Matchups, request: FitRequest) -> bool:
    """Whether a3 stands clear of its error, and also helps on rows that were held out."""
    if not spans_the_swath(matchups):
        return False
    problem = pose(matchups, replace(request, zenith=True))
    at, insitu_c = problem.terms.index("a3"), problem.matchups["insitu_c"]
    try:
        regression = problem.solve()
        if abs(regression.coefficients[at]) <= _ZENITH_SIGMAS * regression.standard_errors[at]:
            return False
        with_term, without = (
            np.median(np.abs(cross_validate(problem.matchups, design)[0] - insitu_c))
            for design in (problem.design, np.delete(problem.design, at, axis=1))
        )
    except UndeterminedError:
        return False
    return bool(with_term < without)


def _counterpart(request: FitRequest) -> str | None:
    """The published coefficients of the same form, if there are any."""
    if request.form == "mcsst":
        return "mcsst2" if request.zenith else "mcsst1"
    if request.form == "nlsst":
        without, with_zenith = ("nlsst1", "nlsst4") if request.base else ("nlsst2", "nlsst5")
        return with_zenith if request.zenith else without
    return request.base or _INDONESIAN.get((request.form, request.band))


def _judge(
    problem: Problem, predicted: Floats, held_out: str, trusted: NDArray[np.bool_]
) -> dict[str, Any]:
    matchups, request = problem.matchups, problem.request
    rivals = {
        name: estimates.estimate(matchups, rival).celsius for name, rival in ALGORITHMS.items()
    }
    if request.form == "linear" and request.base and np.isnan(rivals[request.base]).all():
        rivals[request.base] = problem.design[:, 0]
    errors = {name: problem.rmse(c) for name, c in rivals.items() if np.isfinite(c).all()}
    best = min(errors, key=errors.__getitem__)
    counterpart = _counterpart(request)
    published = counterpart if counterpart in errors else best
    scores = describe(predicted, matchups["insitu_c"])
    by_time = None
    if later := predict_later(matchups, problem.design):
        celsius, start = later
        by_time = {
            "from": start,
            "n": int(np.isfinite(celsius).sum()),
            "rmse": problem.rmse(celsius),
            "published_rmse": problem.rmse(np.where(np.isnan(celsius), np.nan, rivals[published])),
        }
    return {
        "cv_rmse": scores["rmse"],
        "cv_bias": scores["bias"],
        "cv_robust_sigma": scores["robust_sigma"],
        "cv_held_out": held_out,
        "by_time": by_time,
        "without_outliers": {
            "cv_rmse": problem.rmse(np.where(trusted, predicted, np.nan)),
            "published_rmse": problem.rmse(np.where(trusted, rivals[published], np.nan)),
        },
        "published": published,
        "published_rmse": errors[published],
        "best_published": best,
        "best_published_rmse": errors[best],
        "beats_published": scores["rmse"] < errors[best],
    }


def _coefficient_set(
    problem: Problem, regression: Regression, summary: dict[str, Any]
) -> CoefficientSet:
    request, trusted = problem.request, problem.matchups.where(regression.weights > 0)
    difference_k = estimates.evaluate(trusted, ("bt11_c", "bt12_c"), lambda seen: seen.difference_k)
    noted = ("cv_held_out", "published", "published_rmse", "outliers", "assumptions")
    return CoefficientSet(
        name=request.name,
        form=request.form,
        coefficients=summary["coefficients"],
        band=request.band,
        base=request.base,
        collection=problem.collection,
        platforms=tuple(sorted(map(str, set(platforms_of(trusted.rows))))),
        difference_range_k=_span(difference_k, _DIFFERENCE_MARGIN_K),
        result_range_c=_span(trusted["insitu_c"], _MARGIN_C),
        cv_rmse=round(summary["cv_rmse"], 4),
        n=summary["n"],
        provenance={
            "software": f"thermoshore {__version__}",
            "table": problem.matchups.file_name,
            **{key: summary[key] for key in noted},
        },
    )


def _span(values: Floats, margin: float) -> tuple[float, float] | None:
    known = values[np.isfinite(values)]
    if not known.size:
        return None
    return round(float(known.min()) - margin, 2), round(float(known.max()) + margin, 2)
