"""Fits each band's atmosphere to water vapour and air temperature, for synthetic scenes."""

import numpy as np
import pandas as pd

from sstcore.science.arrays import Values
from sstcore.science.radiometry import ZERO_C_IN_KELVIN
from studies.bands import Band, Floats
from studies.k1k2_offsets import offset_k
from studies.simulation.cases import COOL_SKIN_K
from studies.simulation.fitting import Fits, least_squares


def _of_band(cases: pd.DataFrame, band: Band) -> pd.DataFrame:
    return cases[(cases.platform == band.platform) & (cases.band == band.number)]


def _designs(cases: pd.DataFrame) -> tuple[Floats, Floats]:
    """For the optical depth, and for the temperatures of the air's emission."""
    w, a, ones = cases.water_vapour, cases.air_c, np.ones(len(cases))
    path = 1 / np.cos(np.radians(cases.zenith_deg.to_numpy()))
    return (
        path[:, None] * np.column_stack([ones, w, w**2, w * a, w**2 * a]),
        np.column_stack([ones, a, w, np.log(w)]),
    )


def fit(cases: pd.DataFrame, band: Band) -> Fits:
    cases = _of_band(cases, band)
    depth, emission = _designs(cases)
    return {
        "minus_ln_tau": least_squares(depth, -np.log(cases.tau)),
        "t_up_c": least_squares(emission, cases.t_up_c),
        "t_down_c": least_squares(emission, cases.t_down_c),
        "emissivity": round(float(cases.emissivity.mean()), 4),
        "k1k2_offset_k": round(offset_k(band), 2),
    }


def errors(cases: pd.DataFrame, band: Band, fits: Fits) -> Values:
    """The fits' brightness temperature less the band model's, in K."""

    def radiance(celsius: Values) -> Values:
        return band.planck.radiance(celsius + ZERO_C_IN_KELVIN + fits["k1k2_offset_k"])

    cases = _of_band(cases, band)
    depth, emission = _designs(cases)
    tau, emissivity = np.exp(-depth @ fits["minus_ln_tau"]), fits["emissivity"]
    up, down = ((1 - tau) * radiance(emission @ fits[name]) for name in ("t_up_c", "t_down_c"))
    leaving = emissivity * radiance(cases.sst_c - COOL_SKIN_K) + (1 - emissivity) * down
    return band.planck.kelvin(tau * leaving + up) - ZERO_C_IN_KELVIN - cases.bt_c
