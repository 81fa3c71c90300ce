"""A scene's thermal counts as radiances and brightness temperatures, on the right scale."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sstcore.retrieval.plan import Plan
from sstcore.scenes.metadata import SceneMetadata
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.calibration import needs_rescaling, rescaled_radiance
from sstcore.science.radiometry import SURFACE_OFFSET_K, ZERO_C_IN_KELVIN, Planck

_LEAST_RADIANCE = np.float32(1e-3)
_USUAL_K = 290.0
_LOOKED_UP_PIXELS = 100_000


@dataclass(frozen=True)
class ThermalBand:
    """Its radiances are on the scale of the published split windows, like the masks' limits."""

    role: str
    planck: Planck
    gain: float
    bias: float
    fill: int
    saturated_count: int
    to_formula: tuple[float, float] = (1.0, 0.0)
    """The slope and intercept from that scale to the algorithm's own."""

    def radiance(self, counts: Counts | Floats) -> Floats:
        values = counts * np.float32(self.gain) + np.float32(self.bias)
        radiance = self.planck.radiance(values) if self.role == "st" else values
        return np.asarray(np.maximum(radiance, _LEAST_RADIANCE))

    def celsius(self, radiance: Floats) -> Floats:
        return np.asarray(self.planck.kelvin(radiance) - ZERO_C_IN_KELVIN)

    def look_up_celsius(self, counts: Counts, out: Floats) -> None:
        # A look-up first widens its indices to 64 bits, which should happen in the cache.
        table, rows = _celsius_table(self), max(_LOOKED_UP_PIXELS // counts.shape[1], 1)
        for top in range(0, len(counts), rows):
            table.take(
                counts[top : top + rows].view(np.uint16), out=out[top : top + rows], mode="wrap"
            )

    def for_formula(self, celsius: Floats) -> Floats:
        slope, intercept = self.to_formula
        if np.allclose(self.to_formula, (1, 0)):
            return celsius
        radiance = self.planck.radiance(celsius + ZERO_C_IN_KELVIN) * slope + intercept
        return self.celsius(np.maximum(radiance, _LEAST_RADIANCE))

    @property
    def kelvin_per_radiance(self) -> float:
        return float(
            1 / (self.planck.radiance(_USUAL_K + 0.5) - self.planck.radiance(_USUAL_K - 0.5))
        )


@functools.lru_cache(maxsize=8)
def _celsius_table(band: ThermalBand) -> Floats:
    counts = np.arange(1 << 16, dtype=np.uint16).view(np.int16 if band.fill < 0 else np.uint16)
    return band.celsius(band.radiance(counts))


def thermal_bands(metadata: SceneMetadata, plan: Plan) -> list[ThermalBand]:
    """The 11 µm band, then the 12 µm one if it is read."""
    if "st" in plan.roles:
        scale = metadata.bands["st"].scale or 1.0
        return [ThermalBand("st", metadata.sensor.planck11, scale, SURFACE_OFFSET_K, 0, 65535)]
    return [_band(metadata, plan, role) for role in plan.roles if role.startswith("thermal")]


def _band(metadata: SceneMetadata, plan: Plan, role: str) -> ThermalBand:
    given, product = metadata.thermal(role), metadata.product_id

    def line(source: int, target: int | None) -> tuple[float, float]:
        calibrates = plan.settings.calibration == "auto" and product.level == 1
        if target is None or not (calibrates and needs_rescaling(metadata.sensor, source, target)):
            return 1.0, 0.0
        intercept = rescaled_radiance(0.0, role, target)
        return rescaled_radiance(1.0, role, target) - intercept, intercept

    slope, intercept = line(product.collection, 1)
    gain, bias = slope * given.gain, slope * given.bias + intercept
    to_formula = line(1, plan.algorithm.collection or product.collection)
    return ThermalBand(
        role, given.planck, gain, bias, given.fill, given.saturated_count, to_formula
    )


def measured(thermal: list[ThermalBand], bands: Mapping[str, Counts]) -> Mask:
    first, *others = (bands[band.role] != band.fill for band in thermal)
    return np.asarray(first & others[0] if others else first)
