"""What an algorithm is, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sstcore.science.arrays import Values
from sstcore.science.radiometry import Planck
from sstcore.science.sensors import SENSORS, Sensor

TemperatureKind = Literal["skin", "buoy-depth", "brightness"]
Coefficients = Mapping[str, float]
FITTED_ZENITH_LIMIT_DEG = 9.5
"""A nadir scene reaches about 8.5°. Beyond this, a zenith term is an extrapolation."""


@dataclass(frozen=True)
class Observation:
    """Pixels or matchup rows. The fields are named as a matchup table's columns."""

    planck11: Planck
    wavelength11_um: float
    bt11_c: Values
    bt12_c: Values = None
    st_c: Values = None
    """USGS's own surface temperature."""
    zenith_deg: Values = None
    first_guess_c: Values = None
    tau: Values = None
    l_up: Values = None
    l_down: Values = None
    ta_c: Values = None
    water_vapour: Values = None
    emissivity11: Values = None
    emissivity12: Values = None

    @classmethod
    def of_water(cls, sensor: Sensor, **inputs: Values) -> "Observation":
        """With the sensor's constants and water emissivity, unless `inputs` gives others."""
        defaults: dict[str, Values] = {
            "planck11": sensor.planck11,
            "wavelength11_um": sensor.wavelength11_um,
            "emissivity11": sensor.water_emissivity11,
            "emissivity12": sensor.water_emissivity12,
        }
        return cls(**(defaults | inputs))

    def changed(self, **inputs: Values) -> "Observation":
        return replace(self, **inputs)

    @property
    def difference_k(self) -> Values:
        return self.bt11_c - self.bt12_c

    @property
    def extra_path(self) -> Values:
        """sec θ − 1: how much more air a slanted view looks through."""
        return 1 / np.cos(self.zenith_deg * (np.pi / 180)) - 1


@dataclass(frozen=True)
class ValidRange:
    """Where an algorithm may be trusted. None is no limit."""

    difference_k: tuple[float, float] | None = None
    result_c: tuple[float, float] | None = None
    region: tuple[str, tuple[float, float, float, float]] | None = None
    """A name, and a west, south, east, north box."""

    def exceeded(self, observation: Observation, result_c: Values) -> Values:
        outside = np.zeros(np.shape(result_c), bool)
        if self.difference_k:
            difference = observation.difference_k
            outside |= (difference < self.difference_k[0]) | (difference > self.difference_k[1])
        if self.result_c:
            outside |= (result_c < self.result_c[0]) | (result_c > self.result_c[1])
        return outside

    def covers(self, lon: float, lat: float) -> bool:
        if self.region is None:
            return True
        west, south, east, north = self.region[1]
        return west <= lon <= east and south <= lat <= north

    def __str__(self) -> str:
        parts = [
            self.difference_k and "T11−T12 {:g} to {:g} K".format(*self.difference_k),
            self.result_c and "{:g} to {:g} °C".format(*self.result_c),
            self.region and self.region[0],
        ]
        return ", ".join(str(part) for part in parts if part) or "any"


@dataclass(frozen=True)
class Algorithm:
    name: str
    summary: str
    inputs: tuple[str, ...]
    """The fields of an observation that it reads."""
    formula: Callable[[Observation, Coefficients], Values]
    temperature_kind: TemperatureKind
    citation: str
    error_k: float
    """Its own one-sigma error under clear sky: in dry air, unless `error_is_rmse`."""
    error_basis: str
    coefficients: Coefficients = field(default_factory=dict)
    published_accuracy: str | None = None
    valid_range: ValidRange = ValidRange()
    platforms: tuple[str, ...] = ()
    """The sensors that its coefficients were fitted for; empty when it is physics alone."""
    guess_kinds: tuple[str, ...] = ()
    """The analyses that it was fitted with as first guess."""
    without_zenith: str | None = None
    """The sibling to use on an off-nadir scene."""

    collection: int | None = None
    """The collection whose calibration its coefficients were made on; None takes any as it is."""
    inverts_planck: bool = False
    error_is_rmse: bool = True
    """The error is a whole one, from matchups or assumed, and not the first term of a budget."""
    gain: float = 1.0
    """The product of the linear corrections that follow the formula."""
    by_platform: Mapping[str, Coefficients] = field(default_factory=dict)
    """Where each sensor has coefficients of its own."""

    def for_platform(self, platform: str) -> "Algorithm":
        return replace(self, coefficients=self.by_platform.get(platform, self.coefficients))

    def compute(self, observation: Observation) -> Values:
        """Temperature in °C."""
        return self.formula(observation, self.coefficients)

    def corrected(self, gain: float, offset_c: float) -> "Algorithm":
        """This algorithm followed by a linear correction."""
        return replace(
            self,
            formula=lambda seen, own: gain * self.formula(seen, own) + offset_c,
            gain=gain * self.gain,
        )

    @property
    def is_regional(self) -> bool:
        return self.valid_range.region is not None

    @property
    def follows_the_sea(self) -> bool:
        """Whether warmer water reads about that much warmer, as under a regression it may not."""
        if "tau" in self.inputs:
            return True
        sensor, usual = SENSORS["landsat-8"], dict.fromkeys(self.inputs, 1.0)
        cool, warm = (
            self.compute(
                Observation.of_water(sensor, **usual | {"bt11_c": c, "bt12_c": c - 1, "st_c": c})
            )
            for c in (15.0, 20.0)
        )
        return bool(warm - cool > 2.5 * self.gain)

    @property
    def is_split_window(self) -> bool:
        return {"bt11_c", "bt12_c"} <= set(self.inputs)


USUAL_HUMIDITY = ValidRange(difference_k=(0.0, 2.5))
BUOY_BASIS = "RMSE on 42 independent, cloud-free NDBC buoy matchups"
BUDGET_BASIS = "scene-wide, in dry air; the air's humidity and the depth of a reading add to it"
ASSUMED_BASIS = "assumed: neither matchups nor a published RMSE are at hand"
