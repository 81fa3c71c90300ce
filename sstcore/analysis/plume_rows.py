"""What one pass shows, as a row of the table and as outlines."""

import math

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from shapely.geometry.base import BaseGeometry

from sstcore.analysis import morphology
from sstcore.analysis.background import Scale
from sstcore.analysis.detection import MAY_BE_NATURAL, Plume, Survey, status_of
from sstcore.analysis.mixing import Judgement
from sstcore.analysis.plume_areas import Area, Extent, area_of, extent_of_plume
from sstcore.analysis.water import FOOTPRINT_M, THRESHOLDS_K
from sstcore.formats.areas.geometry import from_crs, to_geojson
from sstcore.formats.stac import Document
from sstcore.scenes.window import Window
from sstcore.store.grids import pixel_m
from sstcore.store.passes import Pass

AREA_COLUMNS = {
    k: (f"area_{k}k_km2", f"area_{k}k_low_km2", f"area_{k}k_high_km2") for k in THRESHOLDS_K
}
COLUMNS = [
    *("aoi", "time", "status", "plumes", *(names[0] for names in AREA_COLUMNS.values())),
    *("peak_k", "reach_m", "ambient_c", "caveats", "undecided_km2"),
    *("platform", "scenes", "algorithm", "temperature_kind"),
    *(name for names in AREA_COLUMNS.values() for name in names[1:]),
    *("hidden_share", "peak_uncertainty_k", "verdict", "verdict_reason", "limit_k"),
    *("edge_excess_k", "edge_low_k", "edge_high_k", "edge_hidden_share", "in_baseline"),
]
DEGREE_DIGITS = 7


