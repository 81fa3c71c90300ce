"""Writes synthetic scenes in the USGS layout, and a static STAC catalog of them."""

import json
import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from sstcore.synthetic.mtl import ORIGIN, mtl_groups, mtl_json, mtl_text
from sstcore.synthetic.sensor import FILLS, QA_CLOUD, QA_FILL, band_types, record
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.stac import stac_item
from sstcore.synthetic.truth import Truth

BLOCK_PIXELS = 1_000_000
GDAL_CACHE_BYTES = 64 << 20
NODATA = FILLS | {"VZA": None}
COG_OPTIONS = {
    "blocksize": 256,
    "compress": "deflate",
    "predictor": 2,
    "level": 1,
    "overview_resampling": "nearest",
}


@dataclass(frozen=True)
class SyntheticScene:
    spec: SceneSpec
    folder: Path
    cloud_percent: float

    @property
    def product_id(self) -> str:
        return self.spec.product_id

    @property
    def item_path(self) -> Path:
        return self.file("stac.json")

    @cached_property
    def truth(self) -> Truth:
        return Truth(self.spec)

    def file(self, suffix: str) -> Path:
        """For example `file("B10.TIF")` or `file("MTL.txt")`."""
        return self.folder / f"{self.product_id}_{suffix}"

    def item(self, base: str | None = None) -> dict[str, Any]:
        """The STAC item, for files kept under `base`: a URL, s3://, or by default the folder."""
        return stac_item(self.spec, self.cloud_percent, base or str(self.folder.resolve()))


def write_scene(folder: Path, spec: SceneSpec) -> SyntheticScene:
    """Write the scene into `folder`/<product id>."""
    home = folder / spec.product_id
    home.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=home) as scratch, rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        scene = SyntheticScene(spec, home, _write_plain_bands(Path(scratch), spec))
        for name in band_types(spec):
            plain, cog = Path(scratch, name), Path(scratch, "cog")
            rasterio.shutil.copy(plain, cog, driver="COG", **COG_OPTIONS)
            cog.replace(scene.file(f"{name}.TIF"))
            plain.unlink()
    groups = mtl_groups(spec, scene.cloud_percent)
    scene.file("MTL.txt").write_text(mtl_text(groups), "utf-8")
    scene.file("MTL.json").write_text(mtl_json(groups), "utf-8")
    scene.item_path.write_text(json.dumps(scene.item("."), indent=2), "utf-8")
    return scene


def write_catalog(folder: Path, scenes: Iterable[SyntheticScene]) -> Path:
    """Write `folder`/catalog.json, with a relative link to each scene's item."""
    hrefs = [Path(os.path.relpath(scene.item_path, folder)).as_posix() for scene in scenes]
    catalog = {
        "type": "Catalog",
        "stac_version": "1.0.0",
        "id": "synthetic-landsat",
        "description": ORIGIN,
        "links": [
            {"rel": "root", "href": "./catalog.json", "type": "application/json"},
            *({"rel": "item", "href": f"./{href}", "type": "application/json"} for href in hrefs),
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "catalog.json"
    path.write_text(json.dumps(catalog, indent=2), "utf-8")
    return path


def _write_plain_bands(scratch: Path, spec: SceneSpec) -> float:
    """Write uncompressed bands, since a COG can only be copied. Returns the percentage of cloud."""
    grid = {
        "width": spec.width,
        "height": spec.height,
        "crs": f"EPSG:{spec.epsg}",
        "transform": spec.transform,
    }
    cloudy = imaged = 0
    with ExitStack() as stack:
        files = {}
        for name, dtype in band_types(spec).items():
            profile = {"driver": "GTiff", "count": 1, "dtype": dtype, "nodata": NODATA.get(name, 0)}
            files[name] = stack.enter_context(rasterio.open(scratch / name, "w", **profile, **grid))
            files[name].update_tags(AREA_OR_POINT="Point")
        block_rows = BLOCK_PIXELS // spec.width
        for top in range(0, spec.height, block_rows):
            rows = slice(top, min(top + block_rows, spec.height))
            bands = record(spec, rows)
            for name, band in bands.items():
                files[name].write(band, 1, window=Window.from_slices(rows, (0, spec.width)))
            cloudy += int(np.count_nonzero(bands["QA_PIXEL"] == QA_CLOUD))
            imaged += int(np.count_nonzero(bands["QA_PIXEL"] != QA_FILL))
    return 100 * cloudy / imaged
