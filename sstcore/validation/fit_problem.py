"""What a fit solves: its usable rows, on one calibration, and its design matrix."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sstcore.config.coefficients import FormName
from sstcore.errors import InputError
from sstcore.science.algorithms.forms import find_form
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.algorithms.registry import ALGORITHMS, find_algorithm
from sstcore.validation import estimates
from sstcore.validation.estimates import Floats
from sstcore.validation.matchup_table import Matchups
from sstcore.validation.regression import (
    Regression,
    robust_regression,
)
from sstcore.validation.scales import collections_of, on_scale, scale_notes
from sstcore.validation.statistics import describe

_LEAST_SPAN_DEG = 3


@dataclass(frozen=True)
class FitRequest:
    form: FormName
    name: str = "fitted"
    # None keeps the zenith term only if the table determines it.
    zenith: bool | None = None
    band: Literal["bt11_c", "bt12_c"] = "bt11_c"
    base: str | None = None


@dataclass(frozen=True)
class Problem:
    request: FitRequest
    # Only the rows that have every input.
    matchups: Matchups
    terms: list[str]
    design: Floats
    # The collection on whose calibration the design is; None if that is not known.
    collection: int | None
    notes: list[str]

    def solve(self) -> Regression:
        return robust_regression(self.design, self.matchups["insitu_c"])

    def rmse(self, celsius: Floats) -> float:
        return float(describe(celsius, self.matchups["insitu_c"])["rmse"])


def spans_the_swath(matchups: Matchups) -> bool:
    """At one angle a3 is just one more ΔT term, with a value that is absurd at any other."""
    if "zenith_deg" not in matchups:
        return False
    angles = np.abs(matchups["zenith_deg"][~estimates.off_nadir(matchups)])
    angles = angles[np.isfinite(angles)]
    return angles.size > 0 and bool(np.ptp(np.percentile(angles, [5, 95])) >= _LEAST_SPAN_DEG)


def pose(matchups: Matchups, request: FitRequest) -> Problem:
    request = replace(request, base=_base(matchups, request))
    if request.zenith and not spans_the_swath(matchups):
        raise InputError(
            f"a zenith term needs zenith_deg values that span {_LEAST_SPAN_DEG}° or more, which "
            f"{matchups.name} lacks. Add stations across the swath, or drop --zenith."
        )
    base = ALGORITHMS[request.base] if request.base else None
    if base and request.form == "linear" and _has_only_results(matchups, base):
        return _on_results(matchups, request, base)
    design, _ = _design(matchups, request, base)
    usable = np.asarray(np.isfinite(design).all(axis=1))
    if request.zenith:
        usable &= np.isfinite(matchups["zenith_deg"]) & ~estimates.off_nadir(matchups)
    matchups = matchups.where(usable)
    # A correction is of its base as products give it, which is on the base's own scale.
    preferred = base.collection if base and request.form == "linear" else None
    collection = _one_scale(collections_of(matchups.rows), preferred)
    notes = scale_notes(matchups.rows, collection, "the fit")
    matchups = replace(matchups, rows=on_scale(matchups.rows, collection))
    design, terms = _design(matchups, request, base)
    return Problem(request, matchups, terms, design, collection, notes)


def _one_scale(collections: Floats, preferred: int | None) -> int | None:
    """Of a mixture, Collection 2, which is all that USGS now serves."""
    known = set(collections[~np.isnan(collections)])
    if not known or (len(known) == 1 and np.isnan(collections).any()):
        return None
    return preferred or int(max(known))


def _design(
    matchups: Matchups, request: FitRequest, base: Algorithm | None
) -> tuple[Floats, list[str]]:
    """A base sees the table as the fit does, which is how a coefficient file runs it."""
    inputs = base.inputs if base else ()
    if base:
        as_given = replace(base, collection=None, inverts_planck=False)
        base_c = estimates.estimate(matchups, as_given).celsius
        matchups = replace(matchups, rows=matchups.rows.assign(first_guess_c=base_c))
    if request.form == "linear":
        columns = {"gain": base_c, "offset": np.ones(len(matchups))}
    else:
        form = find_form(request.form, zenith=bool(request.zenith), band=request.band)
        inputs = (*inputs, "bt12_c") if base else form.inputs
        columns = {
            name: estimates.evaluate(matchups, form.inputs, term)
            for name, term in form.terms.items()
        }
    design = np.column_stack(list(columns.values()))
    if not np.isfinite(design).all(axis=1).any():
        raise estimates.lacking_inputs(matchups, f"form {request.form}", [*dict.fromkeys(inputs)])
    return design, list(columns)


def _base(matchups: Matchups, request: FitRequest) -> str | None:
    """The algorithm that `linear` corrects, or that gives `nlsst` its first guess."""
    if request.base:
        return find_algorithm(request.base).name
    if request.form == "nlsst":
        if "first_guess_c" in matchups and np.isfinite(matchups["first_guess_c"]).mean() >= 0.5:
            return None
        return "mcsst2" if request.zenith else "mcsst1"
    if request.form != "linear":
        return None
    made_by = set(matchups.rows["algorithm"].dropna()) if "algorithm" in matchups else set()
    if len(made_by) == 1 and made_by <= ALGORITHMS.keys():
        return str(made_by.pop())
    if "st_c" in matchups and "bt11_c" not in matchups:
        return "usgs-st"
    if "bt11_c" not in matchups:
        raise InputError(
            f"{matchups.name} does not say which algorithm made its sst_c. Name it with --base."
        )
    return "mcsst1" if "bt12_c" in matchups else "brightness"


def _has_only_results(matchups: Matchups, base: Algorithm) -> bool:
    """Whether sst_c is what `base` gave, and the table lacks the inputs to work it out again."""
    made_by_another = "algorithm" in matchups and (matchups["algorithm"] != base.name).any()
    if made_by_another or "sst_c" not in matchups:
        return False
    return bool(np.isnan(estimates.estimate(matchups, base).celsius).all())


def _on_results(matchups: Matchups, request: FitRequest, base: Algorithm) -> Problem:
    """A fit runs with no anchor and no offset of K1 and K2, so both are undone in sst_c."""
    matchups = matchups.where(np.isfinite(matchups["sst_c"]))
    rows = matchups.rows
    calibrated = rows.get("calibrated", default=np.zeros(len(rows))) == 1
    base_c = estimates.unanchored_c(matchups)
    base_c += np.where(calibrated, estimates.k1k2_offsets_k(matchups, base), 0)
    if base.collection:
        rows = rows.assign(collection=rows["collection"].mask(calibrated, base.collection))
    scales = collections_of(rows)
    if {1, 2} <= set(scales):
        raise InputError(
            f"the sst_c of {matchups.name} is on the calibrations of two collections, and it has "
            "no brightness temperatures to bring to one. Add them, or fit each part alone."
        )
    design = np.column_stack([base_c, np.ones(len(rows))])
    notes = scale_notes(rows, None, "the fit")
    return Problem(request, matchups, ["gain", "offset"], design, _one_scale(scales, None), notes)
