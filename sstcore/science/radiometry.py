"""Planck's law in Landsat's two-constant form. Radiance is in W/(m²·sr·µm)."""

from dataclasses import dataclass

import numpy as np

from sstcore.science.arrays import Values

ZERO_C_IN_KELVIN = 273.15
SURFACE_OFFSET_K = 149.0
"""Of Level 2's surface temperature band."""


@dataclass(frozen=True)
class Planck:
    k1: float
    k2: float

    def kelvin(self, radiance: Values) -> Values:
        """Brightness temperature; NaN where the radiance is not positive."""
        return self.k2 / np.log(self.k1 / np.where(radiance > 0, radiance, np.nan) + 1)

    def radiance(self, kelvin: Values) -> Values:
        return self.k1 / np.expm1(self.k2 / kelvin)
