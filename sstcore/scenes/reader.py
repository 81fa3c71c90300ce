"""An open scene: its metadata, its grid, and windows of its bands."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

import numpy as np
from odc.geo.geobox import GeoBox

from sstcore.errors import SceneError
from sstcore.runtime import threads
from sstcore.runtime.gdal import open_geotiff
from sstcore.runtime.lazy import lazy
from sstcore.runtime.remote import read_bytes, without_query
from sstcore.scenes import archive, mtl
from sstcore.scenes.bands import bands_of
from sstcore.scenes.loading import BandFile, load
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.signing import signed
from sstcore.scenes.source import SceneSource
from sstcore.scenes.window import Window
from sstcore.science.arrays import Counts

MOST_PIXELS = 200_000_000
_MOST_SHARED_PIXELS = 8_000_000


class SceneReader:
    """Reads nothing until asked. Use it in a `with`, which clears an unpacked archive away."""

    def __init__(self, source: SceneSource) -> None:
        self.source = source
        self.bands = bands_of(source.product_id)
        self.notes: list[str] = []
        """What was assumed of the files. The item repeats each sentence."""
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._grids: dict[str, GeoBox] = {}
        self._shared: list[Window] = []
        self._held: tuple[Window, dict[str, Counts]] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch:
            self._scratch.cleanup()

    @lazy
    def metadata(self) -> SceneMetadata:
        href, expected = self._unpacked.metadata_href, self.source.product_id
        if href is None:
            raise SceneError(
                f"{self.source.origin} names no MTL file, which holds the scene's calibration. "
                "Add it to the item's assets."
            )
        name = without_query(self.source.metadata_href or href)
        metadata = SceneMetadata(mtl.Mtl(read_bytes(signed(href), mtl.LIMIT_BYTES), name))
        found = metadata.product_id
        if found.acquisition != expected.acquisition or metadata.bands != self.bands:
            raise SceneError(f"{name} describes {found}, not {expected}. Use the scene's own MTL.")
        return metadata

    @property
    def geobox(self) -> GeoBox:
        """From the QA raster itself: the metadata describes the scene before any cropping."""
        if "qa" not in self._grids:
            self._grids["qa"] = self._grid("qa")
        return self._grids["qa"]

    @property
    def extent(self) -> Window:
        return Window(0, 0, *self.geobox.shape)

    @property
    def pixel_m(self) -> tuple[float, float]:
        """A pixel's height and width."""
        return abs(self.geobox.transform.e), abs(self.geobox.transform.a)

    def has(self, role: str) -> bool:
        return role in self.bands and self.bands[role].suffix in self.source.files

    def require(self, roles: Iterable[str], purpose: str) -> None:
        if self.source.fault:
            raise SceneError(self.source.fault)
        missing = [
            self.bands[role].suffix if role in self.bands else f"a {role} band"
            for role in roles
            if not self.has(role)
        ]
        if missing:
            raise SceneError(
                f"the scene lacks {', '.join(missing)}, needed for {purpose}. Download the whole "
                "product."
            )

    def share(self, windows: Iterable[Window]) -> list[Window]:
        """Announces coming reads. Those that overlap enough are then served from one read."""
        self._shared = []
        merged: list[Window] = []
        for window in (window & self.extent for window in windows):
            for index, other in enumerate(merged):
                both = window | other
                if both.size <= min(window.size + other.size, _MOST_SHARED_PIXELS):
                    merged[index] = both
                    self._shared.append(both)
                    break
            else:
                merged.append(window)
        self._shared = [window for window in merged if window in self._shared]
        return self._shared

    def read(self, roles: Sequence[str], rows: slice, cols: slice) -> dict[str, Counts]:
        """Raw counts by role. The window must lie inside the raster."""
        window = Window(rows.start, cols.start, rows.stop, cols.stop)
        region = next((shared for shared in self._shared if shared & window == window), None)
        if region is None:
            return self._load(roles, window)
        if self._held is None or self._held[0] != region:
            self._held = region, {}
        held = self._held[1]
        if absent := [role for role in roles if role not in held]:
            held.update(self._load(absent, region))
        return {role: held[role][window.within(region)] for role in roles}

    def _load(self, roles: Sequence[str], window: Window) -> dict[str, Counts]:
        geobox = self.geobox
        if unchecked := [role for role in roles if role not in self._grids]:
            grids = threads.each("files", self._grid, unchecked)
            self._grids.update(zip(unchecked, grids, strict=True))
        for role in roles:
            if not _same_grid(self._grids[role], geobox):
                raise SceneError(
                    f"{self._file(role).name} is not on the QA band's grid. Crop or resample "
                    "all of a scene's bands alike."
                )
        return load({role: self._file(role) for role in roles}, geobox[window.slices])

    def _file(self, role: str) -> BandFile:
        self.require([role], "this retrieval")
        band = self.bands[role]
        name = without_query(self.source.files[band.suffix])
        return BandFile(band, signed(self._unpacked.files[band.suffix]), name)

    def _grid(self, role: str) -> GeoBox:
        file = self._file(role)
        with open_geotiff(file.href, file.name) as raster:
            transform, crs = raster.transform, raster.crs
            if not (crs and crs.is_projected and crs.linear_units_factor[1] == 1):
                problem = "has no projection in metres, or is truncated"
            elif not (transform.is_rectilinear and transform.a > 0 > transform.e):
                problem = "is not north-up"
            elif np.dtype(raster.dtypes[0]).kind not in "iu":
                problem = f"holds {raster.dtypes[0]} values, not the sensor's raw counts"
            elif raster.width * raster.height > MOST_PIXELS:
                problem = f"has over {MOST_PIXELS:,} pixels, far more than a scene"
            else:
                epsg = crs.to_epsg()
                return GeoBox(raster.shape, transform, f"EPSG:{epsg}" if epsg else crs.to_wkt())
        raise SceneError(
            f"{file.name} {problem}. Use the band as USGS delivers it, or a crop of it."
        )

    @lazy
    def _unpacked(self) -> SceneSource:
        if self.source.archive is None:
            return self.source
        self._scratch = tempfile.TemporaryDirectory(prefix="thermoshore-")
        return archive.unpack(self.source, self.source.archive, Path(self._scratch.name))


def _same_grid(one: GeoBox, other: GeoBox) -> bool:
    aligned = one.transform.almost_equals(other.transform, 1e-3)
    return bool(aligned and one.shape == other.shape and one.crs == other.crs)
