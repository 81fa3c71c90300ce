"""Puts a scene's radiances on the scale that an algorithm was made for.

USGS recalibrated TIRS for Collection 2, after the published split windows were fitted.
`studies/` derives the map between the two scales from lake pixels that are in both collections.
"""

from sstcore.science.algorithms.model import Algorithm
from sstcore.science.arrays import Values
from sstcore.science.radiometry import ZERO_C_IN_KELVIN
from sstcore.science.sensors import Sensor

COLLECTION_2_FROM_1 = {"thermal11": (1.0294, -0.2976), "thermal12": (1.0495, -0.3728)}
"""The slope and intercept of each band's radiance, from pairs with a T11 of 5 to 25 °C."""


def needs_rescaling(sensor: Sensor, source: int | None, target: int | None) -> bool:
    """Between two collections, of which None is unknown. Only TIRS was recalibrated."""
    return sensor.instrument == "tirs" and {source, target} == {1, 2}


def rescaled_radiance(radiance: Values, role: str, target: int) -> Values:
    """From the other collection's scale to `target`'s."""
    slope, intercept = COLLECTION_2_FROM_1[role]
    return slope * radiance + intercept if target == 2 else (radiance - intercept) / slope


def rescaled_celsius(bt_c: Values, sensor: Sensor, role: str, target: int) -> Values:
    planck = sensor.planck11 if role == "thermal11" else sensor.planck12
    assert planck is not None
    radiance = rescaled_radiance(planck.radiance(bt_c + ZERO_C_IN_KELVIN), role, target)
    return planck.kelvin(radiance) - ZERO_C_IN_KELVIN


def k1k2_offset_k(algorithm: Algorithm, sensor: Sensor, level: int) -> float:
    """How much too warm a physical inversion of Level-2 radiances reads."""
    return sensor.k1k2_offset_k if level == 2 and algorithm.inverts_planck else 0.0
