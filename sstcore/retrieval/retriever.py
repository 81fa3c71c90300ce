"""A retrieval, step by step. A step that finds nothing to do raises `SkippedError`."""

import logging
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from sstcore.config.settings import Settings
from sstcore.errors import SkippedError
from sstcore.retrieval.anchor import anchor_plan
from sstcore.retrieval.area import JobArea, job_area
from sstcore.retrieval.choices import make_plan
from sstcore.retrieval.engine import run_plan
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.spill import Layer
from sstcore.retrieval.survey import Census, Survey, survey, why_water_is_unknown
from sstcore.retrieval.tally import sigma_k
from sstcore.retrieval.vegetation import cover_layer
from sstcore.runtime.lazy import lazy
from sstcore.scenes.metadata import SceneMetadata, UnusableBandError
from sstcore.scenes.reader import BandLostError, SceneReader
from sstcore.science.flags import Quality
from sstcore.science.uncertainty import depth_variance

_log = logging.getLogger(__name__)
_DEFAULT_LEAST_KM2, _DEFAULT_LEAST_SHARE = 0.1, 0.01
OFF_THE_SCENE = "the AOI lies outside the scene"


@dataclass(frozen=True)
class Retrieval:
    metadata: SceneMetadata
    area: JobArea
    plan: Plan
    layers: dict[str, Layer]
    clear_water_km2: float
    clear_water_fraction: float
    """Of the AOI's water in the scene, with what cloud and ice seem to hide of it."""
    cloud_percent: float
    scene_sigma_k: float
    """The part of the pixels' uncertainty that is common to them all."""
    noise_sigma_k: float
    """The part that is each pixel's own, far from shore and cloud."""


class Retriever:
    def __init__(
        self, reader: SceneReader, geometry: BaseGeometry | None, settings: Settings
    ) -> None:
        self._reader, self._geometry, self._settings = reader, geometry, settings

    @lazy
    def area(self) -> JobArea:
        reader = self._reader
        if reason := reader.source.product_id.why_no_thermal:
            raise SkippedError(reason)
        reader.require(["qa", "st" if reader.has("st") else "thermal11"], "any retrieval")
        reason = why_water_is_unknown(reader)
        if reason and self._settings.water_mask == "scene":
            raise SkippedError(
                f"{reason}: set water_mask to a file, or to aoi for an AOI of water alone"
            )
        area = job_area(reader, self._geometry, self._settings)
        if area is None:
            raise SkippedError(OFF_THE_SCENE)
        return area

    @lazy
    def _survey(self) -> Survey:
        found = None
        while found is None:
            with suppress(BandLostError):
                found = survey(self._reader, self.area, self._settings)
        census = found.census
        if not census.seen:
            raise SkippedError(OFF_THE_SCENE)
        keeps_land = self._settings.surface == "all"
        cause = _make_up(census, self._settings.water_mask)
        self._require_enough(census.water + census.land * keeps_land, census, cause)
        return found

    @lazy
    def plan(self) -> Plan:
        """Reads the QA band first, so that a cloudy scene fetches no first guess."""
        return self._make_plan(self._survey)

    def retrieve(self) -> Retrieval:
        while True:
            try:
                return self._retrieve()
            except BandLostError:  # an optional band turned out to be damaged
                vars(self).pop("plan", None)

    def _retrieve(self) -> Retrieval:
        plan, census = self.plan, self._survey.census
        layers, tally = self._run(plan)
        if "thermal12" in plan.roles and not tally["thermal12"]:
            del layers
            plan = self._make_plan(self._survey, "band 11 holds no usable counts")
            layers, tally = self._run(plan)
        del self._survey  # a byte a pixel, better spent on writing
        cause = f"the QA band's {census.water:,} clear pixels are cloudy, implausible or unmeasured"
        self._require_enough(tally["kept"], census, cause)

        if "ndvi" in layers and (cover := cover_layer(layers.pop("ndvi")[:], plan)) is not None:
            layers["vegetation_cover"] = cover
        if plan.algorithm.is_regional and tally["out_of_range"] and not plan.outside_region:
            plan.warn(
                f"{plan.algorithm.name} is a regional fit, and {tally['out_of_range']:,} pixels "
                f"leave its range ({plan.algorithm.valid_range}).",
                Quality.BEST_QUALITY,
            )
        for warning in (*self._reader.losses.values(), *plan.warnings):
            _log.warning("%s: %s", self._reader.source.product_id, warning)
        water = tally["kept"] - tally["kept_land"]
        return Retrieval(
            metadata=self._reader.metadata,
            area=self.area,
            plan=plan,
            layers=layers,
            clear_water_km2=water * self.area.pixel_km2,
            clear_water_fraction=water / max(census.water + census.hidden_water, 1),
            scene_sigma_k=math.hypot(
                plan.anchor.scene_sigma_k or sigma_k(tally, "scene"),
                depth_variance(plan.algorithm) ** 0.5,
            ),
            noise_sigma_k=sigma_k(tally, "noise"),
            cloud_percent=100 * census.cloud / census.seen,
        )

    def _make_plan(self, found: Survey, unusable_band: str | None = None) -> Plan:
        try:
            if self._reader.has("thermal11"):
                self._reader.metadata.thermal("thermal11")
        except UnusableBandError as error:
            raise SkippedError(str(error)) from error
        plan = make_plan(self._reader, self.area, self._settings, unusable_band)
        plan.assumptions += found.notes
        if found.doubt:
            plan.warn(*found.doubt)
        return plan

    def _run(self, plan: Plan) -> tuple[dict[str, Layer], Counter[str]]:
        anchor_plan(plan, self._reader, self.area)
        layers, tally = run_plan(self._reader, self.area, plan, self._survey.classes)
        if not tally[plan.roles[0]]:
            raise SkippedError("the thermal band holds no usable counts over the AOI")
        return layers, tally

    def _require_enough(self, pixels: int, census: Census, cause: str) -> None:
        least_km2, pixel_km2 = self._settings.min_clear_water_km2, self.area.pixel_km2
        if least_km2 is None:
            least_km2 = min(_DEFAULT_LEAST_KM2, _DEFAULT_LEAST_SHARE * census.seen * pixel_km2)
        what = "clear surface" if self._settings.surface == "all" else "clear water"
        if not pixels:
            raise SkippedError(f"no {what}: {cause}")
        if pixels * pixel_km2 < least_km2:
            raise SkippedError(
                f"too little {what} ({pixels * pixel_km2:.3g} km², under min_clear_water_km2 "
                f"{least_km2:.3g}): {cause}"
            )


def _make_up(census: Census, water_mask: str) -> str:
    ice = census.seen - census.water - census.land - census.cloud
    parts = {"land": census.land, "cloud or shadow": census.cloud, "snow or ice": ice}
    shares = [f"{100 * count / census.seen:.3g}% {name}" for name, count in parts.items() if count]
    remedy = ". If that land is turbid water, set water_mask to aoi"
    is_dry = water_mask == "scene" and census.land > census.seen / 2
    return f"the AOI is {', '.join(shares) or 'that small'}{remedy * is_dry}"
