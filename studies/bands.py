"""Each thermal band as its measured spectral response, in place of K1 and K2."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import constants

from sstcore.science.radiometry import Planck
from sstcore.science.sensors import SENSORS
from studies.inputs import data_path

Floats = NDArray[np.float64]

WAVELENGTHS_UM = np.linspace(9.0, 14.0, 501)
"""Every spectrum is sampled here. The steps are even, so a weighted sum is an integral."""
_C1 = 2 * constants.h * constants.c**2 * 1e24
_C2 = constants.h * constants.c / constants.k * 1e6
_TABLE_K = np.arange(150.0, 350.0, 0.1)


def black_body(kelvin: Floats) -> Floats:
    """Planck's law in W/(m²·sr·µm), with wavelength as a new last axis."""
    spectra: Floats = _C1 / WAVELENGTHS_UM**5 / np.expm1(_C2 / WAVELENGTHS_UM / kelvin[..., None])
    return spectra


@dataclass(frozen=True)
class Band:
    platform: str
    number: int
    weights: Floats
    """The response, scaled to sum to one."""

    def __str__(self) -> str:
        return f"{self.platform} band {self.number}"

    @property
    def planck(self) -> Planck:
        """The constants with which users turn this band's radiance into a temperature."""
        sensor = SENSORS[self.platform]
        return cast(Planck, sensor.planck12) if self.number == 11 else sensor.planck11

    def mean(self, spectra: Floats) -> Floats:
        return spectra @ self.weights

    def radiance(self, kelvin: Floats) -> Floats:
        return self.mean(black_body(kelvin))

    def kelvin(self, radiance: Floats) -> Floats:
        """The temperature of the black body that gives this radiance."""
        return np.asarray(np.interp(radiance, self.radiance(_TABLE_K), _TABLE_K))


def read_bands() -> list[Band]:
    table = pd.read_csv(data_path("physics", "spectral_responses.csv"))
    bands = []
    for _, rows in table.sort_values("wavelength_um").groupby(["platform", "band"]):
        response = np.interp(WAVELENGTHS_UM, rows.wavelength_um, rows.response, left=0, right=0)
        bands.append(Band(rows.platform.iloc[0], int(rows.band.iloc[0]), response / response.sum()))
    return bands
