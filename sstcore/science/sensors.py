"""What is known of each Landsat's thermal sensor, beyond what a scene's metadata says."""

import re
from dataclasses import dataclass

from sstcore.errors import InputError
from sstcore.science.radiometry import Planck


@dataclass(frozen=True)
class Sensor:
    platform: str
    instrument: str
    planck11: Planck
    """For matchup tables. A scene's own constants come from its metadata."""
    wavelength11_um: float
    water_emissivity11: float
    water_emissivity12: float | None
    noise_k: float
    """Noise-equivalent temperature difference near 290 K: a rounded assumption."""
    footprint_m: float
    k1k2_offset_k: float
    """How much warmer K1 and K2 make a black body than the band's whole response does."""
    planck12: Planck | None = None

    @property
    def footprint_sigma_m(self) -> float:
        """After USGS's resampling. TIRS's is `studies.footprint`'s; the others scale with it."""
        return _SIGMA_PER_FOOTPRINT * self.footprint_m


_SIGMA_PER_FOOTPRINT = 0.66
_TIRS = (10.895, 0.9926, 0.9877, 0.05, 100)
# Water emissivities are Vanhellemont's (2020). Landsat 4 borrows Landsat 5's, and 9 borrows 8's.
SENSORS = {
    sensor.platform: sensor
    for sensor in (
        Sensor("landsat-4", "tm", Planck(671.62, 1284.30), 11.45, 0.9905, None, 0.25, 120, 0.26),
        Sensor("landsat-5", "tm", Planck(607.76, 1260.56), 11.45, 0.9905, None, 0.25, 120, 0.34),
        Sensor("landsat-7", "etm+", Planck(666.09, 1282.71), 11.45, 0.9909, None, 0.25, 60, -0.03),
        Sensor(
            "landsat-8",
            "tirs",
            Planck(774.8853, 1321.0789),
            *_TIRS,
            0.12,
            Planck(480.8883, 1201.1442),
        ),
        Sensor(
            "landsat-9",
            "tirs",
            Planck(799.0284, 1329.2405),
            *_TIRS,
            0.11,
            Planck(475.6581, 1198.3494),
        ),
    )
}


def find_sensor(platform: str) -> Sensor:
    """Accepts landsat-8, LANDSAT_8, Landsat 8, L8, LC08 and 8."""
    match = re.fullmatch(r"(?:landsat|l[cote]?)?[-_ ]?0?(\d)", platform.strip().lower())
    if match is None or f"landsat-{match[1]}" not in SENSORS:
        raise InputError(f"platform '{platform}' is not one of {', '.join(SENSORS)}.")
    return SENSORS[f"landsat-{match[1]}"]
