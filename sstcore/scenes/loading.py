"""One window of several bands, read at the same time by odc-stac, as raw counts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import odc.stac
import pystac
import rasterio
from odc.geo.geobox import GeoBox
from odc.loader import RasterSource, RioDriver
from rasterio.session import DummySession

from sstcore.runtime import threads
from sstcore.runtime.gdal import explained, gdal_options
from sstcore.scenes.bands import Band
from sstcore.science.arrays import Counts

_EXTENSIONS = [
    f"https://stac-extensions.github.io/{name}/schema.json"
    for name in ("projection/v2.0.0", "raster/v1.1.0")
]


@dataclass(frozen=True)
class BandFile:
    band: Band
    href: str
    name: str
    """What an error calls it."""


def load(files: Mapping[str, BandFile], geobox: GeoBox) -> dict[str, Counts]:
    """`geobox` must lie on the files' own grid, so that nothing is resampled."""
    dataset = odc.stac.load(
        [_item(files, geobox)],
        list(files),
        geobox=geobox,
        driver=_Driver(files),
        pool=threads.pool("files"),
    )
    return {role: dataset[role].data[0] for role in files}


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
        raster = {"raster:bands": [{"data_type": file.band.dtype, "nodata": file.band.fill}]}
        item.add_asset(
            role, pystac.Asset(f"/{role}", None, None, pystac.MediaType.COG, ["data"], raster)
        )
    return item


class _Driver(RioDriver):
    """Brings each load its own credentials, where odc's default would set them process-wide."""

    def __init__(self, files: Mapping[str, BandFile]) -> None:
        super().__init__()
        self._files = files

    def capture_env(self) -> dict[str, Any]:
        hrefs = [file.href for file in self._files.values()]
        return gdal_options(max(hrefs, key=lambda href: href.startswith("s3://")))

    @contextmanager
    def restore_env(self, env: dict[str, Any], load_state: Any) -> Iterator[Any]:
        # odc keeps the first session that a thread sees, so it must never be one that can expire.
        with (
            super().restore_env({"session": DummySession()}, load_state) as context,
            rasterio.Env(**env),
        ):
            yield context

    def open(self, src: RasterSource, ctx: Any) -> Any:
        file = self._files[src.uri.rpartition("/")[2]]
        return _Reader(super().open(src.patch(uri=file.href), ctx), file)


@dataclass(frozen=True)
class _Reader:
    reader: Any
    file: BandFile

    def read(self, *args: Any, **kwargs: Any) -> Any:
        with explained(self.file.href, self.file.name):
            return self.reader.read(*args, **kwargs)
