"""How much warmer K1 and K2 make a black body than it is, from each band's spectral response."""

import numpy as np

from sstcore.science.sensors import SENSORS
from studies.bands import Band, read_bands

TYPICAL_SEA_K = 290.0
COLD_SEA_K, WARM_SEA_K = 273.0, 303.0


def offset_k(band: Band, kelvin: float = TYPICAL_SEA_K) -> float:
    return float(band.planck.kelvin(band.radiance(np.array(kelvin))) - kelvin)


def main() -> None:
    temperatures = (COLD_SEA_K, TYPICAL_SEA_K, WARM_SEA_K)
    print(f"{'Offset in K':18}", *(f"{kelvin:5.0f} K" for kelvin in temperatures), "product")
    for band in read_bands():
        # The product inverts only the 11 µm band.
        held = "" if band.number == 11 else f"{SENSORS[band.platform].k1k2_offset_k:+7.2f}"
        print(f"{band!s:18}", *(f"{offset_k(band, k):+7.3f}" for k in temperatures), held)


if __name__ == "__main__":
    main()
