import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox

from sstcore.products.cog import write_cog
from sstcore.retrieval.layers import PACKINGS
from sstcore.scenes.window import Window
from sstcore.store.tiles import read_window

GRID = GeoBox((530, 1040), Affine(30, 0, 5e5, 0, -30, 4e6), "EPSG:32652")


@pytest.mark.parametrize("name", ["sst", "quality", "flags", "uncertainty"])
def test_any_window_is_what_was_written(tmp_path, name):
    chance, packing = np.random.default_rng(0), PACKINGS[name]
    limits = np.iinfo(packing.dtype)
    raw = chance.integers(limits.min, limits.max, (530, 1040), packing.dtype, endpoint=True)
    write_cog(tmp_path / "a.tif", raw, GRID, packing)
    data = (tmp_path / "a.tif").read_bytes()
    windows = [Window(0, 0, 530, 1040), Window(511, 511, 513, 513), Window(529, 1039, 530, 1040)]
    for _ in range(10):
        (top, bottom), (left, right) = (np.sort(chance.choice(n, 2, False)) for n in raw.shape)
        windows.append(Window(top, left, bottom, right))
    for window in windows:
        np.testing.assert_array_equal(read_window(data, window, packing.dtype), raw[window.slices])


@pytest.mark.parametrize(
    "layout",
    [
        {"tiled": False},
        {"compress": "lzw"},
        {"bigtiff": "yes"},
        {"endianness": "big"},
        {"count": 2},
    ],
)
def test_another_layout_is_left_to_gdal(tmp_path, layout):
    usual = {"count": 1, "tiled": True, "compress": "deflate", "transform": GRID.transform}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 9, 9, dtype="int16", **usual | layout
    ) as f:
        f.write(np.ones((9, 9), np.int16), 1)
    assert read_window((tmp_path / "a.tif").read_bytes(), Window(0, 0, 9, 9), "int16") is None
