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
from sstcore.science.calibration import k1k2_offset_k
from sstcore.science.sensors import SENSORS, Sensor
from sstcore.science.uncertainty import depth_variance, scene_variance
from sstcore.validation.matchup_table import Matchups
from sstcore.validation.scales import on_scale, platforms_of, scale_notes
from sstcore.validation.statistics import describe
from sstcore.validation.wording import figure

Floats = NDArray[np.float64]

PUBLISHED, FITTED = "published", "fitted"
_OBSERVED = (
    *("bt11_c", "bt12_c", "st_c", "first_guess_c"),
    *("tau", "l_up", "l_down", "ta_c", "water_vapour"),
)


@dataclass(frozen=True)
class Estimate:
    """A temperature for each row, NaN where the row lacks an input, and its stated error."""

    name: str
    celsius: Floats
    sigma_k: Floats | None
    sigma_basis: str
    algorithm: Algorithm | None = None
    notes: tuple[str, ...] = ()


def evaluate(
    matchups: Matchups, inputs: Sequence[str], function: Callable[[Observation], Any]
) -> Floats:
    """`function` of each row, with the constants of the row's own sensor."""
    return _by_sensor(matchups, inputs, lambda seen, _: function(seen))


def estimate(matchups: Matchups, algorithm: Algorithm) -> Estimate:
    """As products are made: on the algorithm's scale, and with each sensor's coefficients."""
    scaled = replace(matchups, rows=on_scale(matchups.rows, algorithm.collection))
    celsius = _by_sensor(
        scaled,
        algorithm.inputs,
        lambda seen, sensor: algorithm.for_platform(sensor.platform).compute(seen),
    )
    offsets_k = k1k2_offsets_k(matchups, algorithm)
    celsius -= offsets_k
    notes = [
        note
        for _, _, _, derived in _observations(matchups)
        for name, note in derived.items()
        if name in algorithm.inputs
    ]
    if algorithm.collection:
        purpose = "`fitted`" if algorithm.name == FITTED else "the published split windows"
        notes += scale_notes(matchups.rows[np.isfinite(celsius)], algorithm.collection, purpose)
    if offsets_k.any():
        notes.append(
            "On Level-2 rows, the physical methods have the offset of K1 and K2 taken out."
        )
    if "zenith_deg" in algorithm.inputs and (tilted := off_nadir(matchups)).any():
        if algorithm.without_zenith:
            sibling = replace(ALGORITHMS[algorithm.without_zenith], collection=algorithm.collection)
            celsius[tilted] = estimate(matchups, sibling).celsius[tilted]
        notes.append("Off-nadir rows are scored without the zenith term, as products are made.")
    sigma_k = _stated_sigma_k(matchups, algorithm)
    return Estimate(
        algorithm.name, celsius, sigma_k, algorithm.error_basis, algorithm, (*dict.fromkeys(notes),)
    )


def _stated_sigma_k(matchups: Matchups, algorithm: Algorithm) -> Floats:
    """What an unanchored product would state in each row's air, for open water, without noise."""
    variance = np.empty(len(matchups))
    on_first_scale = replace(matchups, rows=on_scale(matchups.rows, 1))
    for rows, _, seen, derived in _observations(on_first_scale):
        if "tau" in algorithm.inputs and seen.tau is None:
            variance[rows] = np.nan
            continue
        has_both = seen.bt11_c is not None and seen.bt12_c is not None
        difference_k = np.nan_to_num(seen.difference_k) if has_both else None
        is_estimated = bool(derived.keys() & set(algorithm.inputs))
        with np.errstate(divide="ignore"):
            variance[rows] = scene_variance(algorithm, difference_k, seen.tau, is_estimated)
    return np.sqrt(variance + depth_variance(algorithm))


def k1k2_offsets_k(matchups: Matchups, algorithm: Algorithm) -> Floats:
    if "processing_level" not in matchups:
        return np.zeros(len(matchups))
    offsets_k = {name: k1k2_offset_k(algorithm, sensor, 2) for name, sensor in SENSORS.items()}
    of_rows = np.array([offsets_k[platform] for platform in platforms_of(matchups.rows)])
    return np.where(matchups["processing_level"] == 2, of_rows, 0.0)


def unanchored_c(matchups: Matchups) -> Floats:
    """The products' temperatures before any anchor moved them."""
    offsets_k = matchups.get("anchor_offset_k")
    celsius: Floats = matchups["sst_c"] - (0.0 if offsets_k is None else np.nan_to_num(offsets_k))
    return celsius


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
    notes = _anchor_notes(matchups) if "sst_c" in matchups and "anchor_offset_k" in matchups else ()
    return Estimate(PUBLISHED, celsius, sigma_k, "each product's own uncertainty", None, notes)


def _anchor_notes(matchups: Matchups) -> tuple[str, ...]:
    scores = describe(unanchored_c(matchups), matchups["insitu_c"])
    return (
        f"{np.isfinite(matchups['anchor_offset_k']).sum():,} of {len(matchups):,} matchups come "
        "from anchored products. The daily analysis that moved them assimilates buoys, so "
        "`published` is not independent of buoys. Without the anchors, its bias is "
        f"{figure(scores, 'bias')} and its RMSE {figure(scores, 'rmse')} °C.",
    )


def _by_sensor(
    matchups: Matchups, inputs: Sequence[str], function: Callable[[Observation, Sensor], Any]
) -> Floats:
    values = np.full(len(matchups), np.nan)
    for rows, sensor, observation, _ in _observations(matchups):
        if all(getattr(observation, name) is not None for name in inputs):
            # An impossible atmosphere has no logarithm, and leaves its row unscored.
            with np.errstate(all="ignore"):
                values[rows] = function(observation, sensor)
    return np.where(np.isfinite(values), values, np.nan)


def _zenith_deg(matchups: Matchups) -> Floats:
    if "zenith_deg" not in matchups:
        return np.zeros(len(matchups))
    return matchups.rows["zenith_deg"].fillna(0).to_numpy(np.float64)


def _observations(
    matchups: Matchups,
) -> Iterator[tuple[NDArray[np.bool_], Sensor, Observation, dict[str, str]]]:
    """For each platform: its rows, sensor and observation, and how missing inputs were derived."""
    platforms = platforms_of(matchups.rows)
    zenith_deg = np.where(off_nadir(matchups), 0, _zenith_deg(matchups))
    for platform in sorted(set(platforms)):
        rows, sensor = platforms == platform, SENSORS[platform]
        given = {name: matchups[name][rows] for name in _OBSERVED if name in matchups}
        values, derived = complete_atmosphere(given, sensor.planck11)
        values = {"bt11_c": None, "zenith_deg": zenith_deg[rows], **values}
        yield rows, sensor, Observation.of_water(sensor, **values), derived
