"""Retrieves one block of a job into the job's layers."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval import layers as packings
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.layers import Layers
from sstcore.retrieval.pixel_inputs import PixelInputs
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.screening import Flags, Screen, raise_flag
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests, uncertainty
from sstcore.science.algorithms.model import USUAL_HUMIDITY, Observation
from sstcore.science.arrays import Counts, Floats, Mask, Values
from sstcore.science.flags import LOWEST_WITH_VALUE, REJECTED, Flag, Quality, quality_table
from sstcore.science.neighbourhood import masked_mean

# The formulas make dozens of passes over their arrays, so a piece should stay in the cache.
_PIECE_PIXELS = 100_000
_NOT_SMOOTHED_FROM = Flag.LAND | Flag.NO_DATA | Flag.SHORELINE | Flag.CLOUD_EDGE | REJECTED
_COLDEST_SIGNAL_C = -100.0
_FARTHEST_CONSTANT_GUESS_K = 5.0

Bands = Mapping[str, Counts]


class BlockRetriever:
    def __init__(self, reader: SceneReader, area: JobArea, plan: Plan, layers: Layers) -> None:
        self._metadata = metadata = reader.metadata
        self._area, self._plan, self._layers = area, plan, layers
        self._thermal = {role: metadata.thermal(role) for role in plan.roles if "thermal" in role}
        self._screen = Screen(metadata, self._thermal, plan.settings, area.reach)
        self._inputs = PixelInputs(reader, area, plan)
        self._keeps_land = plan.settings.surface == "all"
        self._unwanted = REJECTED | Flag.NO_DATA | (0 if self._keeps_land else Flag.LAND)

        algorithm = plan.algorithm
        # Smoothing T11−T12 leaves T11 as it is and changes T12, so not under a fit to T12 alone.
        self._smoothing_px = area.reach.smoothing_px if "bt11_c" in algorithm.inputs else 0
        smoothed_m = (2 * self._smoothing_px + 1) * area.reach.pixel_m
        footprint_m = max(metadata.sensor.footprint_m, area.reach.pixel_m)
        self._averaged = max((smoothed_m / footprint_m) ** 2, 1.0)
        severe = algorithm.is_regional
        self._quality = quality_table(
            ceiling=plan.ceiling,
            out_of_range_level=Quality.WORST_QUALITY if severe else Quality.LOW_QUALITY,
            keep_land=self._keeps_land,
        )
        self._surroundings = uncertainty.surroundings_variance_table(
            uncertainty.REGIONAL_OUT_OF_RANGE_K if severe else uncertainty.OUT_OF_RANGE_K
        )

    def store_classes(self, core: Window, classes: NDArray[np.uint8]) -> None:
        """For a block with nothing to retrieve. `classes` covers `core`."""
        for piece in _pieces(core):
            self._store_unretrieved(piece, classes[piece.within(core)].astype(np.uint16))

    def retrieve(self, core: Window, classes: NDArray[np.uint8], bands: Bands) -> Counter[str]:
        """`classes` and `bands` cover the core's context. Returns counts of pixels."""
        reach = self._area.reach
        context, filtered = reach.context(core), reach.filtered(core)
        screened = self._screen.flags(core, classes, bands)
        tally = Counter(
            role
            for role, calibration in self._thermal.items()
            if calibration.celsius(bands[role].max(keepdims=True)) > _COLDEST_SIGNAL_C
        )
        for piece in _pieces(core):
            smoothed = piece.grown(self._smoothing_px)
            flags, inner = screened[smoothed.within(filtered)].copy(), piece.within(smoothed)
            if (flags[inner] & self._unwanted).all():
                self._store_unretrieved(piece, flags[inner])
                continue
            bt_c = {
                role: calibration.look_up_celsius(bands[role][smoothed.within(context)])
                for role, calibration in self._thermal.items()
            }
            difference = self._difference(bt_c, flags, inner)
            flags, bt11_c = self._within_aoi(piece, flags[inner]), bt_c["thermal11"][inner]
            bt12_c = None if difference is None else bt11_c - difference
            counts = {role: band[piece.within(context)] for role, band in bands.items()}
            with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
                tally += self._retrieve_piece(piece, flags, bt11_c, bt12_c, counts)
        return tally

    def _difference(
        self, bt_c: Mapping[str, Floats], flags: Flags, inner: tuple[slice, slice]
    ) -> Floats | None:
        """T11−T12 over `inner`. Flags the water whose raw values no sea gives."""
        bt11_c = bt_c["thermal11"]
        difference = bt11_c - bt_c["thermal12"] if "thermal12" in bt_c else None
        implausible = bt11_c < cloud_tests.COLDEST_WATER_BT_C
        if difference is not None and self._plan.settings.thermal_tests:
            implausible |= cloud_tests.implausible_difference(bt11_c, difference)
        not_water = REJECTED | Flag.NO_DATA | Flag.LAND
        raise_flag(flags, Flag.IMPLAUSIBLE, implausible & (flags & not_water == 0))
        if difference is None or not self._smoothing_px:
            return None if difference is None else difference[inner]
        mean = masked_mean(difference, flags & _NOT_SMOOTHED_FROM == 0, self._smoothing_px)
        if self._keeps_land:
            np.copyto(mean, difference[inner], where=flags[inner] & Flag.LAND != 0)
        return mean

    def _retrieve_piece(
        self, piece: Window, flags: Flags, bt11_c: Floats, bt12_c: Floats | None, bands: Bands
    ) -> Counter[str]:
        sensor = self._metadata.sensor
        wanted = flags & self._unwanted == 0
        is_land = flags & Flag.LAND != 0
        ndvi = self._inputs.ndvi(bands)
        if ndvi is not None and "ndvi" in self._layers:
            self._store(
                "ndvi",
                piece,
                np.rint(ndvi / packings.NDVI.scale),
                is_land & wanted & np.isfinite(ndvi),
            )
        inputs, out_of_range = self._inputs.over(piece, bands, is_land, ndvi)
        planck = self._thermal["thermal11"].planck
        seen = Observation.of_water(sensor, planck11=planck, bt11_c=bt11_c, bt12_c=bt12_c, **inputs)
        result_c = self._plan.algorithm.compute(seen)

        variance = self._variance(seen, result_c, bands)
        result_c = result_c + self._plan.anchor.offset_k
        if bt12_c is not None:
            is_humid = seen.difference_k > cloud_tests.HUMID_DIFFERENCE_K
            raise_flag(flags, Flag.HUMID, wanted & is_humid)
        out_of_range = wanted & (out_of_range | self._beyond_its_range(seen, result_c))
        raise_flag(flags, Flag.OUT_OF_RANGE, out_of_range)
        raise_flag(flags, Flag.IMPLAUSIBLE, wanted & ~self._plausible(result_c, is_land))
        if self._inputs.guess and self._tests_against_guess:
            colder_k = inputs["first_guess_c"] - result_c
            cold = (colder_k > cloud_tests.BELOW_GUESS_K) | (
                (colder_k > cloud_tests.BELOW_GUESS_AMONG_CLOUD_K) & (flags & Flag.CLOUDY_AREA != 0)
            )
            if (cold := cold & wanted & ~is_land).any():
                raise_flag(flags, Flag.COLD_OUTLIER, cold & self._inputs.guess.measured(piece))
        for role in ("tau", "l_up", "l_down", "emissivity", "red", "nir"):
            if role in bands:
                absent = bands[role] == self._metadata.bands[role].fill
                np.copyto(flags, Flag.NO_DATA, where=wanted & absent)

        kept = self._store_flags(piece, flags) >= LOWEST_WITH_VALUE
        sigma_k = np.sqrt(variance + self._surroundings.take(flags))
        sigma_steps = np.minimum(np.ceil(sigma_k * np.float32(1 / packings.UNCERTAINTY.scale)), 255)
        self._store("uncertainty", piece, np.maximum(sigma_steps, 1), kept)
        self._store("sst", piece, np.rint(result_c * np.float32(1 / packings.SST.scale)), kept)
        counted = {"kept": kept, "kept_land": kept & is_land, "out_of_range": kept & out_of_range}
        return Counter({name: int(np.count_nonzero(mask)) for name, mask in counted.items()})

    def _variance(self, seen: Observation, result_c: Floats, bands: Bands) -> Values:
        """All of it but what the flags add."""
        algorithm, noise_k = self._plan.algorithm, self._metadata.sensor.noise_k
        variance = uncertainty.noise_variance(algorithm, seen, result_c, noise_k, self._averaged)
        own_k: Values = algorithm.error_k
        if "st_qa" in bands:
            own_k *= uncertainty.st_qa_factor(self._metadata.scaled("st_qa", bands["st_qa"]))
        variance += own_k**2
        if seen.bt12_c is not None:
            variance += uncertainty.humidity_variance(seen.difference_k)
            if "first_guess_c" in algorithm.inputs:
                gap_k = seen.first_guess_c - result_c
                variance += uncertainty.guess_variance(seen.difference_k, gap_k)
        if self._plan.atmosphere_is_estimated:
            variance += uncertainty.estimated_atmosphere_variance(seen.tau)
        return variance

    def _beyond_its_range(self, seen: Observation, result_c: Floats) -> Mask:
        algorithm = self._plan.algorithm
        beyond: Mask = algorithm.valid_range.exceeded(seen, result_c)
        has_own_range = algorithm.is_regional or algorithm.valid_range.difference_k
        if seen.bt12_c is not None and not has_own_range:
            beyond |= USUAL_HUMIDITY.exceeded(seen, result_c)
        if "tau" in algorithm.inputs and "tau" in self._plan.constants:
            # Air nearly always cools what the sensor sees, so this atmosphere is not the real one.
            beyond |= result_c < seen.bt11_c
        if "first_guess_c" in self._plan.constants:
            beyond |= abs(seen.first_guess_c - result_c) > _FARTHEST_CONSTANT_GUESS_K
        return beyond

    @property
    def _tests_against_guess(self) -> bool:
        algorithm = self._plan.algorithm
        comparable = algorithm.temperature_kind != "brightness" and not algorithm.is_regional
        return comparable and self._plan.settings.thermal_tests

    def _plausible(self, result_c: Floats, is_land: Mask) -> Mask:
        def within(low: float, high: float) -> Mask:
            return (result_c >= low) & (result_c <= high)

        for_water = within(*cloud_tests.WATER_RANGE_C)
        if not self._keeps_land:
            return for_water
        return for_water | is_land & within(*cloud_tests.LAND_RANGE_C)

    def _within_aoi(self, core: Window, flags: Flags) -> Flags:
        if self._area.inside is not None:
            outside = ~self._area.inside[core.within(self._area.window)]
            np.copyto(flags, Flag.NO_DATA, where=outside)
        return flags

    def _store_unretrieved(self, piece: Window, flags: Flags) -> None:
        if (self._within_aoi(piece, flags) != Flag.NO_DATA).any():
            self._store_flags(piece, flags)

    def _store_flags(self, window: Window, flags: Flags) -> NDArray[np.uint8]:
        quality = self._quality.take(flags)
        self._layers["flags"][window.within(self._area.window)] = flags
        self._layers["quality"][window.within(self._area.window)] = quality
        return quality

    def _store(self, name: str, window: Window, steps: Floats, where: Mask) -> None:
        target = self._layers[name][window.within(self._area.window)]
        np.copyto(target, steps, casting="unsafe", where=where)


def _pieces(core: Window) -> Iterator[Window]:
    return core.strips(max(_PIECE_PIXELS // core.shape[1], 1))
