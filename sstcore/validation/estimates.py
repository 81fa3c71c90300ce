"""Runs algorithms on the rows of a matchup table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.config.coefficients import CoefficientSet
from sstcore.errors import InputError, nearest_hint
from sstcore.science.algorithms.model import FITTED_ZENITH_LIMIT_DEG, Algorithm, Observation
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.science.atmosphere import complete_atmosphere
from sstcore.science.sensors import SENSORS
from sstcore.validation.matchup_table import DEFAULT_PLATFORM, Matchups

Floats = NDArray[np.float64]

PUBLISHED, FITTED = "published", "fitted"
_OBSERVED = ("bt11_c", "bt12_c", "first_guess_c", "tau", "l_up", "l_down", "ta_c", "water_vapour")


@dataclass(frozen=True)
class Estimate:
    """A temperature for each row, NaN where the row lacks an input, and its stated error."""

    name: str
    celsius: Floats
    sigma_k: Floats | None
    sigma_basis: str
    algorithm: Algorithm | None = None
    notes: tuple[str, ...] = ()


def platforms_of(matchups: Matchups) -> NDArray[Any]:
    if "platform" not in matchups:
        return np.full(len(matchups), DEFAULT_PLATFORM)
    return matchups.rows["platform"].fillna(DEFAULT_PLATFORM).to_numpy()


def evaluate(
    matchups: Matchups, inputs: Sequence[str], function: Callable[[Observation], Any]
) -> Floats:
    """`function` of each row, with the constants of the row's own sensor."""
    values = np.full(len(matchups), np.nan)
    for rows, observation, _ in _observations(matchups):
        if all(getattr(observation, name) is not None for name in inputs):
            # An impossible atmosphere has no logarithm, and leaves its row unscored.
            with np.errstate(all="ignore"):
                values[rows] = function(observation)
    return np.where(np.isfinite(values), values, np.nan)


def estimate(matchups: Matchups, algorithm: Algorithm) -> Estimate:
    celsius = evaluate(matchups, algorithm.inputs, algorithm.compute)
    notes = [
        note
        for _, _, derived in _observations(matchups)
        for name, note in derived.items()
        if name in algorithm.inputs
    ]
    if "zenith_deg" in algorithm.inputs and (tilted := off_nadir(matchups)).any():
        if sibling := algorithm.without_zenith:
            celsius[tilted] = estimate(matchups, ALGORITHMS[sibling]).celsius[tilted]
        notes.append("Off-nadir rows are scored without the zenith term, as products are made.")
    sigma_k = np.full(len(matchups), algorithm.error_k)
    return Estimate(
        algorithm.name, celsius, sigma_k, algorithm.error_basis, algorithm, (*dict.fromkeys(notes),)
    )


def off_nadir(matchups: Matchups) -> NDArray[np.bool_]:
    return np.abs(_zenith_deg(matchups)) > FITTED_ZENITH_LIMIT_DEG


def estimate_all(
    matchups: Matchups, names: Sequence[str] = (), coefficients: CoefficientSet | None = None
) -> list[Estimate]:
    """The named algorithms, or else every one that the table's columns allow."""
    wanted = [name.strip().lower() for name in names]
    algorithms = dict(ALGORITHMS)
    if coefficients:
        algorithms[FITTED] = coefficients.algorithm()
    estimates = []
    for name in dict.fromkeys(
        [*(wanted or [PUBLISHED, *algorithms]), *algorithms.keys() & {FITTED}]
    ):
        if name == PUBLISHED:
            found = _published(matchups)
        elif name in algorithms:
            found = estimate(matchups, algorithms[name])
        elif name == FITTED:
            raise InputError("--algorithm fitted needs the file of the fit. Give --coefficients.")
        else:
            hint = nearest_hint(name, [PUBLISHED, *algorithms])
            raise InputError(f"unknown algorithm '{name}'. {hint}")
        if name == FITTED and coefficients:
            found = _with_caution(found, coefficients, matchups)
        if np.isfinite(found.celsius).any():
            estimates.append(found)
        elif wanted or name == FITTED:
            raise lacking_inputs(
                matchups, name, found.algorithm.inputs if found.algorithm else ["sst_c"]
            )
    if not estimates:
        raise lacking_inputs(matchups, "validate", ["bt11_c"])
    return estimates


def lacking_inputs(matchups: Matchups, purpose: str, inputs: Sequence[str]) -> InputError:
    columns = [name for name in inputs if name in (*_OBSERVED, "sst_c")]
    absent = [name for name in columns if name not in matchups] or columns
    return InputError(
        f"{purpose} needs {', '.join(absent)}, and no row of {matchups.name} has usable values. "
        "Add them to the table, or choose another."
    )


def _with_caution(found: Estimate, coefficients: CoefficientSet, matchups: Matchups) -> Estimate:
    if coefficients.provenance.get("table") != matchups.file_name or coefficients.cv_rmse is None:
        return found
    caution = (
        "`fitted` was fitted to a table of this name, which flatters its score. On rows that it "
        f"did not see, its RMSE was {coefficients.cv_rmse:.2f} °C."
    )
    return replace(found, notes=(*found.notes, caution))


def _published(matchups: Matchups) -> Estimate:
    celsius = matchups["sst_c"] if "sst_c" in matchups else np.full(len(matchups), np.nan)
    sigma_k = matchups.get("uncertainty_k")
    return Estimate(PUBLISHED, celsius, sigma_k, "each product's own uncertainty")


def _zenith_deg(matchups: Matchups) -> Floats:
    if "zenith_deg" not in matchups:
        return np.zeros(len(matchups))
    return matchups.rows["zenith_deg"].fillna(0).to_numpy(np.float64)


def _observations(
    matchups: Matchups,
) -> Iterator[tuple[NDArray[np.bool_], Observation, dict[str, str]]]:
    """For each platform: its rows, their observation, and how missing inputs were derived."""
    platforms = platforms_of(matchups)
    zenith_deg = np.where(off_nadir(matchups), 0, _zenith_deg(matchups))
    for platform in sorted(set(platforms)):
        rows, sensor = platforms == platform, SENSORS[platform]
        given = {name: matchups[name][rows] for name in _OBSERVED if name in matchups}
        values, derived = complete_atmosphere(given, sensor.planck11)
        values = {"bt11_c": None, "zenith_deg": zenith_deg[rows], **values}
        yield rows, Observation.of_water(sensor, **values), derived
