"""A forward model of the clear sky over the sea, and of Collection 2's calibration.

The fits are to LOWTRAN 7 radiances (`studies/`). No retrieval formula enters, and the constants
are kept apart from `sstcore.science`, so a retrieval can be wrong on these scenes.
"""

import math
from dataclasses import dataclass

import numpy as np

from sstcore.science.arrays import Floats, Values


@dataclass(frozen=True)
class Air:
    tau: Floats
    l_up: Floats
    l_down: Floats


@dataclass(frozen=True)
class ThermalBand:
    gain: float
    offset: float
    k1: float
    k2: float
    k1k2_offset_k: float
    water_emissivity: float
    optical_depth: tuple[float, ...]
    """Of 1, w, w², w·a and w²·a, for water vapour w and air temperature a."""
    upward_c: tuple[float, ...]
    """The air's emitting temperature, of 1, a, w and ln w."""
    downward_c: tuple[float, ...]
    collection_2: tuple[float, float] = (1.0, 0.0)
    """The slope and intercept that Collection 2 puts on the radiance."""

    def black_body(self, celsius: Values) -> Values:
        return self.k1 / (np.exp(self.k2 / (celsius + 273.15 + self.k1k2_offset_k)) - 1)

    def celsius(self, radiance: Floats) -> Floats:
        """The inverse of `black_body`."""
        return self.k2 / np.log(self.k1 / radiance + 1) - 273.15 - self.k1k2_offset_k

    def air(self, w: float, a: float, zenith_rad: Floats) -> Air:
        depth = float(np.dot(self.optical_depth, (1, w, w * w, w * a, w * w * a)))
        up, down = (
            float(self.black_body(np.dot(fit, (1, a, w, math.log(w)))))
            for fit in (self.upward_c, self.downward_c)
        )
        tau = np.exp(-depth / np.cos(zenith_rad))
        return Air(tau, (1 - tau) * up, (1 - tau) * down)

    def above(self, air: Air, celsius: Floats, emissivity: float) -> Floats:
        """The radiance that leaves the air over a surface."""
        leaving = emissivity * self.black_body(celsius) + (1 - emissivity) * air.l_down
        return np.asarray(air.tau * leaving + air.l_up)


_BAND_10, _BAND_11 = (1.0294, -0.2976), (1.0495, -0.3728)
# fmt: off
THERMAL_BANDS = {
    "landsat-5": {
        "6": ThermalBand(
            5.5375e-2, 1.18243, 607.76, 1260.56, 0.34, 0.9899,
            (0.00745, 0.11305, 0.00842, 0.00128, -4e-05),
            (-7.20252, 0.94069, -2.63164, 6.73462), (-19.65545, 0.9422, -1.85857, 11.69638),
        ),
    },
    "landsat-7": {
        "6_VCID_1": ThermalBand(
            6.7087e-2, -0.06709, 666.09, 1282.71, 0.01, 0.9905,
            (0.00964, 0.10478, 0.00779, 0.00121, -4e-05),
            (-7.689, 0.93643, -2.5658, 6.762), (-19.76086, 0.93787, -1.85969, 11.54604),
        ),
    },
    "landsat-8": {
        "10": ThermalBand(
            3.342e-4, 0.1, 774.8853, 1321.0789, 0.12, 0.9923,
            (0.00701, 0.08542, 0.00748, 0.00103, -2e-05),
            (-7.46961, 0.93812, -2.4054, 6.47252), (-18.1001, 0.94756, -1.71642, 11.09416),
            _BAND_10,
        ),
        "11": ThermalBand(
            3.342e-4, 0.1, 480.8883, 1201.1442, 0.11, 0.9869,
            (0.01842, 0.14152, 0.01041, 0.00152, -3e-05),
            (-8.02173, 0.93681, -2.90314, 7.43815), (-22.64684, 0.94688, -1.78912, 13.78017),
            _BAND_11,
        ),
    },
    "landsat-9": {
        "10": ThermalBand(
            3.8e-4, 0.1, 799.0284, 1329.2405, 0.11, 0.9922,
            (0.00978, 0.08354, 0.00727, 0.00103, -2e-05),
            (-7.66743, 0.93612, -2.39423, 6.56577), (-18.32309, 0.94461, -1.74608, 11.27374),
            _BAND_10,
        ),
        "11": ThermalBand(
            3.49e-4, 0.1, 475.6581, 1198.3494, 0.11, 0.9868,
            (0.01684, 0.14213, 0.01056, 0.00152, -2e-05),
            (-7.84861, 0.9384, -2.89591, 7.31876), (-22.42345, 0.94893, -1.74699, 13.61062),
            _BAND_11,
        ),
    },
}
# fmt: on
