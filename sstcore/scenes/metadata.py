"""What a scene's MTL file says: when, where, and how its counts are calibrated."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from sstcore.errors import InputError, SceneError
from sstcore.scenes.bands import Band, bands_of, thermal_band_name
from sstcore.scenes.mtl import Mtl
from sstcore.science.arrays import Counts, Floats
from sstcore.science.geometry import spherical_mean
from sstcore.science.radiometry import ZERO_C_IN_KELVIN, Planck
from sstcore.science.sensors import Sensor, find_sensor

_OFF_NADIR_ROLL_DEG = 1.0


@dataclass(frozen=True)
class ThermalCalibration:
    planck: Planck
    gain: float
    bias: float
    fill: int
    saturated_count: int

    def celsius(self, counts: Counts | Floats) -> Floats:
        return np.asarray(self.planck.kelvin(self.gain * counts + self.bias) - ZERO_C_IN_KELVIN)


class SceneMetadata:
    def __init__(self, mtl: Mtl) -> None:
        self._mtl = mtl
        self.product_id = mtl.product_id
        try:
            self.sensor: Sensor = find_sensor(self.product_id.platform)
            moment = f"{mtl.text('DATE_ACQUIRED')}T{mtl.text('SCENE_CENTER_TIME')}"
            self.acquired = datetime.fromisoformat(moment).replace(tzinfo=UTC)
        except (InputError, ValueError) as error:
            raise SceneError(f"{mtl.name}: {error}") from error
        self.bands = bands_of(self.product_id)
        self.sun_elevation_deg = mtl.number("SUN_ELEVATION")
        self.is_synthetic = "synthetic" in (mtl.get("ORIGIN") or "").lower()

    @property
    def is_night(self) -> bool:
        return self.sun_elevation_deg <= 0

    @property
    def roll_deg(self) -> float:
        return self._mtl.number("ROLL_ANGLE") if self._mtl.get("ROLL_ANGLE") else 0.0

    @property
    def is_off_nadir(self) -> bool:
        declared = self._mtl.get("NADIR_OFFNADIR") == "OFFNADIR"
        return declared or abs(self.roll_deg) > _OFF_NADIR_ROLL_DEG

    @property
    def corners_lonlat(self) -> list[tuple[float, float]]:
        """UL, UR, LL and LR of the whole scene, however the rasters were cropped.

        Empty with Earth Engine's properties, which leave them out.
        """
        if self._mtl.get("CORNER_UL_LON_PRODUCT") is None:
            return []
        number = self._mtl.number
        return [
            (number(f"CORNER_{corner}_LON_PRODUCT"), number(f"CORNER_{corner}_LAT_PRODUCT"))
            for corner in ("UL", "UR", "LL", "LR")
        ]

    @property
    def centre_lonlat(self) -> tuple[float, float]:
        if not (corners := self.corners_lonlat):
            raise SceneError(
                f"{self._mtl.name} does not give the scene's corners, so the view angle is "
                "unknown. Export the VZA band too, or use the scene's MTL file from EarthExplorer."
            )
        return spherical_mean([lon for lon, _ in corners], [lat for _, lat in corners])

    @property
    def utm_zone(self) -> int | None:
        return abs(int(self._mtl.number("UTM_ZONE"))) if self._mtl.get("UTM_ZONE") else None

    def thermal(self, role: str) -> ThermalCalibration:
        band = self.bands[role]
        name = (Band(thermal_band_name(self.product_id)) if band.scale else band).mtl_name
        number = self._mtl.number
        if band.scale and not self._mtl.is_grouped:
            # Earth Engine's properties of Level 2 need not repeat the sensor's constants.
            return ThermalCalibration(self.sensor.planck11, band.scale, 0.0, band.fill, 32767)
        planck = Planck(number(f"K1_CONSTANT_{name}"), number(f"K2_CONSTANT_{name}"))
        if band.scale:
            gain, bias = band.scale, 0.0
        else:
            gain, bias = number(f"RADIANCE_MULT_{name}"), number(f"RADIANCE_ADD_{name}")
        if min(planck.k1, planck.k2, gain) <= 0:
            raise UnusableBandError(
                role, f"{self._mtl.name} gives no calibration for {band.suffix}"
            )
        saturated = 65535 if self.product_id.satellite >= 8 else 255
        if band.scale:
            top = saturated * number(f"RADIANCE_MULT_{name}") + number(f"RADIANCE_ADD_{name}")
            saturated = min(int(top / gain) - 1, 32767)
        return ThermalCalibration(planck, gain, bias, band.fill, saturated)

    def reflectance(self, role: str, counts: Counts | Floats) -> NDArray[np.float32]:
        """At the top of the atmosphere for Level 1, at the surface for Level 2; NaN at fill."""
        name, level2 = self.bands[role].mtl_name, self.product_id.level == 2
        group = "LEVEL2" if level2 else ""
        sun = 1.0 if level2 else math.sin(math.radians(self.sun_elevation_deg))
        gain = np.float32(self._mtl.number(f"REFLECTANCE_MULT_{name}", group) / sun)
        bias = np.float32(self._mtl.number(f"REFLECTANCE_ADD_{name}", group) / sun)
        return np.where(counts == 0, np.nan, counts * gain + bias).astype(np.float32, copy=False)

    def scaled(self, role: str, counts: Counts) -> NDArray[np.float32]:
        """A layer with a fixed scale. Its fill becomes NaN, unless that is 0: nadir is 0 too."""
        band = self.bands[role]
        values: NDArray[np.float32] = counts * np.float32(band.scale)
        if band.fill:
            values[counts == band.fill] = np.nan
        return values


class UnusableBandError(SceneError):
    """A thermal band is there but holds nothing, as during TIRS's outages."""

    def __init__(self, role: str, message: str) -> None:
        super().__init__(message)
        self.role = role
