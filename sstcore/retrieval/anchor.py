"""Anchors a job: one offset for its whole scene, from a comparison with an analysis offshore."""

import functools
import json
import os
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from sstcore.ancillary.first_guess import FirstGuess
from sstcore.config.settings import NAMED_ANALYSES
from sstcore.errors import AncillaryUnavailableError, SceneError
from sstcore.retrieval.analyses import Lookup
from sstcore.retrieval.area import JobArea, pixels_of
from sstcore.retrieval.offshore import compare_offshore, sampling_plan
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.seascape import Seascape, read_seascape
from sstcore.retrieval.survey import survey, why_water_is_unknown
from sstcore.runtime.addresses import is_remote, without_query
from sstcore.scenes.reader import BandLostError, SceneReader
from sstcore.scenes.source import SceneSource
from sstcore.science.anchoring import OFFSHORE_M, Comparison
from sstcore.science.arrays import Mask
from sstcore.science.flags import Quality

T = TypeVar("T")
_MOST_PIXELS_LOOKED_AT = 8_000_000
_LAKE = "the AOI's water is taken for a lake, since the scene shows no way from it to the open sea"
_NOTHING_OFFSHORE = (
    f"the scene has no sea that is well clear of cloud, over {OFFSHORE_M / 1000:g} km from land, "
    "and in the analysis"
)


def anchor_plan(plan: Plan, reader: SceneReader, area: JobArea) -> None:
    """Sets `plan.anchor`, and records it in `plan.corrections`."""
    found = plan.reference
    if isinstance(found, str):
        plan.corrections["anchor"] = _record(None, None, found, plan)
        if plan.settings.anchor not in ("auto", "none"):
            plan.warn(f"The scene is not anchored: {found}.", Quality.BEST_QUALITY)
        return
    comparison, reason, is_final = _compare(plan, reader, area, found)
    if is_final:
        plan.reference = replace(found, rank=0, provisional=False)
    if comparison and found.analysis and not reason:
        plan.anchor = comparison.anchor
        plan.assumptions.append(
            f"The scene is moved by {plan.anchor.offset_k:+.2f} K towards the analysis "
            f"{found.analysis.name}, from which it differs by {comparison.difference_k:+.2f} K "
            "offshore. It is then not independent of the buoys that the analysis takes in."
        )
    elif plan.settings.anchor != "auto" or (found.is_fault and not is_final):
        plan.warn(f"The scene is not anchored: {reason}.", Quality.BEST_QUALITY)
    else:
        plan.assumptions.append(f"The scene is not anchored: {reason}.")
    plan.corrections["anchor"] = _record(found, comparison, reason, plan)


def _compare(
    plan: Plan, reader: SceneReader, area: JobArea, found: Lookup
) -> tuple[Comparison | None, str | None, bool]:
    """With the reason to leave the scene alone, and whether it holds for any later analysis."""
    analysis, missing = found.analysis, str(found.error).removesuffix(".")
    if analysis is None and not found.provisional:
        return None, missing, False
    scene = _identity(reader.source), json.dumps(analysis and analysis.describe())
    try:
        seascape = _once(_seascapes(scene), lambda: read_seascape(reader, analysis))
        if not _is_sea(seascape, reader, area, plan):
            return None, _LAKE, True
        if analysis is None:
            return None, missing, False
        comparison = _comparison(plan, reader, analysis, seascape, scene)
    except BandLostError:
        raise
    except (SceneError, AncillaryUnavailableError) as error:
        return None, f"the scene could not be sampled: {str(error).removesuffix('.')}", True
    if comparison is None:
        return None, _NOTHING_OFFSHORE, True
    return comparison, comparison.objection, comparison.is_small


def _comparison(
    plan: Plan, reader: SceneReader, analysis: FirstGuess, seascape: Seascape, scene: Hashable
) -> Comparison | None:
    if not (seascape.offshore & seascape.water).any():
        return None
    own, whole = sampling_plan(plan, reader)
    inputs = json.dumps([own.settings.to_document(), own.constants, own.first_guess, own.roles])
    return _once(
        _comparisons((scene, inputs)),
        lambda: compare_offshore(reader, whole, own, analysis, seascape),
    )


def _is_sea(seascape: Seascape, reader: SceneReader, area: JobArea, plan: Plan) -> bool:
    """Whether most of the AOI's water is. For the whole scene, any sea is enough."""
    if area.shape is None:
        return bool((seascape.sea & seascape.water).any())
    inside = pixels_of(area.shape, seascape.grid)

    def mostly(sea: Mask, water: Mask) -> bool:
        judged = inside & water if (inside & water).any() else inside
        return bool(judged.any() and sea[judged].mean() >= 0.5)

    if mostly(seascape.sea, seascape.water):
        return True
    if area.context.size > _MOST_PIXELS_LOOKED_AT or why_water_is_unknown(reader):
        return False
    # A harbour's mouth can be narrower than a cell, so every pixel round the AOI has its say.
    by_scene = plan.settings.model_copy(update={"water_mask": "scene"})
    rows, cols = np.nonzero(survey(reader, area, by_scene).classes == 0)
    water = np.zeros_like(inside)
    water[seascape.cells_of(rows + area.context.top, cols + area.context.left)] = True
    return mostly(seascape.sea_with(water), water)


def _record(
    found: Lookup | None, comparison: Comparison | None, reason: str | None, plan: Plan
) -> dict[str, Any]:
    analysis = found.analysis if found else None
    record = {
        "analysis": found.source if found and found.source in NAMED_ANALYSES else None,
        "applied": reason is None,
        "difference_k": comparison and round(comparison.difference_k, 3),
        "offset_k": plan.anchor.offset_k,
        "reason": reason,
    }
    if analysis:
        described = analysis.describe()
        record["analysis"] = record["analysis"] or analysis.kind
        record |= {key: described[key] for key in ("file", "date", "provisional")}
    if comparison:
        figures = "spread_k", "sample_km2", "scene_sigma_k", "analysis_sigma_k"
        record |= {name: round(getattr(comparison, name), 3) for name in figures}
    return record


def _identity(source: SceneSource) -> Hashable:
    """A catalog's files never change under their names, but local ones may."""
    files: list[Hashable] = [source.product_id]
    for href in [source.archive] if source.archive else source.hrefs():
        files.append(without_query(href))
        if not is_remote(href):
            with suppress(OSError):
                status = os.stat(href)  # noqa: PTH116
                files.append((status.st_size, status.st_mtime_ns))
    return tuple(files)


@functools.lru_cache(maxsize=2)
def _seascapes(key: Hashable) -> list[Any]:
    """Each takes about 12 MB."""
    return []


@functools.lru_cache(maxsize=1024)
def _comparisons(key: Hashable) -> list[Any]:
    return []


def _once(slot: list[Any], compute: Callable[[], T]) -> T:
    if not slot:
        slot.append(compute())
    return cast(T, slot[0])
