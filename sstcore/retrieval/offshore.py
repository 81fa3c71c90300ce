"""Retrieves a few patches of a scene's open sea, and compares them with an analysis."""

import copy
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from sstcore.ancillary.first_guess import FirstGuess
from sstcore.config.settings import Settings
from sstcore.retrieval.area import JobArea, job_area
from sstcore.retrieval.choices import make_plan
from sstcore.retrieval.guess import GuessGrid
from sstcore.retrieval.patches import patches
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.sample import sample
from sstcore.retrieval.seascape import Seascape
from sstcore.retrieval.survey import why_water_is_unknown
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science.anchoring import MOST_DIFFERENCE_K, Anchor, Comparison
from sstcore.science.arrays import Floats
from sstcore.science.flags import Flag

_PATCHES, _MOST_TRIED = 8, 24
_CELL_M = 960.0
_DOUBTFUL = Flag.NEAR_CLOUD | Flag.CLOUD_EDGE | Flag.CLOUDY_AREA | Flag.SHORELINE | Flag.NEAR_SHORE
# How an AOI is masked and filtered is its own affair, and the offset is the scene's.
_OF_THE_AOI = {
    "surface",
    "water_mask",
    "smoothing_m",
    "cloud_buffer_m",
    "shoreline_m",
    "thermal_tests",
    "min_clear_water_km2",
}


@dataclass(frozen=True)
class _Patch:
    differences_k: Floats
    km2: float
    scene_sigma_k: float
    stated_sigma_k: float


def sampling_plan(plan: Plan, reader: SceneReader) -> tuple[Plan, JobArea]:
    """The job's algorithm and inputs, over the whole scene and with nothing of its AOI."""
    own = plan.settings
    changes = {name: Settings.model_fields[name].default for name in _OF_THE_AOI}
    changes |= {"anchor": "none", "shore_correction": False, "destripe": False}
    changes["emissivity"] = plan.emissivity
    if not own.coefficients:
        changes["algorithm"] = plan.algorithm.name
    if "first_guess_c" not in plan.algorithm.inputs:
        changes |= {"first_guess": None, "first_guess_c": None}
    if why_water_is_unknown(reader):
        changes["water_mask"] = "aoi"
    settings = own.model_copy(update=changes)
    area = job_area(reader, None, settings)
    assert area is not None
    unusable_band = None if "thermal12" in plan.roles else "the job does without band 11"
    return make_plan(reader, area, settings, unusable_band), area


def compare_offshore(
    reader: SceneReader, area: JobArea, plan: Plan, analysis: FirstGuess, seascape: Seascape
) -> Comparison | None:
    """None if no clear water offshore has a temperature."""
    # A patch must not be served from the AOIs' shared read, which would then be read again.
    reader = copy.copy(reader)
    reader.share([])
    # Water that reads below freezing is what an anchor is for, and must not be masked first.
    lifted = copy.copy(plan)
    lifted.anchor = Anchor(MOST_DIFFERENCE_K)
    tried = islice(patches(reader, plan.roles, seascape), _MOST_TRIED)
    sampled = (_patch(reader, area, lifted, analysis, seascape, window) for window in tried)
    found = list(islice(filter(None, sampled), _PATCHES))
    if not found:
        return None
    weights = [patch.km2 for patch in found]
    return Comparison.of(
        np.concatenate([patch.differences_k for patch in found]),
        sample_km2=sum(weights),
        is_skin=plan.algorithm.temperature_kind == "skin",
        scene_sigma_k=float(np.average([p.scene_sigma_k for p in found], weights=weights)),
        stated_sigma_k=float(np.average([p.stated_sigma_k for p in found], weights=weights)),
        days_away=analysis.days_away,
    )


def _patch(
    reader: SceneReader,
    area: JobArea,
    plan: Plan,
    analysis: FirstGuess,
    seascape: Seascape,
    window: Window,
) -> _Patch | None:
    seen = sample(reader, area, plan, window)
    cells = np.ix_(*seascape.cells_of(*(np.arange(s.start, s.stop) for s in window.slices)))
    usable = np.isfinite(seen.sst_c) & (seen.flags & _DOUBTFUL == 0) & seascape.offshore[cells]
    analysis_c = GuessGrid(analysis, replace(area, window=window)).celsius(window)
    difference_k = np.where(usable, seen.sst_c - plan.anchor.offset_k - analysis_c, 0)

    size = max(round(_CELL_M / area.reach.pixel_m), 1)
    rows, cols = (np.arange(0, count, size) for count in window.shape)
    totals_k, counts = (
        np.add.reduceat(np.add.reduceat(values, rows, 0, np.float64), cols, 1)
        for values in (difference_k, usable)
    )
    kept = 4 * counts >= size**2
    if not kept.any():
        return None
    stated_k = 0.0
    if seascape.stated_sigma_k is not None:
        stated_k = float(np.median(np.nan_to_num(seascape.stated_sigma_k[cells][usable])))
    km2 = float(counts[kept].sum()) * area.pixel_km2
    return _Patch(totals_k[kept] / counts[kept], km2, seen.scene_sigma_k, stated_k)
