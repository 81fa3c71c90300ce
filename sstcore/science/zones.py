"""A zone's statistics in one look: from its pixels, or from those of scenes that overlap."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sstcore.science.arrays import Counts, Floats, Values

TEMPERATURES = ("mean_c", "min_c", "p10_c", "median_c", "p90_c", "max_c")
# The area of an outline and of the pixels whose centres it holds differ a little.
_WHOLLY_IMAGED = 0.97
_ROUNDING_K = 0.03  # of a pixel's stored uncertainty, which must not shrink the scene's


def mean_uncertainty_k(sigma_k: Floats, scene_sigma_k: Values, footprint_px: float) -> float:
    """One sigma of the mean of pixels, `footprint_px` of which fit in the sensor's footprint.

    The part of their errors that is common to the scene stays whole. The rest averages down,
    with the number of footprints.
    """
    if sigma_k.size == 1:
        return float(sigma_k[0])
    common = np.where(sigma_k + _ROUNDING_K < scene_sigma_k, sigma_k, scene_sigma_k)
    own_variance = np.maximum(sigma_k**2 - common**2, 0).mean()
    footprints = max(sigma_k.size / max(footprint_px, 1), 1)
    return float(np.sqrt(common.mean() ** 2 + own_variance / footprints))


def summarise(
    temperature_c: Floats, quality: Counts, min_quality: int, uncertainty_k: float | None
) -> dict[str, Any]:
    """`temperature_c` is of the pixels that reach `min_quality`, and `quality` of all the zone's.

    The zone's quality is the median of the pixels used; with none, the best that there is.
    """
    summary: dict[str, Any] = dict.fromkeys(TEMPERATURES)
    used = np.sort(quality[quality >= min_quality])
    if used.size:
        ranked = np.sort(temperature_c)
        ranks = np.array([0, 0.1, 0.5, 0.9, 1]) * (ranked.size - 1)
        values = [ranked.mean(), *np.interp(ranks, np.arange(ranked.size), ranked)]
        summary = {name: round(float(v), 3) for name, v in zip(TEMPERATURES, values, strict=True)}
    return summary | {
        "pixels": used.size,
        # Level 0 is fill, or land where only water is retrieved.
        "clear_fraction": round(used.size / max(int(np.count_nonzero(quality)), 1), 4),
        "quality": int(used[(used.size - 1) // 2] if used.size else quality.max(initial=0)),
        "uncertainty_k": uncertainty_k and round(uncertainty_k, 3),
    }


def combined(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A zone's statistics in a pass, from those in its scenes alone.

    The scene with most clear pixels stands for the others if it shows all that they do. If not,
    they are pooled by their pixels. That counts their overlap twice and gives no percentiles, so
    whoever can read the rasters should.
    """
    best, *others = sorted(parts, key=lambda part: -part["pixels"])
    adding = [part for part in others if part["pixels"] and not _shows_all_of(best, part)]
    if not adding:
        return dict(best)
    pooled = [best, *adding]
    pixels = np.array([part["pixels"] for part in pooled])

    def mean(name: str) -> float | None:
        values = [part.get(name) for part in pooled]
        return None if None in values else round(float(pixels @ np.array(values) / pixels.sum()), 3)

    water = pixels / np.maximum([part["clear_fraction"] for part in pooled], 1e-4)
    return (
        dict(best)
        | dict.fromkeys(TEMPERATURES)
        | {
            "mean_c": mean("mean_c"),
            "min_c": min(part["min_c"] for part in pooled),
            "max_c": max(part["max_c"] for part in pooled),
            "pixels": int(pixels.sum()),
            "clear_fraction": round(float(pixels.sum() / water.sum()), 4),
            "uncertainty_k": mean("uncertainty_k"),
        }
    )


def _shows_all_of(best: Mapping[str, Any], part: Mapping[str, Any]) -> bool:
    if "imaged_fraction" in best:
        return bool(best["imaged_fraction"] >= _WHOLLY_IMAGED)
    # Older items do not say. But water that is the same has the same range, near enough.
    return bool(best["min_c"] - 0.1 <= part["min_c"] and part["max_c"] <= best["max_c"] + 0.1)
