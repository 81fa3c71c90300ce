"""TIRS's footprint, from how fast the land's radiance fades into Flathead Lake.

    python -m studies.footprint

In squares of 450 m along the shore, band 10 is fitted with a plane, for the water's and the land's
own gradients, plus a contrast times the land's share of a Gaussian footprint.
"""

import numpy as np
import rasterio
from scipy import ndimage

from sstcore.science.arrays import Floats
from sstcore.science.sensors import SENSORS
from sstcore.science.shore import land_fraction
from studies.inputs import data_path

SCENE = "LC08_L1TP_041027_20150604_20170226_01_T1"
SIGMAS_M = np.arange(40.0, 101.0)
PIXEL_M, HALF_PX = 30.0, 7


def _band(number: int) -> Floats:
    with rasterio.open(data_path("scenes", SCENE, f"{SCENE}_B{number}.TIF")) as raster:
        return np.asarray(raster.read(1)[:240, :290], np.float32)


def best_sigmas_m() -> Floats:
    """Of each square that is about half land."""
    green, nir, swir, thermal = map(_band, (3, 5, 6, 10))
    parts, _ = ndimage.label((green > nir) & (green > swir))
    lake = parts == np.bincount(parts[parts > 0]).argmax()
    land = (thermal > 0) & ~lake
    fraction = land_fraction(land, lake, swir * 2e-5 - 0.1)
    shares = [ndimage.gaussian_filter(fraction, sigma / PIXEL_M) for sigma in SIGMAS_M]
    whole = ndimage.minimum_filter(thermal > 0, 4 * HALF_PX)
    rows, cols = np.indices((2 * HALF_PX + 1,) * 2).reshape(2, -1)
    best = []
    for row, col in np.argwhere(lake & ndimage.binary_dilation(land) & whole)[::4]:
        square = np.s_[row - HALF_PX : row + HALF_PX + 1, col - HALF_PX : col + HALF_PX + 1]
        if not 0.3 < land[square].mean() < 0.7:
            continue
        # Far inland the fields' own temperatures would swamp the fit.
        used = ((fraction[square] < 1) | (shares[-1][square] < 0.75)).ravel()
        designs = (
            np.column_stack([rows * 0 + 1, rows, cols, share[square].ravel()]) for share in shares
        )
        misfits = [
            np.linalg.lstsq(each[used], thermal[square].ravel()[used])[1] for each in designs
        ]
        best.append(SIGMAS_M[np.argmin(misfits)])
    return np.array(best)


def main() -> None:
    best = best_sigmas_m()
    low, median, high = np.percentile(best, (25, 50, 75))
    print(f"σ = {median:.0f} m, with quartiles {low:.0f} and {high:.0f} m, in {best.size} squares.")
    print(f"The product uses {SENSORS['landsat-8'].footprint_sigma_m:.0f} m.")


if __name__ == "__main__":
    main()
