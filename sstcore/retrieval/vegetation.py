"""Qi and Li's vegetation cover, whose end members need the whole area's NDVI first."""

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval.layers import NDVI, VEGETATION_COVER
from sstcore.retrieval.plan import Plan
from sstcore.science.emissivity import vegetation_cover
from sstcore.science.histogram import Histogram


def cover_layer(ndvi: NDArray[np.int16], plan: Plan) -> NDArray[np.uint8] | None:
    """None when the area has no land, or its NDVI no spread."""
    histogram = Histogram(ndvi, NDVI.nodata)
    if not histogram.count:
        return None
    soil, vegetation = (
        histogram.percentile(percent) * NDVI.scale if given is None else given
        for given, percent in ((plan.settings.ndvi_soil, 5), (plan.settings.ndvi_vegetation, 95))
    )
    if soil >= vegetation:
        plan.assumptions.append("Vegetation cover is left out: its end members leave no range.")
        return None
    plan.assumptions.append(
        f"Vegetation cover runs from NDVI {soil:.3f} to {vegetation:.3f}: the 5th and 95th "
        "percentiles of the area's land, unless ndvi_soil and ndvi_vegetation are set."
    )
    every_value = NDVI.unpack(np.arange(1 << 16, dtype=np.uint16).view(np.int16))
    steps = np.rint(vegetation_cover(every_value, soil, vegetation) / VEGETATION_COVER.scale)
    table = np.nan_to_num(steps, nan=VEGETATION_COVER.nodata).astype(np.uint8)
    return np.asarray(table[ndvi.view(np.uint16)])
