"""Counts of a retrieval's pixels, which add up over its blocks."""

from collections import Counter

import numpy as np

from sstcore.retrieval.formula import Estimate
from sstcore.retrieval.screening import Flags
from sstcore.science.arrays import Mask
from sstcore.science.flags import Flag

# A tally holds whole numbers, so it sums variances in steps of this.
_VARIANCE_STEP = 1e-6


def sigma_k(tally: Counter[str], part: str) -> float:
    """The RMS of the "scene" or the "noise" part of the uncertainty, before anchoring."""
    return float((tally[f"{part}_variance"] * _VARIANCE_STEP / max(tally["kept"], 1)) ** 0.5)


def tally_of(kept: Mask, is_land: Mask, flags: Flags, estimate: Estimate) -> Counter[str]:
    counted = {
        "kept": kept,
        "kept_land": kept & is_land,
        "out_of_range": kept & (flags & Flag.OUT_OF_RANGE != 0),
    }
    tally = Counter({name: int(np.count_nonzero(mask)) for name, mask in counted.items()})
    for name in ("scene_variance", "noise_variance"):
        values = np.broadcast_to(getattr(estimate, name), kept.shape)
        some = values[::5, ::5][kept[::5, ::5]]  # these vary slowly
        mean = (some if some.size else values[kept]).mean() if tally["kept"] else 0
        tally[name] = round(float(mean) * tally["kept"] / _VARIANCE_STEP)
    return tally
