"""An algorithm's inputs besides the temperatures, pixel by pixel, as the plan provides them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.guess import GuessGrid
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.swath import Swath
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import emissivity
from sstcore.science.algorithms.model import FITTED_ZENITH_LIMIT_DEG
from sstcore.science.arrays import Counts, Floats, Mask, Values


class PixelInputs:
    def __init__(self, reader: SceneReader, area: JobArea, plan: Plan, swath: Swath) -> None:
        self._metadata, self._plan = reader.metadata, plan
        self._swath = swath if plan.zenith_from_orbit else None
        self.guess = (
            GuessGrid(plan.guess, replace(area, window=area.smoothed)) if plan.guess else None
        )

    def ndvi(self, bands: Mapping[str, Counts]) -> Floats | None:
        if "red" not in bands:
            return None
        return emissivity.ndvi(*(self._metadata.reflectance(r, bands[r]) for r in ("red", "nir")))

    def over(
        self, window: Window, bands: Mapping[str, Counts], is_land: Mask, ndvi: Floats | None
    ) -> tuple[dict[str, Values], Mask]:
        """Fields of an observation, and where those are out of the algorithm's range."""
        plan = self._plan
        inputs: dict[str, Values] = plan.constants | self._emissivities(bands, is_land, ndvi)
        for role in bands.keys() & {"tau", "l_up", "l_down"}:
            inputs[role] = self._metadata.scaled(role, bands[role])

        out_of_range = np.full(window.shape, plan.outside_region)
        if plan.emissivity in (None, "water"):
            out_of_range |= is_land
        elif plan.emissivity == "ndvi-log" and ndvi is not None:
            out_of_range |= is_land & emissivity.outside_log_range(ndvi)
        if self.guess:
            inputs["first_guess_c"] = self.guess.celsius(window)
            if "first_guess_c" in plan.algorithm.inputs:
                # A guess carried in from afar, as from the sea to a lake, may be 10 K off.
                out_of_range |= ~self.guess.measured(window)
        if self._swath or "zenith" in bands:
            zenith_deg = (
                self._swath.zenith_deg(window)
                if self._swath
                else self._metadata.scaled("zenith", bands["zenith"])
            )
            # Some tools sign the angle, or pad it with -32768.
            zenith_deg = np.abs(zenith_deg)
            out_of_range |= zenith_deg > FITTED_ZENITH_LIMIT_DEG
            inputs["zenith_deg"] = np.minimum(zenith_deg, FITTED_ZENITH_LIMIT_DEG)
        return inputs, out_of_range

    def _emissivities(
        self, bands: Mapping[str, Counts], is_land: Mask, ndvi: Floats | None
    ) -> dict[str, Values]:
        """Nothing for water, whose emissivities are an observation's default."""
        model, sensor = self._plan.emissivity, self._metadata.sensor
        if model == "scene":
            both: Values = self._metadata.scaled("emissivity", bands["emissivity"])
        elif isinstance(model, float):
            both = model
        elif ndvi is None:
            return {}
        elif model == "ndvi-classes":
            both = emissivity.by_classes(ndvi)
        else:
            on_land = emissivity.logarithmic(ndvi)
            return {
                "emissivity11": np.where(is_land, on_land, sensor.water_emissivity11),
                "emissivity12": np.where(is_land, on_land, sensor.water_emissivity12 or 1),
            }
        return {"emissivity11": both, "emissivity12": both}