class Findings:
    """Gathers the surveys of one pass, which has several if it is searched in tiles."""

    def __init__(self, overpass: Pass, scale: Scale, outfall_xy: BaseGeometry | None) -> None:
        self._overpass, self._scale, self._outfall = overpass, scale, outfall_xy
        self.features: list[Document] = []
        self.judgement: Judgement | None = None
        self._areas = dict.fromkeys(THRESHOLDS_K, Area())
        self._plumes = self._undecided_px = self._seen_px = self._watched_px = 0
        self._doubts: set[str] = set()
        self._claimed: set[tuple[int, ...]] = set()

    @property
    def status(self) -> str:
        return status_of(self._plumes, self._undecided_px, self._seen_px, self._watched_px)

    @property
    def is_mostly_seen(self) -> bool:
        return 2 * self._seen_px > self._watched_px

    def claim(self, plumes: list[Plume], core: Window, tile: Window) -> list[Plume]:
        """A plume on a seam belongs, whole, to the first tile whose core it reaches into."""
        claimed = []
        for plume in plumes:
            corner = tile.top + plume.window[0].start, tile.left + plume.window[1].start
            at = np.argwhere(plume.mask) + corner
            in_core = ((at >= (core.top, core.left)) & (at < (core.bottom, core.right))).all(axis=1)
            if in_core.any() and self._claimed.isdisjoint(pixels := set(map(tuple, at.tolist()))):
                self._claimed |= pixels
                claimed.append(plume)
        return claimed

    def add(self, survey: Survey, grid: GeoBox, own: morphology.Window) -> list[Extent]:
        water, watched = survey.water, survey.watched[own]
        is_measured = np.isfinite(survey.excess_k[own])
        self._watched_px += int(watched.sum())
        self._seen_px += int((watched & is_measured).sum())
        self._undecided_px += int((is_measured & ~survey.judged[own]).sum())
        self._doubts |= {caveat for plume in survey.doubted for caveat in plume.caveats}
        extents = [extent_of_plume(water, plume) for plume in survey.plumes]
        for plume, extent in zip(survey.plumes, extents, strict=True):
            self._plumes += 1
            areas = {k: area_of(water, [extent], k) for k in THRESHOLDS_K}
            self.features += self._outlines(plume, extent, areas, grid)
        for threshold in THRESHOLDS_K if extents else ():
            self._areas[threshold] += area_of(water, extents, threshold)
        return extents

    def row(self) -> Document:
        """A pass that could not be judged has no areas, rather than areas of zero."""
        overpass, status = self._overpass, self.status
        outlines = [feature["properties"] for feature in self.features]
        row: Document = {"aoi": overpass.aoi, "time": overpass.time, "status": status}
        row |= {"plumes": self._plumes, "undecided_km2": round(self._km2(self._undecided_px), 2)}
        if status in ("plume", "none"):
            for threshold, names in AREA_COLUMNS.items():
                row |= zip(names, self._rounded(self._areas[threshold], 2), strict=True)
        caveats = {caveat for each in outlines for caveat in each["caveats"].split()}
        hidden_share = 1 - self._seen_px / max(self._watched_px, 1)
        if outlines:
            warmest = max(outlines, key=lambda each: each["peak_k"])
            row |= {name: warmest[name] for name in ("peak_k", "peak_uncertainty_k")}
            row["reach_m"] = self._outfall and max(each["reach_m"] for each in outlines)
            row["ambient_c"] = outlines[0]["ambient_c"]
            hidden_share = self._areas[THRESHOLDS_K[0]].hidden_share
            hidden_share = max(hidden_share, 0.01 * ("partly-clouded" in caveats))
        elif self._outfall:
            caveats = self._doubts & MAY_BE_NATURAL
        row |= {"caveats": " ".join(sorted(caveats)) or None, "hidden_share": _share(hidden_share)}
        if judged := self.judgement:
            row |= {
                "verdict": judged.verdict,
                "verdict_reason": judged.reason,
                "edge_excess_k": round(judged.edge_k, 2) + 0.0,
                "edge_low_k": round(judged.low_k, 2) + 0.0,
                "edge_high_k": round(judged.high_k, 2) + 0.0,
                "edge_hidden_share": _share(judged.hidden_share),
            }
        return row | overpass.provenance()

    def _outlines(
        self, plume: Plume, extent: Extent, areas: dict[int, Area], grid: GeoBox
    ) -> list[Document]:
        overpass, coarse = self._overpass, self._scale.pixel_m > FOOTPRINT_M
        properties = {
            "aoi": overpass.aoi,
            "time": f"{overpass.time:%Y-%m-%dT%H:%M:%SZ}",
            "plume": self._plumes,
            "peak_k": round(float(np.nanmax(plume.excess_k)), 2),
            "peak_uncertainty_k": round(extent.peak_sigma_k, 2),
            "ambient_c": round(plume.ambient.temperature_c, 2),
            "ambient_spread_k": round(plume.ambient.spread_k, 2),
            "ambient_uncertainty_k": round(plume.ambient.sigma_k, 2),
            "caveats": " ".join([*plume.caveats, *(["coarse-pixels"] if coarse else [])]),
            **overpass.provenance(),
        }
        features = []
        for threshold, area in areas.items():
            if not area.seen:
                continue
            shape = morphology.outline(extent.seen[threshold], grid[extent.window].transform)
            names = "area_km2", "area_low_km2", "area_high_km2"
            size = {
                "threshold_k": threshold,
                **dict(zip(names, self._rounded(area, 3), strict=True)),
                "hidden_share": _share(areas[THRESHOLDS_K[0]].hidden_share),
                "reach_m": self._outfall and self._reach_m(shape, self._outfall, grid),
            }
            lonlat = shapely.transform(
                from_crs(shape, grid.crs), lambda at: at.round(DEGREE_DIGITS)
            )
            features.append(
                {"type": "Feature", "geometry": to_geojson(lonlat), "properties": properties | size}
            )
        return features

    def _km2(self, pixels: float) -> float:
        return pixels * self._scale.pixel_m**2 / 1e6

    def _rounded(self, area: Area, digits: int) -> tuple[float, float, float | None]:
        """The bounds are rounded outwards."""
        low = math.floor(self._km2(area.low) * 100) / 100
        high = math.ceil(self._km2(area.high) * 100) / 100 if math.isfinite(area.high) else None
        return round(self._km2(area.seen), digits), low, high

    def _reach_m(self, shape: BaseGeometry, outfall: BaseGeometry, grid: GeoBox) -> int:
        offsets = shapely.get_coordinates(shape) - shapely.get_coordinates(outfall)
        return int(round(np.hypot(*offsets.T).max() / pixel_m(grid) * self._scale.pixel_m, -1))


def _share(share: float) -> float:
    """Never rounded down to nothing."""
    return max(round(share, 2), 0.01) if share > 0 else share
