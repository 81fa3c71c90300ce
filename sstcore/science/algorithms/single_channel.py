"""Retrievals from the 11 µm band alone."""

import numpy as np

from sstcore.science.algorithms.indonesia import CITATION as JAELANI_ALFATINAH
from sstcore.science.algorithms.model import (
    ASSUMED_BASIS,
    BUDGET_BASIS,
    BUOY_BASIS,
    Algorithm,
    Coefficients,
    Observation,
)
from sstcore.science.arrays import Values
from sstcore.science.radiometry import ZERO_C_IN_KELVIN


def _planck(seen: Observation, constants: Coefficients) -> Values:
    bt_k = seen.bt11_c + ZERO_C_IN_KELVIN
    per_kelvin = seen.wavelength11_um * 1e-6 / constants["rho_m_k"]
    return bt_k / (1 + per_kelvin * bt_k * np.log(seen.emissivity11)) - ZERO_C_IN_KELVIN


def _mono_window(seen: Observation, qin: Coefficients) -> Values:
    c = seen.emissivity11 * seen.tau
    # Jaelani and Alfatinah print (1 + ε) here; Qin's own form has (1 − ε).
    d = (1 - seen.tau) * (1 + (1 - seen.emissivity11) * seen.tau)
    bt_k, ta_k = seen.bt11_c + ZERO_C_IN_KELVIN, seen.ta_c + ZERO_C_IN_KELVIN
    rest = 1 - c - d
    return (qin["a"] * rest + (qin["b"] * rest + c + d) * bt_k - d * ta_k) / c - ZERO_C_IN_KELVIN


def _radiative_transfer(seen: Observation, _: Coefficients) -> Values:
    at_sensor = seen.planck11.radiance(seen.bt11_c + ZERO_C_IN_KELVIN)
    reflected = seen.tau * (1 - seen.emissivity11) * seen.l_down
    emitted = (at_sensor - seen.l_up - reflected) / (seen.tau * seen.emissivity11)
    return seen.planck11.kelvin(emitted) - ZERO_C_IN_KELVIN


ALGORITHMS = (
    Algorithm(
        name="brightness",
        summary="Brightness temperature, uncorrected",
        inputs=("bt11_c",),
        formula=lambda seen, _: seen.bt11_c,
        temperature_kind="brightness",
        citation="A baseline, from USGS's calibration alone",
        error_k=1.75,
        error_basis=BUOY_BASIS,
    ),
    Algorithm(
        name="planck",
        summary="Emissivity correction only; the atmosphere is ignored",
        inputs=("bt11_c", "emissivity11"),
        formula=_planck,
        inverts_planck=True,
        coefficients={"rho_m_k": 1.438e-2},
        temperature_kind="brightness",
        citation=JAELANI_ALFATINAH,
        published_accuracy="NMAE 12 to 72% in four Indonesian waters",
        error_k=1.46,
        error_basis=BUOY_BASIS,
    ),
    Algorithm(
        name="mono-window",
        summary="Qin's mono-window",
        inputs=("bt11_c", "emissivity11", "tau", "ta_c"),
        formula=_mono_window,
        inverts_planck=True,
        coefficients={"a": -67.355351, "b": 0.458606},
        temperature_kind="skin",
        citation=f"{JAELANI_ALFATINAH}; after Qin et al. (2001)",
        published_accuracy="NMAE 12 to 72% in four Indonesian waters",
        error_k=2.0,
        error_basis=ASSUMED_BASIS,
    ),
    Algorithm(
        name="rte",
        summary="Inversion of the radiative transfer equation",
        inputs=("bt11_c", "emissivity11", "tau", "l_up", "l_down"),
        formula=_radiative_transfer,
        inverts_planck=True,
        temperature_kind="skin",
        citation=(
            "Bourouhou and Salmoun, Sea surface temperature estimation using remotely sensed "
            "imagery of Landsat 8 along the coastline of Tangier - Ksar Sghir region; Qi and Li, "
            "Research on Retrieval of Surface Temperature Based on Landsat8 Data Atmospheric "
            "Correction Method"
        ),
        published_accuracy="RMSE 2.14 K on 25 points off Tangier; 2.1 K on land in Jinan",
        error_k=1.0,
        error_basis=BUDGET_BASIS,
        error_is_rmse=False,
    ),
    Algorithm(
        name="usgs-st",
        summary="USGS's own Level-2 surface temperature",
        inputs=("st_c",),
        formula=lambda seen, _: seen.st_c,
        temperature_kind="skin",
        citation="USGS, Landsat Collection 2 Level-2 surface temperature",
        error_k=1.15,
        error_basis="scene-wide: its RMSE is 0.5 K in a reservoir, and 1.6 K in an estuary",
        error_is_rmse=False,
    ),
)
