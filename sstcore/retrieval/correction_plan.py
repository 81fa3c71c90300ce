"""Settles which corrections a job makes, and records each for the item."""

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.swath import Swath
from sstcore.scenes.reader import SceneReader
from sstcore.science import calibration, stripes
from sstcore.science.flags import Quality

_STRIPED_PIXEL_M = (25.0, 35.0)


def note_corrections(plan: Plan, reader: SceneReader, area: JobArea) -> None:
    settings, sensor, pixel_m = plan.settings, reader.metadata.sensor, area.reach.pixel_m
    _note_calibration(plan, reader)
    _note(
        plan,
        "shore_correction",
        {
            "it is turned off": not settings.shore_correction,
            "the pixels are larger than the footprint": pixel_m > sensor.footprint_sigma_m * 1.3,
        },
        footprint_sigma_m=round(sensor.footprint_sigma_m, 1),
        land_share_from="shortwave infrared" if "swir" in plan.roles else "whole pixels",
    )
    _note(
        plan,
        "destripe",
        {
            "it is turned off": not settings.destripe,
            "this sensor draws no stripes along the track": sensor.instrument != "tirs",
            "the pixels are not of 30 m": not _STRIPED_PIXEL_M[0] <= pixel_m <= _STRIPED_PIXEL_M[1],
            "the track runs across the grid": abs(Swath(reader).slope) > stripes.STEEPEST_SLOPE,
        },
        limit_k=stripes.USUAL_K,
    )


def _note(plan: Plan, name: str, obstacles: dict[str, bool], **details: object) -> None:
    reason = next((reason for reason, applies in obstacles.items() if applies), None)
    plan.corrections[name] = {"applied": reason is None} | (
        {"reason": reason} if reason else details
    )


def _note_calibration(plan: Plan, reader: SceneReader) -> None:
    algorithm, product, sensor = plan.algorithm, reader.source.product_id, reader.metadata.sensor
    offset_k = calibration.k1k2_offset_k(algorithm, sensor, product.level)
    rescales = product.level == 1 and calibration.needs_rescaling(
        sensor, product.collection, algorithm.collection
    )
    details: dict[str, object] = {"k1k2_offset_k": offset_k}
    if rescales:
        details = {
            "from_collection": product.collection,
            "to_collection": algorithm.collection,
            "collection_2_from_1": {
                role: list(line) for role, line in calibration.COLLECTION_2_FROM_1.items()
            },
        }
    obstacles = {
        "it is turned off": plan.settings.calibration == "none",
        f"{algorithm.name} takes these radiances as they are": not (rescales or offset_k),
    }
    _note(plan, "calibration", obstacles, **details)
    if not rescales:
        return
    if plan.settings.calibration == "none":
        plan.caveat(
            f"Collection {product.collection} radiances went as they are into coefficients made "
            f"for Collection {algorithm.collection}, which moves the result by 1 to 1.6 K."
        )
    elif (plan.settings.gain, plan.settings.offset) != (1, 0):
        plan.warn(
            "gain or offset is set, on top of the calibration that takes out Collection 2's cold "
            "bias. If it was chosen to cancel that bias, remove it, or set calibration to none.",
            Quality.BEST_QUALITY,
        )
