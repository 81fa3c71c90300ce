"""What in a record can pass for a trend: a change of sensor, or of the hour of the overpass."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from sstcore.science.season import MAD_TO_SIGMA, YEAR_DAYS, days_of
from sstcore.store.passes import Pass

LEAST_PASSES = 5
LEAST_STEP_K, LEAST_STANDARD_ERRORS = 0.1, 3.0
LEAST_DRIFT_MINUTES = 45
SENSOR_COLUMNS = ["platform", "passes", "compared", "offshore_difference_k", "standard_error_k"]
_MEDIAN_TO_MEAN_ERROR = 1.2533


def sensor_table(passes: Sequence[Pass]) -> pd.DataFrame:
    """Each satellite's median difference from the analysis offshore, as its products stand."""
    differences: dict[str, list[float]] = {}
    for each in passes:
        anchors = [item.own("anchor") or {} for item in each.items]
        left_k = [
            anchor["difference_k"] + (anchor.get("offset_k") or 0)
            for anchor in anchors
            if anchor.get("difference_k") is not None
        ]
        platform = each.items[0].properties["platform"]
        differences.setdefault(platform, []).append(float(np.mean(left_k)) if left_k else np.nan)
    rows = []
    for platform, every in sorted(differences.items()):
        values, median, error = np.array(every)[np.isfinite(every)], np.nan, np.nan
        if values.size >= LEAST_PASSES:
            median = float(np.median(values))
            sigma = MAD_TO_SIGMA * np.median(np.abs(values - median))
            error = _MEDIAN_TO_MEAN_ERROR * sigma / np.sqrt(values.size - 1)
        rows.append([platform, len(every), values.size, median, error])
    return pd.DataFrame(rows, columns=SENSOR_COLUMNS).round(3)


def step_warnings(passes: Sequence[Pass]) -> list[str]:
    """Of what the items of one AOI show."""
    return [text for text in (_sensor_step(passes), _drift(passes)) if text]


def unchecked_sensors(passes: Sequence[Pass]) -> str | None:
    sensors = sensor_table(passes)
    unchecked = sensors["platform"][sensors["offshore_difference_k"].isna()]
    if len(sensors) < 2 or unchecked.empty:
        return None
    return (
        f"The items hold too few offshore differences to check {', '.join(unchecked)} against the "
        "other satellites. A run with an `anchor` records them."
    )


def _sensor_step(passes: Sequence[Pass]) -> str | None:
    sensors = sensor_table(passes).dropna()
    difference_k = dict(zip(sensors["platform"], sensors["offshore_difference_k"], strict=True))
    error_k = dict(zip(sensors["platform"], sensors["standard_error_k"], strict=True))
    steps = [
        (difference_k[warm] - difference_k[cold], warm, cold)
        for cold, warm in combinations(sorted(difference_k, key=difference_k.__getitem__), 2)
        if difference_k[warm] - difference_k[cold]
        > max(LEAST_STEP_K, LEAST_STANDARD_ERRORS * np.hypot(error_k[warm], error_k[cold]))
    ]
    if not steps:
        return None
    step_k, warm, cold = max(steps)
    checked = [each for each in passes if each.items[0].properties["platform"] in difference_k]
    decades = days_of(each.time for each in checked) / (10 * YEAR_DAYS)
    biases_k = [difference_k[each.items[0].properties["platform"]] for each in checked]
    return (
        f"there is a step between sensors: against the analysis offshore, {warm} reads "
        f"{step_k:.2f} K above {cold}. Such steps alone would make a trend of "
        f"{np.polyfit(decades, biases_k, 1)[0]:+.2f} K a decade, which the interval does not allow "
        "for. Compare with one sensor's years, by --start and --end."
    )


def _drift(passes: Sequence[Pass]) -> str | None:
    turns = np.exp(2j * np.pi * (days_of(each.time for each in passes) % 1))
    minutes = np.angle(turns * np.conj(turns.mean())) * 1440 / (2 * np.pi)
    early, late = np.percentile(minutes, (2, 98))
    if late - early < LEAST_DRIFT_MINUTES:
        return None
    return (
        f"the time of day of the passes varies by {(late - early) / 60:.1f} hours, and the sun "
        "warms calm water through the morning, so a drifting orbit can pass for a trend."
    )
