"""Retrieves one block of a job into the job's layers."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval import layers as packings
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.corrections import Corrector, Temperatures
from sstcore.retrieval.formula import Estimate, Formula
from sstcore.retrieval.layers import Layers
from sstcore.retrieval.pixel_inputs import PixelInputs
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.result_tests import ResultTests
from sstcore.retrieval.screening import Flags, Screen, Screened, raise_flag
from sstcore.retrieval.surface import CLASS_BITS
from sstcore.retrieval.swath import Swath
from sstcore.retrieval.tally import tally_of
from sstcore.retrieval.thermal import thermal_bands
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests, uncertainty
from sstcore.science.arrays import Counts, Floats, Mask, Values
from sstcore.science.flags import (
    LOWEST_WITH_VALUE,
    NOT_WATER,
    REJECTED,
    Flag,
    Quality,
    quality_table,
)

# The formulas make dozens of passes over their arrays, so a piece should stay in the cache.
_PIECE_PIXELS = 250_000
_DOUBTFUL_WEIGHT = np.float32(1e-4)
_COLDEST_SIGNAL_C = -90.0
_DOUBT_VARIANCE = np.array([uncertainty.DOUBT_K.get(n, 0) ** 2 for n in Quality], np.float32)

Bands = Mapping[str, Counts]


@dataclass(frozen=True)
class _Output:
    core: Window
    layers: Layers

    def store(self, name: str, window: Window, steps: Values, where: Mask | bool = True) -> None:
        np.copyto(self.layers[name][window.within(self.core)], steps, casting="unsafe", where=where)


@dataclass(frozen=True)
class _Block:
    screened: Screened
    temperatures: Temperatures
    undoubted: Mask | None
    """Over the screened window, before any result is tested: one piece must not sway the next."""
    bands: Bands
    output: _Output


class BlockRetriever:
    def __init__(self, reader: SceneReader, area: JobArea, plan: Plan) -> None:
        self._metadata = metadata = reader.metadata
        self._area, self._plan = area, plan
        self._thermal, swath = thermal_bands(metadata, plan), Swath(reader)
        self._screen = Screen(metadata, self._thermal, plan.settings, area.reach, swath)
        is_unmixed, destripes = (
            plan.corrections[n]["applied"] for n in ("shore_correction", "destripe")
        )
        slope = swath.slope if destripes else None
        self._corrector = Corrector(metadata, self._thermal, area.reach.pixel_m, slope, is_unmixed)
        self._formula = Formula(
            plan, metadata.sensor, self._thermal[0].planck, metadata.product_id.level
        )
        self._inputs = PixelInputs(reader, area, plan, swath)
        self._keeps_land = plan.settings.surface == "all"
        self._unwanted = REJECTED | Flag.NO_DATA | (0 if self._keeps_land else Flag.LAND)
        self._step = area.reach.lattice_px if plan.algorithm.is_split_window else 0
        self._quality = quality_table(
            plan.ceiling, plan.algorithm.is_regional, self._keeps_land, is_unmixed
        )
        self._surroundings = uncertainty.surroundings_variance_table(
            plan.algorithm.is_regional, is_unmixed
        )

    def unretrieved(self, core: Window, classes: NDArray[np.uint8]) -> Layers:
        """For a block with nothing to retrieve. `classes` covers `core`."""
        output = self._output(core)
        self._store_unretrieved(output, core, (classes & CLASS_BITS).astype(np.uint16))
        return output.layers

    def retrieve(
        self, core: Window, classes: NDArray[np.uint8], bands: Bands
    ) -> tuple[Layers, Counter[str]]:
        """`classes` and `bands` cover the core's context. Also returns counts of pixels."""
        output = self._output(core)
        tally = Counter(
            band.role
            for band in self._thermal
            if band.celsius(band.radiance(bands[band.role].max(keepdims=True))) > _COLDEST_SIGNAL_C
        )
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            screened = self._screen.screened(core, classes, bands)
            temperatures = self._corrector.temperatures(self._smoothed(core), screened, bands)
            ceiling = screened.ceiling
            undoubted = None if ceiling is None else ceiling > Quality.WORST_QUALITY
            block = _Block(screened, temperatures, undoubted, bands, output)
            for piece in self._pieces(core):
                flags = screened.flags[piece.within(screened.window)]
                if (flags & self._unwanted).all():
                    self._store_unretrieved(output, piece, flags.copy())
                else:
                    tally += self._retrieve_piece(piece, block)
        return output.layers, tally

    def _output(self, core: Window) -> _Output:
        kinds = {
            name: packings.PACKINGS[name] for name in ("sst", "quality", "flags", "uncertainty")
        }
        if self._plan.emissivity == "ndvi-log" and self._keeps_land:
            kinds["ndvi"] = packings.NDVI
        return _Output(core, {name: packing.empty(core.shape) for name, packing in kinds.items()})

    def _pieces(self, core: Window) -> Iterator[Window]:
        step = self._step or 1
        return core.strips(max(_PIECE_PIXELS // core.shape[1] // step, 8) * step)

    def _smoothed(self, window: Window) -> Window:
        """What the smoothing of a window sees."""
        return window.aligned(self._step).grown(2 * self._step) if self._step else window

    def _retrieve_piece(self, piece: Window, block: _Block) -> Counter[str]:
        screened, outer = block.screened, self._smoothed(piece)
        inner = piece.within(outer)
        flags = screened.flags[outer.within(screened.window)].copy()
        counts = {role: band[outer.within(screened.context)] for role, band in block.bands.items()}
        is_land, ndvi = flags & Flag.LAND != 0, self._inputs.ndvi(counts)
        inputs, out_of_range = self._inputs.over(outer, counts, is_land, ndvi)
        inputs |= self._temperatures(
            block.temperatures.celsius[:, *outer.within(block.temperatures.window)], flags
        )
        estimate = self._estimate(piece, block, inputs, flags)

        flags, is_land = self._within_aoi(piece, flags[inner].copy()), is_land[inner]
        counts = {role: band[inner] for role, band in counts.items()}
        wanted = flags & self._unwanted == 0
        flags |= estimate.flags * wanted
        raise_flag(flags, Flag.OUT_OF_RANGE, out_of_range[inner] & wanted)
        if ndvi is not None and "ndvi" in block.output.layers:
            has_cover = is_land & wanted & np.isfinite(ndvi[inner])
            block.output.store("ndvi", piece, np.rint(ndvi[inner] / packings.NDVI.scale), has_cover)

        celsius, common = self._anchored(estimate, is_land)
        variance = common + estimate.noise_variance
        if "st_qa" in counts:
            variance = variance + uncertainty.st_qa_variance(
                self._metadata.scaled("st_qa", counts["st_qa"])
            )
        tests = ResultTests(piece, screened, flags, celsius)
        tests.range(wanted, variance)
        if self._inputs.guess and self._tests_against_guess:
            tests.against(inputs["first_guess_c"][inner], self._inputs.guess)
        for role in counts.keys() & {"tau", "l_up", "l_down", "emissivity", "red", "nir"}:
            np.copyto(
                flags,
                Flag.NO_DATA,
                where=wanted & (counts[role] == self._metadata.bands[role].fill),
            )

        quality = self._store_flags(block.output, piece, flags, screened)
        kept = quality >= LOWEST_WITH_VALUE
        variance = variance + self._surroundings.take(flags)
        if screened.doubt is not None:
            variance += _DOUBT_VARIANCE.take(screened.doubt[piece.within(screened.window)])
        if block.temperatures.shore_error_k is not None:
            error_k = block.temperatures.shore_error_k[piece.within(block.temperatures.window)]
            variance += np.square(error_k * estimate.sensitivity)
        sigma_steps = np.rint(np.sqrt(variance) * np.float32(1 / packings.UNCERTAINTY.scale))
        block.output.store("uncertainty", piece, np.clip(sigma_steps, 1, 255), kept)
        block.output.store(
            "sst", piece, np.rint(celsius * np.float32(1 / packings.SST.scale)), kept
        )
        return tally_of(kept, is_land, flags, estimate)

    def _temperatures(self, celsius: Floats, flags: Flags) -> dict[str, Values]:
        """The formula's. Flags the water whose raw values no sea gives."""
        implausible = celsius[0] < cloud_tests.COLDEST_WATER_BT_C
        if len(celsius) > 1 and self._plan.settings.thermal_tests:
            implausible |= cloud_tests.implausible_difference(celsius[0], celsius[0] - celsius[1])
        raise_flag(flags, Flag.IMPLAUSIBLE, implausible & (flags & NOT_WATER == 0))
        own = [band.for_formula(each) for band, each in zip(self._thermal, celsius, strict=True)]
        if self._thermal[0].role == "st":
            return {"bt11_c": own[0], "st_c": own[0]}
        return dict(zip(("bt11_c", "bt12_c"), own, strict=False))

    def _estimate(
        self, piece: Window, block: _Block, inputs: dict[str, Values], flags: Flags
    ) -> Estimate:
        screened, outer, step = block.screened, self._smoothed(piece), self._step

        def cropped(values: Values, window: Window) -> Values:
            return values[piece.within(window)] if np.ndim(values) else values

        def plain() -> Estimate:
            own = {name: cropped(values, outer) for name, values in inputs.items()}
            return self._formula.of_pixels(own, self._air_difference_k(screened, piece, 1))

        if not step:
            return plain()
        # Water that land or cloud may have touched counts only where there is no other.
        sure = flags & (Flag.SHORELINE | Flag.CLOUD_EDGE) == 0
        if block.undoubted is not None:
            sure &= block.undoubted[outer.within(screened.window)]
        weights = np.maximum(sure, _DOUBTFUL_WEIGHT)
        weights *= flags & NOT_WATER == 0
        air_k = self._air_difference_k(screened, outer.grown(-step), step)
        # Fill is NaN here, which a weight of 0 would not keep out of the sums.
        of_water = self._metadata.sensor.water_emissivity11
        emissivities = {
            name: np.nan_to_num(inputs[name], nan=of_water)
            for name in inputs.keys() & {"emissivity11", "emissivity12"}
        }
        squares = self._formula.smoothed(inputs | emissivities, weights, step, air_k)
        water = squares.mapped(lambda _, values: cropped(values, piece.aligned(step)))
        if not self._keeps_land:
            return water
        is_land, land = cropped(flags, outer) & Flag.LAND != 0, plain()
        return water.mapped(lambda name, values: np.where(is_land, getattr(land, name), values))

    def _air_difference_k(self, screened: Screened, window: Window, step: int) -> Values:
        """At the middle of each square of `step`."""
        if screened.air_difference_k is None:
            return None
        rows, cols = (
            np.arange(part.start + step // 2, part.stop, step) // self._area.reach.cell_px
            for part in window.within(screened.window)
        )
        return screened.air_difference_k[rows][:, cols]

    def _anchored(self, estimate: Estimate, is_land: Mask) -> tuple[Floats, Values]:
        """The temperature, and the variance that is common to the scene."""
        anchor, celsius, variance = self._plan.anchor, estimate.celsius, estimate.scene_variance
        if anchor.offset_k:
            celsius = celsius + np.float32(anchor.offset_k) * ~is_land
        if anchor.scene_sigma_k is not None:
            variance = np.where(is_land, variance, np.float32(anchor.scene_sigma_k**2))
        return celsius, variance + uncertainty.depth_variance(self._plan.algorithm)

    @property
    def _tests_against_guess(self) -> bool:
        algorithm = self._plan.algorithm
        comparable = algorithm.temperature_kind != "brightness" and not algorithm.is_regional
        return comparable and self._plan.settings.thermal_tests

    def _within_aoi(self, core: Window, flags: Flags) -> Flags:
        if self._area.inside is not None:
            outside = ~self._area.inside[core.within(self._area.window)]
            np.copyto(flags, Flag.NO_DATA, where=outside)
        return flags

    def _store_unretrieved(self, output: _Output, piece: Window, flags: Flags) -> None:
        if (self._within_aoi(piece, flags) != Flag.NO_DATA).any():
            self._store_flags(output, piece, flags)

    def _store_flags(
        self, output: _Output, window: Window, flags: Flags, screened: Screened | None = None
    ) -> NDArray[np.uint8]:
        quality = self._quality.take(flags)
        if screened and screened.ceiling is not None:
            np.minimum(quality, screened.ceiling[window.within(screened.window)], out=quality)
        output.store("flags", window, flags)
        output.store("quality", window, quality)
        return quality
