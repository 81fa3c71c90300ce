"""Four ways from a scene to a GeoTIFF. Each runs in a process of its own:

    python -m benchmarks.contenders NAME ITEM OUT

prints the seconds that the work took, without the imports.
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pystac
import rasterio


def hrefs(item_href: str) -> dict[str, str]:
    item = pystac.Item.from_file(item_href)
    return {key: asset.get_absolute_href() for key, asset in item.assets.items()}


def product(item_href: str, out: Path):
    import sstcore.jobs.batch  # noqa: F401  (so that the import is not timed)
    from sstcore.cli import main

    return lambda: main(["run", item_href, "--out", str(out)])


def floor(item_href: str, out: Path):
    """Decodes the five bands that the product reads, and encodes the five COGs that it wrote."""
    from odc.geo.geobox import GeoBox

    from sstcore.jobs.memory import prepare_process
    from sstcore.products.cog import write_cog
    from sstcore.retrieval.layers import PACKINGS

    prepare_process()
    layers = []
    for path in sorted((out.parent / "product").rglob("*.tif"), key=lambda p: -p.stat().st_size):
        with rasterio.open(path) as raster:
            grid = GeoBox(raster.shape, raster.transform, str(raster.crs))
            layers.append((path.stem.rpartition("_")[2], raster.read().squeeze(), grid))
    files = hrefs(item_href)

    def decode(key: str) -> None:
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), rasterio.open(files[key]) as f:
            for top in range(0, f.height, 512):
                f.read(1, window=((top, min(top + 512, f.height)), (0, f.width)))

    def encode(layer) -> None:
        name, raw, grid = layer
        write_cog(out / f"{name}.tif", raw, grid, PACKINGS.get(name))

    def work() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(decode, ["lwir11", "lwir12", "swir16", "qa_pixel", "VZA"]))
            list(pool.map(encode, layers))

    return work


def notebook(item_href: str, out: Path):
    """The same formula and the QA mask, with no further tests, as it is usually written."""
    import odc.stac
    import rioxarray  # noqa: F401

    def work() -> None:
        item = pystac.Item.from_file(item_href)
        for asset in item.assets.values():
            asset.extra_fields.pop("alternate", None)
        bands = ["lwir11", "lwir12", "qa_pixel", "VZA"]
        scene = odc.stac.load([item], bands, dtype="uint16").squeeze("time")
        t11 = 1321.0789 / np.log(774.8853 / (scene.lwir11 * 3.342e-4 + 0.1) + 1) - 273.15
        t12 = 1201.1442 / np.log(480.8883 / (scene.lwir12 * 3.342e-4 + 0.1) + 1) - 273.15
        slant = (t11 - t12) * (1 / np.cos(np.radians(scene.VZA / 100)) - 1)
        guess = 0.9742 * t11 + 1.7742 * (t11 - t12) + 32.9868 * slant + 0.0637
        sst = 0.9026 * t11 + 0.0802 * guess * (t11 - t12) + 32.0333 * slant + 1.3990
        clear = (scene.qa_pixel & 128 != 0) & (scene.qa_pixel & 63 == 0)
        sst.where(clear).rio.to_raster(out / "sst.tif", driver="COG")

    return work


def pylandtemp(item_href: str, out: Path):
    from pylandtemp import split_window

    def work() -> None:
        files, bands = hrefs(item_href), []
        for key in ("lwir11", "lwir12", "red", "nir08"):
            with rasterio.open(files[key]) as raster:
                bands.append(raster.read(1).astype(np.float64))
                profile = raster.meta | {"driver": "COG", "dtype": "float64", "nodata": np.nan}
        kelvin = split_window(*bands, lst_method="jiminez-munoz", emissivity_method="avdan")
        with rasterio.open(out / "lst.tif", "w", **profile) as raster:
            raster.write(kelvin, 1)

    return work


CONTENDERS = {each.__name__: each for each in (product, floor, notebook, pylandtemp)}

if __name__ == "__main__":
    name, item_href, out = sys.argv[1:]
    Path(out).mkdir(parents=True)
    work = CONTENDERS[name](item_href, Path(out))
    start = time.perf_counter()
    if work():
        sys.exit(1)
    print(time.perf_counter() - start)
