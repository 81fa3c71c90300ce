"""What is known of a block before any formula: cloud, shore, cuts and bad counts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.config.settings import Settings
from sstcore.retrieval.area import CLOUD_EDGE_M, Reach
from sstcore.retrieval.surface import BEYOND_THE_AOI, CLASS_BITS, RECOVERED
from sstcore.retrieval.swath import Swath
from sstcore.retrieval.thermal import ThermalBand, measured
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests, qa
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import ANY_CLOUD, Flag, Quality
from sstcore.science.neighbourhood import cell_sums, dilate, from_cells

Flags = NDArray[np.uint16]
Levels = NDArray[np.uint8]


def raise_flag(flags: Flags, bit: int, where: Mask) -> None:
    if where.any():
        flags |= where * np.uint16(bit)


@dataclass
class Screened:
    context: Window
    water: Mask
    shore: Mask
    """Land, and ice, which bends the nearest water's temperature as land does."""
    land_or_cloud: Mask
    measured: Mask

    window: Window
    """What the arrays below cover; those above cover `context`."""
    flags: Flags
    ceiling: Levels | None = None
    """The highest quality level, for causes that have no flag. None is no limit."""
    doubt: Levels | None = None
    """The same, for those of them that add an error of their own."""
    air_difference_k: Floats | None = None
    """For each cell, T11−T12 of the water around: the air's humidity, which low cloud hides."""

    def lower(self, part: Window, level: int, where: Mask, adds_error: bool = True) -> None:
        if not where.any():
            return
        for name in ("ceiling", "doubt") if adds_error else ("ceiling",):
            if getattr(self, name) is None:
                setattr(self, name, np.full(self.window.shape, Quality.BEST_QUALITY, np.uint8))
            levels = getattr(self, name)[part.within(self.window)]
            np.minimum(levels, np.uint8(level), out=levels, where=where)


