"""Surface emissivity and vegetation cover from NDVI."""

import numpy as np

from sstcore.science.arrays import Floats, Mask

LOG_FORMULA_RANGE = (0.157, 0.727)


def ndvi(red: Floats, nir: Floats) -> Floats:
    total = nir + red
    return np.asarray(np.clip((nir - red) / np.where(total > 0, total, np.nan), -1, 1))


def logarithmic(index: Floats) -> Floats:
    """Qi and Li's formula, held at its end values outside the range that it was made for."""
    return np.asarray(1.0094 + 0.047 * np.log(np.clip(index, *LOG_FORMULA_RANGE)))


def outside_log_range(index: Floats) -> Mask:
    return (index < LOG_FORMULA_RANGE[0]) | (index > LOG_FORMULA_RANGE[1])


def by_classes(index: Floats) -> Floats:
    """Zhang's classes: water, bare soil, mixed, and full vegetation."""
    classes = [index < -0.185, index < LOG_FORMULA_RANGE[0], index > LOG_FORMULA_RANGE[1]]
    return np.select(classes, [0.995, 0.970, 0.990], logarithmic(index)).astype(index.dtype)


def vegetation_cover(index: Floats, soil: float, vegetation: float) -> Floats:
    return np.asarray(np.clip((index - soil) / (vegetation - soil), 0, 1))
