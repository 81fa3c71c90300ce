"""The one colour ramp of every picture: dark blue through violet and orange to pale yellow."""

import numpy as np
from numpy.typing import NDArray

# Lightness rises evenly in Oklab, so equal steps in temperature look equal, in grey as well.
_LIGHTNESS = (0.24, 0.96)
_POSITIONS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
_CHROMA = (0.06, 0.145, 0.135, 0.145, 0.15, 0.135)
_HUE_DEG = (250, 280, 325, 380, 425, 470)
# Björn Ottosson, "A perceptual color space for image processing".
_OKLAB_TO_CONES = (
    (1, 0.3963377774, 0.2158037573),
    (1, -0.1055613458, -0.0638541728),
    (1, -0.0894841775, -1.2914855480),
)
_CONES_TO_RGB = (
    (4.0767416621, -3.3077115913, 0.2309699292),
    (-1.2684380046, 2.6097574011, -0.3413193965),
    (-0.0041960863, -0.7034186147, 1.7076147010),
)
LAND_RGB = (150, 156, 150)
CLOUD_RGB = (222, 226, 230)


def thermal_ramp(steps: int = 256) -> NDArray[np.uint8]:
    """sRGB colours, cold to warm, as a (steps, 3) array."""
    position = np.linspace(0, 1, steps)
    chroma = np.interp(position, _POSITIONS, _CHROMA)
    hue = np.radians(np.interp(position, _POSITIONS, _HUE_DEG))
    oklab = np.stack([np.linspace(*_LIGHTNESS, steps), chroma * np.cos(hue), chroma * np.sin(hue)])
    linear = np.clip(np.array(_CONES_TO_RGB) @ (np.array(_OKLAB_TO_CONES) @ oklab) ** 3, 0, 1)
    srgb = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.asarray(np.rint(srgb.T * 255), np.uint8)
