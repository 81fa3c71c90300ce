"""Two split windows with emissivity terms, made for land and water alike.

Their coefficients come from public implementations, not from the papers' own tables.
"""

from sstcore.science.algorithms.model import (
    BUDGET_BASIS,
    USUAL_HUMIDITY,
    Algorithm,
    Coefficients,
    Observation,
)
from sstcore.science.arrays import Values
from sstcore.science.radiometry import ZERO_C_IN_KELVIN

_INPUTS = ("bt11_c", "bt12_c", "emissivity11", "emissivity12")


def _gerace(seen: Observation, b: Coefficients) -> Values:
    mean = (seen.emissivity11 + seen.emissivity12) / 2
    greyness, contrast = (1 - mean) / mean, (seen.emissivity11 - seen.emissivity12) / mean**2
    mean_k = (seen.bt11_c + seen.bt12_c) / 2 + ZERO_C_IN_KELVIN
    difference = seen.difference_k
    return (
        b["b0"]
        + (b["b1"] + b["b2"] * greyness + b["b3"] * contrast) * mean_k
        + (b["b4"] + b["b5"] * greyness + b["b6"] * contrast) * difference / 2
        + b["b7"] * difference**2
        - ZERO_C_IN_KELVIN
    )


def _jimenez_munoz(seen: Observation, c: Coefficients) -> Values:
    mean = (seen.emissivity11 + seen.emissivity12) / 2
    difference = seen.difference_k
    return (
        seen.bt11_c
        + c["c0"]
        + c["c1"] * difference
        + c["c2"] * difference**2
        + (c["c3"] + c["c4"] * seen.water_vapour) * (1 - mean)
        + (c["c5"] + c["c6"] * seen.water_vapour) * (seen.emissivity11 - seen.emissivity12)
    )


def _numbered(letter: str, *values: float) -> Coefficients:
    return {f"{letter}{index}": value for index, value in enumerate(values)}


ALGORITHMS = (
    Algorithm(
        name="gerace",
        summary="Generalised split window",
        inputs=_INPUTS,
        formula=_gerace,
        coefficients=_numbered(
            "b", 2.2925, 0.9929, 0.1545, -0.3122, 3.7186, 0.3502, -3.5889, 0.1825
        ),
        temperature_kind="skin",
        citation="Gerace et al. (2020)",
        error_k=0.5,
        error_basis=BUDGET_BASIS,
        error_is_rmse=False,
        valid_range=USUAL_HUMIDITY,
        platforms=("landsat-8",),
        collection=1,
    ),
    Algorithm(
        name="jimenez-munoz",
        summary="Split window with water vapour",
        inputs=(*_INPUTS, "water_vapour"),
        formula=_jimenez_munoz,
        coefficients=_numbered("c", -0.268, 1.378, 0.183, 54.30, -2.238, -129.20, 16.40),
        temperature_kind="skin",
        citation="Jiménez-Muñoz et al. (2014)",
        error_k=0.5,
        error_basis=BUDGET_BASIS,
        error_is_rmse=False,
        valid_range=USUAL_HUMIDITY,
        platforms=("landsat-8",),
        collection=1,
    ),
)
