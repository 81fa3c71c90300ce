import inspect
import json

import numpy as np
import pystac
import pytest
import shapely
import xarray as xr

import sstcore
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import FLATHEAD, GREENLAND_L2, real_scene
from tests.support.scenes import brightness_c

BAY = (-114.12, 47.71, -114.06, 47.74)


def test_the_released_names_and_signature_stand():
    released = {"InputError", "SceneError", "SkippedError", "ThermoshoreError", "TransientError"}
    assert released | {"retrieve", "__version__"} <= set(sstcore.__all__)
    assert list(inspect.signature(sstcore.retrieve).parameters) == [
        "scene",
        "aoi",
        "catalog",
        "settings",
    ]


def test_a_dataset_with_cf_attributes_that_netcdf_keeps(tmp_path):
    folder = real_scene(FLATHEAD)
    plain = {"smoothing_m": 0, "shore_correction": False, "destripe": False}
    sstcore.retrieve(folder, algorithm="mcsst1", **plain).to_netcdf(tmp_path / "sst.nc")
    with xr.open_dataset(tmp_path / "sst.nc", decode_coords="all") as dataset:
        t11, t12 = brightness_c(folder, 10), brightness_c(folder, 11)
        expected_k = 0.9767 * t11 + 1.8362 * (t11 - t12) + 0.0699 + 273.15
        assert float(abs(dataset.sst - expected_k).max()) < 0.01
        assert (dataset.sst.standard_name, dataset.sst.units) == ("sea_surface_temperature", "K")
        assert len(dataset["flags"].flag_masks) == len(dataset["flags"].flag_meanings.split()) == 16
        assert dataset.rio.crs.to_epsg() == 32611
        assert str(dataset.time.values).startswith("2015-06-04T18:23:55")


def test_every_form_of_an_area_gives_the_same_pixels(tmp_path):
    box = shapely.box(*BAY)
    (tmp_path / "bay.geojson").write_text(json.dumps(box.__geo_interface__))
    expected = sstcore.retrieve(real_scene(FLATHEAD), BAY).sst
    assert 0 < expected.size < 200**2
    for area in (box, box.wkt, box.__geo_interface__, np.array(BAY), str(tmp_path / "bay.geojson")):
        xr.testing.assert_equal(sstcore.retrieve(real_scene(FLATHEAD), area).sst, expected)


def test_a_pystac_item_is_a_scene(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(48, 48, coast=False))
    dataset = sstcore.retrieve(pystac.Item.from_file(scene.item_path))
    assert float(dataset.sst.mean()) == pytest.approx(scene.truth.sst_c.mean() + 273.15, abs=0.5)


def test_errors_are_ours():
    with pytest.raises(sstcore.SkippedError, match="no clear water"):
        sstcore.retrieve(real_scene(GREENLAND_L2))
    with pytest.raises(sstcore.InputError, match="smoothing_m"):
        sstcore.retrieve(real_scene(FLATHEAD), smoothing=0)
    with pytest.raises(sstcore.InputError, match="box"):
        sstcore.retrieve(real_scene(FLATHEAD), (1, 2))
