"""Scenes that a GIS has put on another grid."""

import shutil

import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import Geod, Transformer
from rasterio.warp import calculate_default_transform, reproject

from sstcore.scenes import ground
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.scenes import band

SPEC = SceneSpec(200, 200, site=(5.0, 60.0), plume_k=4)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("scenes"), SPEC)


def regridded(scene, folder, crs, transform=None, shape=None, dtype=None, nodata=None):
    shutil.copytree(scene.folder, folder, ignore=shutil.ignore_patterns("*.TIF", "*stac.json"))
    for path in scene.folder.glob("*.TIF"):
        with rasterio.open(path) as source:
            if transform is None:
                transform, *size = calculate_default_transform(
                    source.crs, crs, 200, 200, *source.bounds
                )
                shape = size[::-1]
            grid = {"crs": crs, "transform": transform, "height": shape[0], "width": shape[1]}
            kind = {"dtype": dtype or source.dtypes[0], "nodata": nodata, "count": 1}
            with rasterio.open(folder / path.name, "w", "GTiff", **grid, **kind) as target:
                reproject(rasterio.band(source, 1), rasterio.band(target, 1))
    return folder


def turned(degrees):
    centre = Affine.translation(*(SPEC.transform @ (100, 100)))
    return (
        centre @ Affine.rotation(degrees) @ Affine.scale(20, -20) @ Affine.translation(-220, -220)
    )


UTM = f"EPSG:{SPEC.epsg}"
GRIDS = {
    "web mercator": {"crs": "EPSG:3857"},
    "degrees, as floats": {"crs": "EPSG:4326", "dtype": "float32", "nodata": np.nan},
    "feet": {"crs": f"+proj=utm +zone={SPEC.zone} +datum=WGS84 +units=us-ft"},
    "rotated": {"crs": UTM, "transform": turned(30), "shape": (440, 440)},
    "oblong": {
        "crs": UTM,
        "transform": SPEC.transform @ Affine.scale(1 / 3, 1),
        "shape": (200, 600),
    },
}


@pytest.fixture(scope="module")
def clean(scene, tmp_path_factory):
    import sstcore

    return sstcore.retrieve(scene.folder).sst.to_numpy() - 273.15


@pytest.mark.parametrize("name", GRIDS)
def test_any_grid_gives_the_clean_result_in_ground_units(run, scene, clean, tmp_path, name):
    product = run.product(regridded(scene, tmp_path / "scene", **GRIDS[name]))
    assert "resampled" in product.assumptions
    with rasterio.open(product.file("sst")) as raster:
        assert (raster.crs.to_epsg(), raster.res) == (SPEC.epsg, (30, 30))
        left, top = ~raster.transform @ (SPEC.transform @ (0, 0))
    assert (left, top) == pytest.approx((round(left), round(top)), abs=1e-6)
    same_place = np.pad(product.sst_c, 2, constant_values=np.nan)[
        round(top) + 2 :, round(left) + 2 :
    ]
    assert np.nanmedian(np.abs(same_place[:200, :200] - clean)) < 0.03
    assert product["clear_water_km2"] == pytest.approx(np.isfinite(clean).sum() * 9e-4, rel=0.02)
    warm = np.nanmedian(clean) + 1
    assert (product.sst_c > warm).sum() == pytest.approx((clean > warm).sum(), rel=0.05)


def test_south_up_is_only_flipped(scene, tmp_path):
    transform = SPEC.transform @ Affine.translation(0, 200) @ Affine.scale(1, -1)
    folder = regridded(scene, tmp_path / "scene", UTM, transform, (200, 200))
    with SceneReader(locate_scenes(str(folder))[0]) as reader:
        assert reader.geobox.transform == SPEC.transform
        read = reader.read(["thermal11"], slice(7, 150), slice(33, 200))["thermal11"]
    assert (read == band(scene.folder, "B10")[7:150, 33:]).all()


@pytest.mark.parametrize("west", [-70.3, 179.9, -180.1])
def test_a_view_picks_what_an_exact_projection_would_in_any_window(west):
    source = GeoBox((500, 900), Affine(3e-4, 0, west, 0, -3e-4, -52), "EPSG:4326")
    view = ground.View(source, ground.ground_grid(source, None))
    numbers = np.arange(500 * 900).reshape(500, 900)

    def seen(window):
        picks = view.picks(window)
        return picks.of(numbers[picks.source.slices], -1)

    whole = seen(Window(0, 0, *view.grid.shape))
    assert (seen(Window(45, 71, 300, 333)) == whole[45:300, 71:333]).all()
    rows, cols = np.indices(whole.shape) + 0.5
    to_degrees = Transformer.from_crs(str(view.grid.crs), 4326, always_xy=True)
    lon, lat = to_degrees.transform(*(view.grid.transform @ (cols, rows)))
    col, row = np.floor((lon - west + 1) % 360 / 3e-4 - 1 / 3e-4), np.floor((-52 - lat) / 3e-4)
    exact = np.where((col >= 0) & (col < 900) & (row >= 0) & (row < 500), row * 900 + col, -1)
    assert (whole == exact).mean() > 0.995
    area = Geod(ellps="WGS84").polygon_area_perimeter([0, 0.27, 0.27, 0], [-52.15] * 2 + [-52] * 2)
    assert (whole >= 0).sum() * 900 == pytest.approx(area[0], rel=0.005)


def test_the_antarctic_grid_is_kept_and_its_pixels_are_measured_on_the_ground():
    x, y = Transformer.from_crs(4326, 3031, always_xy=True).transform(-60, -63)
    grid = GeoBox((10, 10), Affine(30, 0, x, 0, -30, y), "EPSG:3031")
    scale = (1 + np.sin(np.radians(71))) / (1 + np.sin(np.radians(63)))  # on a sphere
    assert ground.is_on_the_ground(grid)
    assert ground.pixel_m(grid) == pytest.approx((30 / scale, 30 / scale), rel=1e-3)
