import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest
import rasterio
import xarray as xr

import sstcore
from sstcore.cli import main
from sstcore.store import cube as cube_module
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.analysis.stores import FLAT, RELEASED_STORE, day, make_store, ring
from tests.support.serving import serving

WEST = SceneSpec(96, 96, site=(132, 35), utm_zone=52, coast=False, front_k=2, **FLAT)
CLOUDY = replace(WEST, time=day(2023, 6), cloud_discs=((-600, 600, 200),))
NORTH = replace(WEST, centre_m=(0, 600), time=datetime(2023, 12, 31, 23, 59, 50, tzinfo=UTC))
SOUTH = replace(WEST, centre_m=(0, -600), row=36, time=datetime(2024, 1, 1, 0, 0, 14, tzinfo=UTC))
EAST = replace(WEST, utm_zone=53, path=113, time=day(2024, 6))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("cube"), [CLOUDY, NORTH, SOUTH, EAST])


@pytest.fixture(scope="module")
def cube(store):
    return sstcore.open_store(store).compute()


def test_a_step_is_what_retrieve_gives(store):
    retrieved = sstcore.retrieve(store.parent / "scenes" / CLOUDY.product_id)
    opened = sstcore.open_store(store, end="2023-06", min_quality=2)
    assert opened.sst.dims == ("time", "y", "x")
    assert opened.rio.crs == retrieved.rio.crs
    assert opened.rio.transform() == retrieved.rio.transform()
    for name, variable in retrieved.data_vars.items():
        xr.testing.assert_identical(opened[name].variable[0], variable.variable)
        assert opened[name].dtype == variable.dtype
    differing = {name for name, value in retrieved.attrs.items() if opened.attrs[name] != value}
    assert differing <= {"title", "clear_water_fraction"}


def test_the_quality_filter_hides_temperatures_and_keeps_the_reasons(store, cube):
    assert {1, 2, 3} < set(np.unique(cube.quality[0]))
    for least, opened in ((3, cube), (4, sstcore.open_store(store, min_quality=4))):
        assert (opened.sst.notnull() == (cube.quality >= least)).all()
        assert (opened.uncertainty.notnull() == (cube.quality >= least)).all()


def test_a_pass_is_one_step_even_across_new_year(store, cube):
    assert [len(scenes.split()) for scenes in cube.scenes.values] == [1, 2, 1]
    assert cube.sst[1].count() == pytest.approx(96 * (96 + 40), rel=0.02)
    assert (
        sstcore.open_store(store, start="2023-12-31", end=2023).sst.count() == cube.sst[1].count()
    )
    assert sstcore.open_store(store, start=date(2024, 1, 1)).time.dt.month.values.tolist() == [6]


def test_another_utm_zone_lands_in_place(cube):
    left, top = WEST.transform.c, WEST.transform.f
    moved = cube.sst[2].sel(x=slice(left, left + 96 * 30), y=slice(top, top - 96 * 30))
    error_k = moved - Truth(WEST).sst_c
    assert moved.count() > 0.9 * 96**2
    # The front is 2 K high, so a shift would show along it.
    assert float(abs(error_k - error_k.median()).max()) < 0.35


def test_chunks_do_not_change_it(store, cube, monkeypatch):
    monkeypatch.setattr(cube_module, "CHUNK_PX", 70)
    opened = sstcore.open_store(store)
    assert opened.sst.data.npartitions > 9
    xr.testing.assert_identical(opened.compute(), cube)


def test_it_computes_on_a_cluster(store, cube):
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None):
        xr.testing.assert_identical(sstcore.open_store(store).compute(), cube)


def test_it_opens_from_a_url(store, cube):
    with serving(store) as url:
        xr.testing.assert_identical(sstcore.open_store(f"{url}catalog.json").compute(), cube)
        with pytest.raises(sstcore.InputError, match="is no store"):
            sstcore.open_store(f"{url}aois")


def test_no_raster_is_read_until_it_is_needed_and_a_damaged_one_is_named(store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    path = next(copy.rglob("*20230615_sst.tif"))
    with rasterio.open(path) as file:
        start = int(file.get_tag_item("BLOCK_OFFSET_0_0", "TIFF", bidx=1))
    data = bytearray(path.read_bytes())
    data[start + 200] ^= 0x55
    path.write_bytes(data)
    opened = sstcore.open_store(copy)
    assert opened.sst[1:].count() > 0
    with pytest.raises(sstcore.ThermoshoreError, match=f"{path.name} is missing or damaged"):
        opened.sst[0].compute()


def test_a_released_store_opens(caplog):
    opened = sstcore.open_store(RELEASED_STORE, "Synthetic bay", min_quality=2)
    assert float(opened.sst.mean()) - 273.15 == pytest.approx(18.0, abs=0.05)  # as its item says
    assert (opened.processing_version.item(), caplog.text) == (1, "")


@pytest.mark.parametrize(
    "words",
    [
        "series --point 132 35 --out a.csv",
        "composite --by all --out a",
        "climate --out a",
        "export --out a.nc",
        "plumes --out a",
    ],
)
def test_old_and_new_products_are_not_mixed_in_silence(
    thermoshore, store, tmp_path, monkeypatch, words
):
    monkeypatch.chdir(tmp_path)
    path = next(shutil.copytree(store, tmp_path / "store").glob("aois/*/*/*20230615/item.json"))
    item = json.loads(path.read_text())
    del item["properties"]["thermoshore:processing_version"]
    path.write_text(json.dumps(item))
    ran = thermoshore(*words.split(), "store")
    assert ran.status == 0
    assert ran.err.count("1 of 4 products are older") == ran.err.count("Run their scenes") == 1
    assert "older" not in thermoshore(*words.split(), "store", "--start", "2024").err


def test_several_aois_are_listed(store, tmp_path):
    aois = [{"id": name, "geometry": ring(WEST, 0, 0, 900, 900)} for name in ("월성", "bay")]
    (tmp_path / "aois.yaml").write_text(json.dumps({"version": 1, "aois": aois}))
    scene, out = store.parent / "scenes" / CLOUDY.product_id, tmp_path / "store"
    assert main(["run", str(scene), f"--config={tmp_path / 'aois.yaml'}", f"--out={out}"]) == 0
    with pytest.raises(sstcore.InputError, match="2 AOIs: 'bay', '월성'"):
        sstcore.open_store(out)
    assert sstcore.open_store(out, "월성").attrs["aoi"] == "월성"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aoi": "bai"}, "Did you mean 'bay'"),
        ({"aoi": (1, 2, 3, 4)}, "the id of one"),
        ({"start": "2030"}, "no product from 2030-01-01"),
        ({"start": "2024", "end": "2023"}, "after the end"),
        ({"end": "03/04/2024"}, "YYYY-MM-DD"),
        ({"min_quality": 1}, "Give 2, 3, 4 or 5"),
    ],
)
def test_refusals(store, options, message):
    with pytest.raises(sstcore.InputError, match=message):
        sstcore.open_store(store, **options)
