"""The flags of one block that do not depend on the algorithm: cloud, shore and bad counts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sstcore.config.settings import Settings
from sstcore.retrieval.area import CLOUD_EDGE_M, Reach
from sstcore.scenes.metadata import SceneMetadata, ThermalCalibration
from sstcore.scenes.window import Window
from sstcore.science import cloud_tests
from sstcore.science.arrays import Counts, Floats, Mask
from sstcore.science.flags import ANY_CLOUD, Flag
from sstcore.science.neighbourhood import cell_sums, dilate, from_cells

Flags = NDArray[np.uint16]


def raise_flag(flags: Flags, bit: int, where: Mask) -> None:
    if where.any():
        flags |= where * np.uint16(bit)


@dataclass(frozen=True)
class Screen:
    metadata: SceneMetadata
    thermal: Mapping[str, ThermalCalibration]
    settings: Settings
    reach: Reach

    def flags(self, core: Window, classes: NDArray[np.uint8], bands: Mapping[str, Counts]) -> Flags:
        """Over `reach.filtered(core)`, from classes and bands over `reach.context(core)`."""
        context, filtered = self.reach.context(core), self.reach.filtered(core)
        inner = filtered.within(context)
        is_water, is_cloud = classes == 0, classes & ANY_CLOUD != 0
        # Ice and snow bend the nearest water's temperature as land does.
        is_shore = classes & (Flag.LAND | Flag.SNOW_ICE) != 0
        is_target = (
            is_water | (classes == Flag.LAND) if self.settings.surface == "all" else is_water
        )

        usable, unmeasured = is_target, np.zeros(filtered.shape, bool)
        for role, calibration in self.thermal.items():
            measured = bands[role] != calibration.fill
            usable = usable & measured & (bands[role] < calibration.saturated_count)
            unmeasured |= ~measured[inner]
        cold, cloudy = self._cell_tests(usable & is_water, is_cloud, is_shore, classes, bands)

        is_water, is_shore, is_cloud = is_water[inner], is_shore[inner], is_cloud[inner]
        cold = cold & is_water
        is_cloud = is_cloud | cold
        flags = np.zeros(filtered.shape, np.uint16)
        for bit, source, distance_m in (
            (Flag.SHORELINE, is_shore, self.settings.shoreline_m),
            (Flag.NEAR_SHORE, is_shore, 2 * self.settings.shoreline_m),
            (Flag.CLOUD_EDGE, is_cloud, min(CLOUD_EDGE_M, self.settings.cloud_buffer_m)),
            (Flag.NEAR_CLOUD, is_cloud, self.settings.cloud_buffer_m),
        ):
            raise_flag(flags, bit, dilate(source, distance_m, self.reach.pixel_m) & ~source)
        raise_flag(flags, Flag.COLD_OUTLIER, cold)
        raise_flag(flags, Flag.CLOUDY_AREA, cloudy)
        raise_flag(flags, Flag.SATURATED, is_target[inner] & ~usable[inner])
        flags *= is_target[inner]
        flags |= classes[inner]
        np.copyto(flags, Flag.NO_DATA, where=unmeasured & is_target[inner])
        return flags

    def _cell_tests(
        self,
        water: Mask,
        is_cloud: Mask,
        is_shore: Mask,
        classes: NDArray[np.uint8],
        bands: Mapping[str, Counts],
    ) -> tuple[Mask, Mask]:
        """Cold outliers and cloudy areas, as pixels, without the context's margin."""
        size, margin = self.reach.cell_px, cloud_tests.MARGIN_CELLS
        cloudiness = cloud_tests.cloud_fraction(
            cell_sums(is_cloud, size), cell_sums(classes != Flag.NO_DATA, size)
        )
        cloudy = cloudiness > cloud_tests.CLOUDY_FRACTION
        cold = np.zeros_like(cloudy)
        if self.settings.thermal_tests:
            cells = self._cells(water, cell_sums(is_shore, size) > 0, bands)
            cold = cloud_tests.cold_outliers(cells, cloudiness)
        inner = slice(margin, -margin), slice(margin, -margin)
        return from_cells(cold[inner], size), from_cells(cloudy[inner], size)

    def _cells(self, water: Mask, has_land: Mask, bands: Mapping[str, Counts]) -> cloud_tests.Cells:
        size = self.reach.cell_px
        count = cell_sums(water, size)
        divisor = np.where(count > 0, count, np.nan)

        def mean(role: str) -> Floats:
            return cell_sums(bands[role] * water, size) / divisor

        bt11_c = self.thermal["thermal11"].celsius(mean("thermal11"))
        second = self.thermal.get("thermal12")
        return cloud_tests.Cells(
            bt11_c=bt11_c,
            difference_k=bt11_c - second.celsius(mean("thermal12")) if second else None,
            swir=self.metadata.reflectance("swir", mean("swir")) if "swir" in bands else None,
            open_water=(2 * count >= size**2) & ~has_land,
            has_land=has_land,
            are_single_pixels=size == 1,
        )
