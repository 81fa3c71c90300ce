"""One window of several bands, read at the same time by odc-stac, as raw counts."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import odc.stac
import pystac
from odc.geo.geobox import GeoBox
from odc.loader import RasterSource, RioDriver
from rasterio.errors import RasterioIOError
from rasterio.session import DummySession

from sstcore.errors import SceneError, ThermoshoreError
from sstcore.runtime import threads
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.gdal import read_raster
from sstcore.scenes.header import BandFile
from sstcore.scenes.names import file_name
from sstcore.scenes.signing import read_signed
from sstcore.science.arrays import Counts

_EXTENSIONS = [
    f"https://stac-extensions.github.io/{name}/schema.json"
    for name in ("projection/v2.0.0", "raster/v1.1.0")
]
# What tools write for "no data" without declaring it, besides NaN and the largest floats.
_UNDECLARED_FILLS = (-9999, -32768, -(2**31))


def load(
    files: Mapping[str, BandFile], geobox: GeoBox
) -> tuple[dict[str, Counts], dict[str, ThermoshoreError]]:
    """The counts by role, and the faults by role. `geobox` must lie on the files' own grid."""
    driver = _Driver(files)
    dataset = odc.stac.load(
        [_item(files, geobox)],
        list(files),
        geobox=geobox,
        driver=driver,
        fuse_func="numpy.copyto",  # There is one source, so nothing to merge it with.
        pool=threads.pool("files" if any(is_remote(f.href) for f in files.values()) else "decode"),
    )
    bands = {}
    for role in files.keys() - driver.faults.keys():
        try:
            bands[role] = _as_counts(dataset.variables[role].data[0], files[role])
        except SceneError as error:
            driver.faults[role] = error
    return bands, driver.faults


def _dtype_to_read(file: BandFile) -> str:
    """GDAL would round and clamp silently, so other types are read as they are, and checked."""
    return file.band.dtype if np.can_cast(file.dtype, file.band.dtype) else "float32"


def _as_counts(values: Any, file: BandFile) -> Counts:
    band = file.band
    if values.dtype != band.dtype:
        values[~(np.abs(values) < 1e30) | np.isin(values, _UNDECLARED_FILLS)] = band.fill
        with np.errstate(invalid="ignore"):
            counts = values.astype(band.dtype)
        if (odd := counts != values).any():
            raise SceneError(
                f"{file.name} holds values such as {values[odd][0]:g}, not the sensor's raw counts "
                f"of {band.suffix}. Export it with no scale factor, and resample it by nearest "
                "neighbour; in Earth Engine, use the collection C02/T1 or T1_L2, not TOA."
            )
        values = counts
    return np.asarray(values)


def _item(files: Mapping[str, BandFile], geobox: GeoBox) -> pystac.Item:
    """A catalog's item may lack data types, or describe the scene before it was cropped."""
    assert geobox.crs is not None
    epsg = geobox.crs.epsg
    grid: dict[str, Any] = {
        **({"proj:code": f"EPSG:{epsg}"} if epsg else {"proj:wkt2": geobox.crs.wkt}),
        "proj:shape": list(geobox.shape),
        "proj:transform": list(geobox.transform)[:6],
    }
    item = pystac.Item("window", None, None, datetime.now(UTC), grid, stac_extensions=_EXTENSIONS)
    for role, file in files.items():
        raster = {"raster:bands": [{"data_type": _dtype_to_read(file), "nodata": file.band.fill}]}
        item.add_asset(
            role, pystac.Asset(f"/{role}", None, None, pystac.MediaType.COG, ["data"], raster)
        )
    return item


class _Driver(RioDriver):
    """Brings each file its own token and credentials, where odc would set them process-wide."""

    def __init__(self, files: Mapping[str, BandFile]) -> None:
        super().__init__()
        self._files = files
        self.faults: dict[str, ThermoshoreError] = {}

    def capture_env(self) -> dict[str, Any]:
        # odc keeps the first session that a thread sees, so it must never be one that can expire.
        return {"session": DummySession()}

    def open(self, src: RasterSource, ctx: Any) -> Any:
        role = file_name(src.uri)
        return SimpleNamespace(read=partial(self._read, role, src, ctx))

    def _read(self, role: str, src: RasterSource, ctx: Any, *args: Any, **kwargs: Any) -> Any:
        file = self._files[role]

        def read(path: str) -> Any:
            reader = RioDriver.open(self, src.patch(uri=path, band=file.index), ctx)
            try:
                return reader.read(*args, **kwargs)
            except (AssertionError, AttributeError, ValueError) as error:
                if not is_remote(file.href):
                    raise
                raise RasterioIOError("the header was cut short of its projection") from error

        try:
            return read_signed(file.href, lambda url: read_raster(url, file.name, read))
        except ThermoshoreError as error:
            self.faults[role] = error
            return np.s_[0:0, 0:0], np.empty((0, 0), _dtype_to_read(file))
