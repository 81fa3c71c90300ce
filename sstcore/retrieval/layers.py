"""The layers of a retrieval, packed as they are stored."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.science.flags import Flag
from sstcore.science.radiometry import ZERO_C_IN_KELVIN


@dataclass(frozen=True)
class Packing:
    """value = raw × scale + offset"""

    dtype: str
    nodata: int
    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None

    def empty(self, shape: tuple[int, int]) -> NDArray[Any]:
        # Zeros take no memory until they are written to.
        return (
            np.full(shape, self.nodata, self.dtype) if self.nodata else np.zeros(shape, self.dtype)
        )

    def unpack(self, raw: NDArray[Any]) -> NDArray[np.float32]:
        values = np.where(raw == self.nodata, np.nan, raw * self.scale + self.offset)
        return values.astype(np.float32)


SST = Packing("int16", -32768, 0.01, ZERO_C_IN_KELVIN, "kelvin")
QUALITY = Packing("uint8", 0)
FLAGS = Packing("uint16", Flag.NO_DATA)
UNCERTAINTY = Packing("uint8", 0, 0.05, unit="kelvin")
NDVI = Packing("int16", -32768, 1e-4)
VEGETATION_COVER = Packing("uint8", 255, 0.005, unit="1")
PACKINGS = {
    "sst": SST,
    "quality": QUALITY,
    "flags": FLAGS,
    "uncertainty": UNCERTAINTY,
    "vegetation_cover": VEGETATION_COVER,
}
Layers = dict[str, NDArray[Any]]
