"""Retrieves one block of a job into the job's layers."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval import layers as packings
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.corrections import Corrector, Radiances
from sstcore.retrieval.formula import Estimate, Formula
from sstcore.retrieval.layers import Layers
from sstcore.retrieval.pixel_inputs import PixelInputs
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.screening import Flags, Screen, Screened, raise_flag
from sstcore.retrieval.surface import CLASS_BITS
from sstcore.retrieval.swath import Swath
from sstcore.retrieval.thermal import thermal_bands
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests, uncertainty
from sstcore.science.arrays import Counts, Floats, Mask, Values
from sstcore.science.flags import LOWEST_WITH_VALUE, REJECTED, Flag, Quality, quality_table

# The formulas make dozens of passes over their arrays, so a piece should stay in the cache.
_PIECE_PIXELS = 300_000
_NOT_WATER = Flag.LAND | Flag.NO_DATA | REJECTED
_DOUBTFUL_WEIGHT = np.float32(1e-4)
_COLDEST_SIGNAL_C = -90.0
_DOUBT_VARIANCE = np.array([uncertainty.DOUBT_K.get(n, 0) ** 2 for n in Quality], np.float32)
# A tally holds whole numbers, so it sums variances in steps of this.
_VARIANCE_STEP = 1e-6

Bands = Mapping[str, Counts]


@dataclass(frozen=True)
class _Block:
    screened: Screened
    radiances: Radiances
    bands: Bands


class BlockRetriever:
    def __init__(self, reader: SceneReader, area: JobArea, plan: Plan, layers: Layers) -> None:
        self._metadata = metadata = reader.metadata
        self._area, self._plan, self._layers = area, plan, layers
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

    def store_classes(self, core: Window, classes: NDArray[np.uint8]) -> None:
        """For a block with nothing to retrieve. `classes` covers `core`."""
        for piece in self._pieces(core):
            self._store_unretrieved(
                piece, (classes[piece.within(core)] & CLASS_BITS).astype(np.uint16)
            )

    def retrieve(self, core: Window, classes: NDArray[np.uint8], bands: Bands) -> Counter[str]:
        """`classes` and `bands` cover the core's context. Returns counts of pixels."""
        tally = Counter(
            band.role
            for band in self._thermal
            if band.celsius(band.radiance(bands[band.role].max(keepdims=True))) > _COLDEST_SIGNAL_C
        )
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            screened = self._screen.screened(core, classes, bands)
            radiances = self._corrector.radiances(self._smoothed(core), screened, bands)
            for piece in self._pieces(core):
                flags = screened.flags[piece.within(screened.window)]
                if (flags & self._unwanted).all():
                    self._store_unretrieved(piece, flags.copy())
                else:
                    tally += self._retrieve_piece(piece, _Block(screened, radiances, bands))
        return tally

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
            block.radiances.values[:, *outer.within(block.radiances.window)], flags
        )
        estimate = self._estimate(piece, screened, inputs, flags)

        flags, is_land = self._within_aoi(piece, flags[inner].copy()), is_land[inner]
        counts = {role: band[inner] for role, band in counts.items()}
        wanted = flags & self._unwanted == 0
        flags |= estimate.flags * wanted
        raise_flag(flags, Flag.OUT_OF_RANGE, out_of_range[inner] & wanted)
        if ndvi is not None and "ndvi" in self._layers:
            has_cover = is_land & wanted & np.isfinite(ndvi[inner])
            self._store("ndvi", piece, np.rint(ndvi[inner] / packings.NDVI.scale), has_cover)

        celsius, common = self._anchored(estimate, is_land)
        variance = common + estimate.noise_variance
        if "st_qa" in counts:
            variance = variance + uncertainty.st_qa_variance(
                self._metadata.scaled("st_qa", counts["st_qa"])
            )
        self._test_results(
            piece, screened, flags, celsius, variance, inputs.get("first_guess_c"), inner
        )
        for role in counts.keys() & {"tau", "l_up", "l_down", "emissivity", "red", "nir"}:
            np.copyto(
                flags,
                Flag.NO_DATA,
                where=wanted & (counts[role] == self._metadata.bands[role].fill),
            )

        quality = self._store_flags(piece, flags, screened)
        kept = quality >= LOWEST_WITH_VALUE
        variance = variance + self._surroundings.take(flags)
        if screened.doubt is not None:
            variance += _DOUBT_VARIANCE.take(screened.doubt[piece.within(screened.window)])
        if block.radiances.shore_error_k is not None:
            error_k = block.radiances.shore_error_k[piece.within(block.radiances.window)]
            variance += np.square(error_k * estimate.sensitivity)
        sigma_steps = np.rint(np.sqrt(variance) * np.float32(1 / packings.UNCERTAINTY.scale))
        self._store("uncertainty", piece, np.clip(sigma_steps, 1, 255), kept)
        self._store("sst", piece, np.rint(celsius * np.float32(1 / packings.SST.scale)), kept)
        return _tally(kept, is_land, flags, estimate)

    def _temperatures(self, radiances: Floats, flags: Flags) -> dict[str, Values]:
        """The formula's. Flags the water whose raw values no sea gives."""
        celsius = [
            band.celsius(plane) for band, plane in zip(self._thermal, radiances, strict=True)
        ]
        implausible = celsius[0] < cloud_tests.COLDEST_WATER_BT_C
        if len(celsius) > 1 and self._plan.settings.thermal_tests:
            implausible |= cloud_tests.implausible_difference(celsius[0], celsius[0] - celsius[1])
        raise_flag(flags, Flag.IMPLAUSIBLE, implausible & (flags & _NOT_WATER == 0))
        own = [
            band.for_formula(*each)
            for band, *each in zip(self._thermal, radiances, celsius, strict=True)
        ]
        if self._thermal[0].role == "st":
            return {"bt11_c": own[0], "st_c": own[0]}
        return dict(zip(("bt11_c", "bt12_c"), own, strict=False))

    def _estimate(
        self, piece: Window, screened: Screened, inputs: dict[str, Values], flags: Flags
    ) -> Estimate:
        outer, step = self._smoothed(piece), self._step

        def cropped(values: Values, window: Window) -> Values:
            return values[piece.within(window)] if np.ndim(values) else values

        def plain() -> Estimate:
            own = {name: cropped(values, outer) for name, values in inputs.items()}
            return self._formula.of_pixels(own, self._air_difference_k(screened, piece, 1))

        if not step:
            return plain()
        # Water that land or cloud may have touched counts only where there is no other.
        sure = flags & (Flag.SHORELINE | Flag.CLOUD_EDGE) == 0
        if screened.ceiling is not None:
            sure &= screened.ceiling[outer.within(screened.window)] > Quality.WORST_QUALITY
        weights = np.maximum(sure, _DOUBTFUL_WEIGHT)
        weights *= flags & _NOT_WATER == 0
        air_k = self._air_difference_k(screened, outer.grown(-step), step)
        squares = self._formula.smoothed(inputs, weights, step, air_k)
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

    def _test_results(
        self,
        piece: Window,
        screened: Screened,
        flags: Flags,
        celsius: Floats,
        variance: Values,
        guess_c: Values,
        inner: tuple[slice, slice],
    ) -> None:
        algorithm, wanted = self._plan.algorithm, flags & self._unwanted == 0
        freezing_c, hottest_c = cloud_tests.WATER_RANGE_C
        odd = wanted & ~((celsius >= freezing_c) & (celsius <= hottest_c))
        if odd.any():
            # Noise takes freezing water below its limit, and a cut there would bias the rest.
            sigmas = (freezing_c - celsius) / np.minimum(
                np.sqrt(variance), cloud_tests.WIDEST_SIGMA_K
            )
            is_land = flags & Flag.LAND != 0
            plausible = (sigmas < cloud_tests.BELOW_FREEZING_SIGMAS) & (celsius <= hottest_c)
            plausible |= is_land & (np.abs(celsius) <= cloud_tests.LAND_LIMIT_C)
            raise_flag(flags, Flag.IMPLAUSIBLE, odd & ~plausible)
            frozen = odd & ~is_land & (sigmas > cloud_tests.BELOW_FREEZING_SIGMAS - 1)
            screened.lower(piece, Quality.WORST_QUALITY, frozen)
        comparable = algorithm.temperature_kind != "brightness" and not algorithm.is_regional
        if self._inputs.guess and comparable and self._plan.settings.thermal_tests:
            colder_k = guess_c[inner] - celsius
            cold = (colder_k > cloud_tests.BELOW_GUESS_AMONG_CLOUD_K) & (flags & _NOT_WATER == 0)
            if cold.any():
                cold &= self._inputs.guess.measured(piece)
                raise_flag(flags, Flag.COLD_OUTLIER, cold & (colder_k > cloud_tests.BELOW_GUESS_K))
                screened.lower(piece, Quality.WORST_QUALITY, cold & (flags & Flag.CLOUDY_AREA != 0))

    def _within_aoi(self, core: Window, flags: Flags) -> Flags:
        if self._area.inside is not None:
            outside = ~self._area.inside[core.within(self._area.window)]
            np.copyto(flags, Flag.NO_DATA, where=outside)
        return flags

    def _store_unretrieved(self, piece: Window, flags: Flags) -> None:
        if (self._within_aoi(piece, flags) != Flag.NO_DATA).any():
            self._store_flags(piece, flags)

    def _store_flags(
        self, window: Window, flags: Flags, screened: Screened | None = None
    ) -> NDArray[np.uint8]:
        quality = self._quality.take(flags)
        if screened and screened.ceiling is not None:
            np.minimum(quality, screened.ceiling[window.within(screened.window)], out=quality)
        self._layers["flags"][window.within(self._area.window)] = flags
        self._layers["quality"][window.within(self._area.window)] = quality
        return quality

    def _store(self, name: str, window: Window, steps: Floats, where: Mask) -> None:
        target = self._layers[name][window.within(self._area.window)]
        np.copyto(target, steps, casting="unsafe", where=where)


def sigma_k(tally: Counter[str], part: str) -> float:
    """The RMS of the "scene" or the "noise" part of the uncertainty, before anchoring."""
    return float((tally[f"{part}_variance"] * _VARIANCE_STEP / max(tally["kept"], 1)) ** 0.5)


def _tally(kept: Mask, is_land: Mask, flags: Flags, estimate: Estimate) -> Counter[str]:
    counted = {
        "kept": kept,
        "kept_land": kept & is_land,
        "out_of_range": kept & (flags & Flag.OUT_OF_RANGE != 0),
    }
    tally = Counter({name: int(np.count_nonzero(mask)) for name, mask in counted.items()})
    for name in ("scene_variance", "noise_variance"):
        values = np.broadcast_to(getattr(estimate, name), kept.shape)
        tally[name] = round(float(values.sum(where=kept, dtype=np.float64)) / _VARIANCE_STEP)
    return tally
