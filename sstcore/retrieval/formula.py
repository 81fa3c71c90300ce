"""Runs a plan's algorithm on brightness temperatures, and gives its error and its limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sstcore.retrieval.plan import Plan
from sstcore.science import cloud_tests, fine_structure, uncertainty
from sstcore.science.algorithms.model import USUAL_HUMIDITY, Observation
from sstcore.science.arrays import Floats, Values
from sstcore.science.calibration import k1k2_offset_k
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import from_cells
from sstcore.science.radiometry import Planck
from sstcore.science.sensors import Sensor

_FARTHEST_CONSTANT_GUESS_K = 5.0


@dataclass(frozen=True)
class Estimate:
    """Each field is an array of pixels, or one number for them all."""

    celsius: Values
    scene_variance: Values
    noise_variance: Values
    sensitivity: Values
    """∂SST/∂T11 when both bands see the same change at the surface."""
    flags: Values

    def mapped(self, change: Callable[[str, Values], Values]) -> "Estimate":
        return Estimate(**{name: change(name, value) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Formula:
    plan: Plan
    sensor: Sensor
    planck: Planck
    level: int

    def of_pixels(self, inputs: Mapping[str, Values], air_difference_k: Values) -> Estimate:
        """The algorithm as its paper gives it."""
        algorithm, seen = self.plan.algorithm, self._observation(inputs)
        celsius = algorithm.compute(seen)
        bands = [name for name in ("bt11_c", "bt12_c", "st_c") if name in algorithm.inputs]
        slopes = [uncertainty.sensitivity(algorithm, seen, celsius, band) for band in bands]
        noise = sum(slope**2 for slope in slopes) * self.sensor.noise_k**2
        # Land in a footprint widens T11−T12 too, so a split window feels it more than its sum says.
        sensitivity = np.maximum(sum(slopes), 1.2 * algorithm.follows_the_sea)
        return self._estimate(seen, celsius, noise, sensitivity, air_difference_k)

    def smoothed(
        self, inputs: Mapping[str, Values], weights: Floats, step: int, air_difference_k: Values
    ) -> Estimate:
        """The gain form, of all but the outermost two rings of the lattice's squares.

        `air_difference_k` is given at the lattice's nodes.
        """
        algorithm, lattice = self.plan.algorithm, fine_structure.Lattice(weights, step)
        seen = self._observation({name: lattice.mean(values) for name, values in inputs.items()})
        gain = fine_structure.gain(algorithm, seen, self.sensor.platform)
        noise = (gain * self.sensor.noise_k) ** 2
        nodes = self._estimate(seen, algorithm.compute(seen), noise, gain, air_difference_k)
        rim = 2 * step
        celsius = lattice.interpolated(gain)
        celsius *= inputs["bt11_c"][rim:-rim, rim:-rim]
        celsius += lattice.interpolated(nodes.celsius - gain * seen.bt11_c)

        def on_pixels(name: str, values: Values) -> Values:
            if name == "celsius" or np.ndim(values) == 0:
                return celsius if name == "celsius" else values
            return from_cells(values[1:-1, 1:-1], step)

        return nodes.mapped(on_pixels)

    def _observation(self, inputs: Mapping[str, Values]) -> Observation:
        return Observation.of_water(self.sensor, planck11=self.planck, **inputs)

    def _estimate(
        self,
        seen: Observation,
        celsius: Values,
        noise_variance: Values,
        sensitivity: Values,
        air_difference_k: Values,
    ) -> Estimate:
        plan, algorithm = self.plan, self.plan.algorithm
        flags = self._beyond_its_range(seen, celsius, air_difference_k) * np.uint16(
            Flag.OUT_OF_RANGE
        )
        humidity_k = None
        if seen.bt12_c is not None:
            own_k = seen.difference_k if algorithm.collection == 1 else air_difference_k
            humidity_k = np.fmax(
                air_difference_k, np.where(np.isnan(own_k), seen.difference_k, own_k)
            )
            flags |= (humidity_k > cloud_tests.HUMID_DIFFERENCE_K) * np.uint16(Flag.HUMID)
            if "first_guess_c" in algorithm.inputs:
                gap_k = seen.first_guess_c - celsius
                noise_variance = noise_variance + uncertainty.guess_variance(
                    seen.difference_k, gap_k
                )
        scene_variance = uncertainty.scene_variance(
            algorithm, humidity_k, seen.tau, plan.atmosphere_is_estimated
        )
        if plan.settings.calibration == "auto":
            celsius = celsius - algorithm.gain * k1k2_offset_k(algorithm, self.sensor, self.level)
        return Estimate(celsius, scene_variance, noise_variance, sensitivity, flags)

    def _beyond_its_range(
        self, seen: Observation, celsius: Values, air_difference_k: Values
    ) -> Values:
        algorithm, constants = self.plan.algorithm, self.plan.constants
        beyond = algorithm.valid_range.exceeded(seen, celsius)
        if seen.bt12_c is not None and not algorithm.is_regional:
            limits = algorithm.valid_range if algorithm.valid_range.difference_k else USUAL_HUMIDITY
            beyond |= limits.exceeded(seen, celsius)
            if limits.difference_k and algorithm.name != "fitted":
                beyond |= air_difference_k > limits.difference_k[1]
        if "tau" in algorithm.inputs and "tau" in constants:
            # Air nearly always cools what the sensor sees, so this atmosphere is not the real one.
            beyond |= celsius < seen.bt11_c
        if "first_guess_c" in constants:
            beyond |= abs(seen.first_guess_c - celsius) > _FARTHEST_CONSTANT_GUESS_K
        return beyond
