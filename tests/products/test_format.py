"""The product as other tools see it."""

import hashlib
import json
import shutil

import numpy as np
import odc.stac
import pystac
import pytest
import rasterio
import rioxarray
import shapely
from pyproj import Transformer
from rio_cogeo.cogeo import cog_validate

import sstcore
from sstcore.cli import main
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support import data
from tests.support.data import FLATHEAD, real_scene
from tests.support.products import Product, validate_stac
from tests.support.scenes import bbox_around


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Moved after it was written, as relative links allow."""
    folder = tmp_path_factory.mktemp("format")
    specs = [
        SceneSpec(1100, 700, tilted=False, cloud_cover=0.1),
        SceneSpec(128, 128, site=(179.999, -16.8), path=73, row=72, tilted=True),
    ]
    scenes = [write_scene(folder, spec).folder for spec in specs]
    scenes += map(real_scene, (FLATHEAD, data.CORAL_SEA, data.SOUTH_CAROLINA, data.LANDSAT5_L2))
    out = ["--out", str(folder / "written")]
    assert main(["run", *map(str, scenes), *out]) == 0
    assert main(["run", str(real_scene(data.INLAND_LANDSAT9)), "--set", "surface=all", *out]) == 0
    return shutil.move(folder / "written", folder / "moved")


@pytest.fixture(scope="module")
def products(store):
    found = [Product(path) for path in store.rglob("item.json")]
    assert len(found) == 7
    return found


def test_every_cog_is_strictly_valid(products):
    for product in products:
        for name in product.item["assets"].keys() - {"thumbnail"}:
            assert cog_validate(product.file(name), strict=True, quiet=True) == (True, [], [])


def test_every_document_validates_and_pystac_walks_to_it(store):
    root = pystac.Catalog.from_file(store / "catalog.json")
    walked = [each for catalog, _, items in root.walk() for each in (catalog, *items)]
    assert len(walked) == 1 + 3 * 7
    for each in walked:
        with open(each.get_self_href()) as file:  # noqa: PTH123
            validate_stac(json.load(file))
    assert all(
        item.get_collection().id == item.collection_id for item in root.get_items(recursive=True)
    )


def test_checksums_sizes_grids_and_statistics_are_the_files_own(products):
    for product in products:
        for name, asset in product.item["assets"].items():
            content = product.file(name).read_bytes()
            assert asset["file:size"] == len(content)
            assert asset["file:checksum"] == "1220" + hashlib.sha256(content).hexdigest()
        with rasterio.open(product.file("sst")) as raster:
            assert (raster.scales, raster.offsets, raster.units) == (
                (0.01,),
                (273.15,),
                ("kelvin",),
            )
            assert (raster.dtypes, raster.nodata) == (("int16",), -32768)
            assert list(raster.transform)[:6] == product.item["properties"]["proj:transform"]
            values = raster.read(1, masked=True)
        statistics = product.item["assets"]["sst"]["raster:bands"][0]["statistics"]
        stated = [statistics[name] for name in ("minimum", "maximum", "mean", "stddev")]
        assert stated == pytest.approx(
            [values.min(), values.max(), values.mean(), values.std()], abs=1e-3
        )


def test_the_footprint_holds_the_data_and_little_else(products):
    for product in products:
        footprint = shapely.geometry.shape(product.item["geometry"])
        assert footprint.is_valid
        with rasterio.open(product.file("sst")) as raster:
            x, y = raster.transform @ (np.indices(raster.shape)[::-1, ::3, ::3] + 0.5)
            lon, lat = Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(x, y)
        within, seen = (
            shapely.contains_xy(footprint, lon, lat),
            ~product.flagged("no_data")[::3, ::3],
        )
        assert within[seen].mean() > 0.995
        assert seen[within].mean() > 0.9


def test_odc_stac_and_rioxarray_give_back_what_was_computed(products):
    [product] = [each for each in products if each["scene"] == FLATHEAD]
    computed = sstcore.retrieve(real_scene(FLATHEAD)).sst
    assert float(computed.median()) == pytest.approx(273.15 + 17.5, abs=0.5)

    opened = rioxarray.open_rasterio(product.file("sst"), mask_and_scale=True).squeeze("band")
    np.testing.assert_allclose(opened, computed, atol=1e-3)
    assert (opened.x.values == computed.x.values).all()

    item = pystac.Item.from_file(product.path)
    band = item.assets["sst"].extra_fields["raster:bands"][0]
    raw = odc.stac.load([item], ["sst"]).sst.squeeze("time")
    loaded = raw.where(raw != band["nodata"]) * band["scale"] + band["offset"]
    np.testing.assert_allclose(loaded, computed, atol=1e-3)


def test_the_product_lies_on_the_scenes_own_grid(products):
    [product] = [each for each in products if each["scene"] == data.CORAL_SEA]
    source = real_scene(data.CORAL_SEA) / f"{data.CORAL_SEA}_B10.TIF"
    with rasterio.open(product.file("sst")) as ours, rasterio.open(source) as theirs:
        assert (ours.crs, ours.transform, ours.shape) == (
            theirs.crs,
            theirs.transform,
            theirs.shape,
        )


def test_zones_get_their_statistics(run, tmp_path):
    scene = write_scene(
        tmp_path, SceneSpec(200, 200, coast=False, cloud_discs=((1500, 1500, 1200),))
    )
    places = {"clear": (-1500, -1500, 450), "clouded": (1500, 1500, 300), "away": (50_000, 0, 300)}

    def box(*place):
        return list(map(float, bbox_around(scene.spec, *place)[1:]))

    zones = {name: shapely.box(*box(*place)).wkt for name, place in places.items()}
    config = {"aois": [{"id": "bay", "bbox": box(0, 0, 2800), "zones": zones}]}
    (tmp_path / "aois.yaml").write_text(json.dumps(config))
    found = run.product(scene.folder, "--config", tmp_path / "aois.yaml")["zones"]
    assert found["clear"]["pixels"] == pytest.approx(900, rel=0.05)
    assert found["clear"]["clear_fraction"] == 1
    assert found["clear"]["mean_c"] == pytest.approx(
        scene.truth.sst_c[135:165, 35:65].mean(), abs=0.5
    )
    for name in ("clouded", "away"):
        assert (found[name]["mean_c"], found[name]["clear_fraction"]) == (None, 0)
