import json
from dataclasses import replace
from datetime import date

import numpy as np
import pystac
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rio_cogeo.cogeo import cog_validate

from sstcore.synthetic.scene import write_catalog, write_scene
from sstcore.synthetic.sensor import band_types, record
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.support.data import CORAL_SEA, data_path

QUIET = {"noise_k": 0, "striping_k": 0}
BUSY = {"front_k": 2, "upwelling_k": 3, "plume_k": 4}


def band(scene, name):
    with rasterio.open(scene.file(f"{name}.TIF")) as file:
        return file.read(1)


def mtl(path):
    return json.loads(path.read_text())["LANDSAT_METADATA_FILE"]


def brightness_c(scene, number):
    groups = mtl(scene.file("MTL.json"))
    values = groups["LEVEL1_RADIOMETRIC_RESCALING"] | groups["LEVEL1_THERMAL_CONSTANTS"]
    gain, offset, k1, k2 = (
        float(values[f"{key}_BAND_{number}"])
        for key in ("RADIANCE_MULT", "RADIANCE_ADD", "K1_CONSTANT", "K2_CONSTANT")
    )
    return k2 / np.log(k1 / (gain * band(scene, f"B{number}") + offset) + 1) - 273.15


def test_the_forward_model_gives_the_check_values(tmp_path):
    """A sea of 29 °C under 4.3 g/cm² of vapour, as Collection 2 shows it."""
    air = {"sst_c": 29, "water_vapour": 4.3, "air_c": 27.5}
    scene = write_scene(tmp_path, SceneSpec(32, 32, coast=False, eddies_k=0, **air, **QUIET))
    seen = [brightness_c(scene, number).mean() for number in (10, 11)]
    assert seen == pytest.approx([23.406, 21.230], abs=0.005)


@pytest.mark.parametrize("platform", ["landsat-5", "landsat-7", "landsat-9"])
def test_level_2_holds_the_skin_unless_its_atmosphere_is_wrong(tmp_path, platform):
    spec = SceneSpec(32, 32, platform=platform, level2=True, coast=False, eddies_k=0, **QUIET)
    name = "ST_B10" if platform == "landsat-9" else "ST_B6"
    right, dry = (
        band(write_scene(tmp_path, replace(spec, modelled_vapour=share)), name) * 0.00341802
        - 124.15
        for share in (1, 0.5)
    )
    assert right.mean() == pytest.approx(18 - 0.17, abs=0.01)
    assert dry.mean() < right.mean() - 0.5


def test_thin_cirrus_is_cold_and_unflagged(tmp_path):
    clear = write_scene(tmp_path / "clear", SceneSpec())
    hazy = write_scene(tmp_path / "hazy", SceneSpec(thin_cirrus=True))
    cooling = [brightness_c(clear, n) - brightness_c(hazy, n) for n in (10, 11)]
    assert [k.max() for k in cooling] == pytest.approx([3, 4], rel=0.06)
    assert 2000 < hazy.truth.thin_cloud.any(axis=0).sum() * 30 < 4000
    assert (band(hazy, "QA_PIXEL") == band(clear, "QA_PIXEL")).all()
    assert (band(hazy, "B6") > band(clear, "B6"))[hazy.truth.thin_cloud].all()


def test_noise_has_the_stated_size(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(coast=False, eddies_k=0, striping_k=0, noise_k=0.1))
    assert brightness_c(scene, 10).std() == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("cover", [0, 0.3, 1])
def test_the_quality_band_flags_the_cloud(tmp_path, cover):
    scene = write_scene(tmp_path, SceneSpec(128, 128, cloud_cover=cover))
    flagged = band(scene, "QA_PIXEL") & 8 > 0
    assert (flagged == scene.truth.cloud).all()
    assert flagged.mean() == pytest.approx(cover, abs=0.02)


def test_night_has_no_light_and_no_water_bit(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(32, 32, night=True, **QUIET))
    assert (band(scene, "B5") == 5000).all()
    assert not (band(scene, "QA_PIXEL") & 128).any()


@settings(max_examples=10)
@given(cut=st.integers(1, 63), seed=st.integers(0, 1000))
def test_blocks_join_without_a_seam(cut, seed):
    spec = SceneSpec(64, 64, seed=seed, cloud_cover=0.3, thin_cirrus=True, tilted=True, **BUSY)
    upper, lower = record(spec, slice(0, cut)), record(spec, slice(cut, 64))
    for name, whole in record(spec, slice(0, 64)).items():
        assert (np.vstack([upper[name], lower[name]]) == whole).all()


def test_a_tilted_scene_is_cogs_with_fill_outside_its_footprint(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(600, 620, tilted=True))
    for name in band_types(scene.spec):
        assert cog_validate(scene.file(f"{name}.TIF"), strict=True, quiet=True)[0]
    footprint = shapely.geometry.shape(scene.item()["geometry"])
    fill = band(scene, "B10") == 0
    assert 0.25 < fill.mean() < 0.35
    for row, col in np.random.default_rng(1).integers(0, 600, (50, 2)):
        point = shapely.Point(scene.spec.pixel_lonlat(col + 0.5, row + 0.5))
        assert footprint.contains(point) != fill[row, col]


def test_the_mtl_has_only_real_keys(tmp_path):
    real = mtl(data_path("stac", f"{CORAL_SEA}_MTL.json"))
    made = mtl(write_scene(tmp_path, SceneSpec(32, 32)).file("MTL.json"))
    assert list(made) == list(real)
    assert {name: group.keys() - real[name].keys() for name, group in made.items()} == {
        name: set() for name in real
    }
    assert "Synthetic" in made["PRODUCT_CONTENTS"]["ORIGIN"]


def test_a_southern_scene_on_the_antimeridian(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(64, 64, site=(179.999, -16.8)))
    item = scene.item()
    assert item["geometry"]["type"] == "MultiPolygon"
    assert item["bbox"][0] > 179.9 > -179.9 > item["bbox"][2]
    assert item["properties"]["proj:epsg"] == 32660
    assert scene.spec.transform.f < 0


def test_two_utm_zones_show_the_same_ground():
    west = SceneSpec(site=(132.0, 35.0), utm_zone=52)
    assert Truth(west).outfall == pytest.approx(Truth(replace(west, utm_zone=53)).outfall, abs=1e-5)


def test_pystac_walks_the_catalog_to_the_files(tmp_path):
    specs = [SceneSpec(32, 32, tier="RT"), SceneSpec(32, 32, processed=date(2024, 6, 28))]
    path = write_catalog(tmp_path, [write_scene(tmp_path / "scenes", spec) for spec in specs])
    items = list(pystac.Catalog.from_file(path).get_items())
    assert [item.id for item in items] == [
        "LC08_L1TP_114035_20240615_20240615_02_RT",
        "LC08_L1TP_114035_20240615_20240628_02_T1",
    ]
    with rasterio.open(items[0].assets["lwir11"].get_absolute_href()) as file:
        assert list(file.transform)[:6] == items[0].properties["proj:transform"]