@dataclass(frozen=True)
class Screen:
    metadata: SceneMetadata
    thermal: list[ThermalBand]
    settings: Settings
    reach: Reach
    swath: Swath

    def screened(self, core: Window, classes: Levels, bands: Mapping[str, Counts]) -> Screened:
        """From classes and bands over `reach.context(core)`."""
        context, window, settings = (
            self.reach.context(core),
            self.reach.filtered(core),
            self.settings,
        )
        inner, marks = window.within(context), classes
        classes = marks & np.uint8(CLASS_BITS)
        is_water, is_cloud = classes == 0, classes & ANY_CLOUD != 0
        is_shore = classes & (Flag.LAND | Flag.SNOW_ICE) != 0
        is_target = is_water | (classes == Flag.LAND) if settings.surface == "all" else is_water
        has_counts = usable = measured(self.thermal, bands)
        for band in self.thermal:
            usable = usable & (bands[band.role] < band.saturated_count)
        flags = np.zeros(window.shape, np.uint16)
        found = Screened(context, is_water, is_shore, is_shore | is_cloud, usable, window, flags)

        cold = self._cell_tests(found, is_cloud, classes != Flag.NO_DATA, bands) & is_water[inner]
        is_cloud, edge_m = is_cloud[inner] | cold, min(CLOUD_EDGE_M, settings.cloud_buffer_m)
        for bit, source, distance_m in (
            (Flag.SHORELINE, is_shore[inner], settings.shoreline_m),
            (Flag.NEAR_SHORE, is_shore[inner], 2 * settings.shoreline_m),
            (Flag.CLOUD_EDGE, is_cloud, edge_m),
            (Flag.NEAR_CLOUD, is_cloud, settings.cloud_buffer_m),
        ):
            if source.any():
                raise_flag(flags, bit, dilate(source, distance_m, self.reach.pixel_m) & ~source)
        raise_flag(flags, Flag.COLD_OUTLIER, cold)
        raise_flag(flags, Flag.SATURATED, ~usable[inner])
        flags *= is_target[inner]
        flags |= classes[inner]
        np.copyto(flags, Flag.NO_DATA, where=~has_counts[inner] & is_target[inner])

        is_fill = marks & (Flag.NO_DATA | BEYOND_THE_AOI) == Flag.NO_DATA
        if self.thermal[0].role != "st":  # USGS leaves holes in that where it has no emissivity
            is_fill |= is_water & ~has_counts
        unknown = self.swath.cuts(is_fill, context)[inner]
        if (recovered := marks == RECOVERED).any():
            found.lower(window, Quality.LOW_QUALITY, recovered[inner])
            unknown = unknown | self._may_be_mud(found, recovered, bands)[inner]
        # That may be land or cloud, so it gets the wider of their buffers.
        for level, distance_m in (
            (Quality.WORST_QUALITY, max(edge_m, settings.shoreline_m)),
            (Quality.LOW_QUALITY, max(settings.cloud_buffer_m, 2 * settings.shoreline_m)),
        ):
            found.lower(window, level, dilate(unknown, distance_m, self.reach.pixel_m))
        return found

    def _may_be_mud(self, found: Screened, recovered: Mask, bands: Mapping[str, Counts]) -> Mask:
        """A film of water gives a mudflat the spectrum of turbid water, but not its temperature."""
        size, band = self.reach.cell_px, self.thermal[0]
        clear = found.water & found.measured
        clear &= ~dilate(found.shore, self.metadata.sensor.footprint_m, self.reach.pixel_m)
        turbid_c, other_c = (
            band.celsius(band.radiance(_cell_means(bands[band.role], kind, cell_sums(kind, size))))
            for kind in (clear & recovered, clear & ~recovered)
        )
        warmer_k = turbid_c - cloud_tests.mean_around(other_c, np.isfinite(other_c))
        return np.asarray(recovered & from_cells(warmer_k > qa.WARMEST_TURBID_EXCESS_K, size))

    def _cell_tests(
        self, found: Screened, is_cloud: Mask, is_seen: Mask, bands: Mapping[str, Counts]
    ) -> Mask:
        """The cold outliers. Marks the cloudy areas and the doubtful cells in `found`."""
        size, margin = self.reach.cell_px, cloud_tests.MARGIN_CELLS
        inner = slice(margin, -margin), slice(margin, -margin)

        def pixels(cells: Mask) -> Mask:
            return from_cells(cells[inner], size)

        cloudiness = cloud_tests.cloud_fraction(cell_sums(is_cloud, size), cell_sums(is_seen, size))
        raise_flag(found.flags, Flag.CLOUDY_AREA, pixels(cloudiness > cloud_tests.CLOUDY_FRACTION))
        cells = self._cells(found, bands)
        if cells.difference_k is not None:
            found.air_difference_k = cloud_tests.mean_around(cells.difference_k, cells.open_water)[
                inner
            ]
        if not self.settings.thermal_tests:
            return np.zeros(found.window.shape, bool)
        verdict = cloud_tests.judge(cells, cloudiness)
        for level, doubtful in (
            (Quality.LOW_QUALITY, verdict.odd),
            (Quality.WORST_QUALITY, verdict.suspect),
        ):
            if doubtful[inner].any():
                found.lower(found.window, level, pixels(doubtful))
        return pixels(verdict.cloud)

    def _cells(self, found: Screened, bands: Mapping[str, Counts]) -> cloud_tests.Cells:
        size, pixel_m = self.reach.cell_px, self.reach.pixel_m
        water = found.water & found.measured
        if size > 1:
            # The pixels on the shore are part land, which is bright.
            water &= ~dilate(found.shore, 1.5 * pixel_m, pixel_m)
        count = cell_sums(water, size)

        def mean(role: str) -> Floats:
            return _cell_means(bands[role], water, count)

        bt11_c, *others = (band.celsius(band.radiance(mean(band.role))) for band in self.thermal)
        has_land = cell_sums(found.shore, size) > 0
        return cloud_tests.Cells(
            bt11_c=bt11_c,
            difference_k=bt11_c - others[0] if others else None,
            swir=self.metadata.reflectance("swir", mean("swir")) if "swir" in bands else None,
            open_water=(2 * count >= size**2) & ~has_land,
            has_land=has_land,
            are_single_pixels=size == 1,
        )


def _cell_means(counts: Counts, counted: Mask, pixels: NDArray[np.int32]) -> Floats:
    """`pixels` is how many are counted in each cell. NaN where none is."""
    totals = cell_sums(counts * counted, len(counts) // len(pixels)).astype(np.float32)
    return np.asarray(totals / np.where(pixels > 0, pixels, np.nan).astype(np.float32))
