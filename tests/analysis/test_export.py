import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import rasterio
import stackstac
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker
from stac_geoparquet.arrow import stac_table_to_items

import sstcore
from sstcore.analysis import geoparquet
from sstcore.synthetic.spec import SceneSpec
from tests.analysis.stores import RELEASED_STORE, day, make_store, refusal, ring
from tests.support.products import validate_stac

SPEC = SceneSpec(80, 64, time=day(2024, 5), front_k=2)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    specs = [SPEC, replace(SPEC, time=day(2024, 6), sst_c=21)]
    zones = {"a.b 湾": ring(SPEC, 0, 0, 600, 600)}
    return make_store(tmp_path_factory.mktemp("export"), specs, zones=zones)


@pytest.mark.parametrize("name", ["cube.nc", "cube.zarr"])
def test_the_file_is_the_cube(thermoshore, store, tmp_path, name):
    out, cube = tmp_path / "new" / name, sstcore.open_store(store, min_quality=4)
    for words in (["--start", "2024-06"], ["--min-quality", 4]):  # the second replaces the first
        ran = thermoshore("export", store, "--out", out, *words)
        assert (ran.status, ran.err) == (0, "")
    assert list(out.parent.iterdir()) == [out]
    with xr.open_dataset(out, decode_coords="all") as written:
        xr.testing.assert_equal(written, cube)
        assert written.rio.crs == cube.rio.crs
        assert (written.attrs, written.sst.attrs) == (cube.attrs, cube.sst.attrs)
        assert written["flags"].dtype == np.uint16


def test_the_netcdf_follows_cf_and_gdal_places_it(thermoshore, store, tmp_path):
    out, report = tmp_path / "cube.nc", tmp_path / "report.txt"
    assert thermoshore("export", store, "--out", out).status == 0
    CheckSuite.load_all_available_checkers()
    passed, broke = ComplianceChecker.run_checker(
        str(out), ["cf:1.11"], 0, "strict", output_filename=str(report)
    )
    assert (passed, broke) == (True, False), report.read_text()
    with rasterio.open(f"netcdf:{out}:sst") as file:
        assert (file.crs.to_epsg(), file.transform) == (SPEC.epsg, SPEC.transform)
        np.testing.assert_array_equal(file.read(), sstcore.open_store(store).sst)


def test_the_items_come_back_from_parquet(thermoshore, store, tmp_path, monkeypatch):
    monkeypatch.setattr(geoparquet, "_ITEMS_AT_ONCE", 1)
    copy = shutil.copytree(store, tmp_path / "store")
    paths = sorted(copy.rglob("item.json"))
    originals = [json.loads(path.read_text()) for path in paths]
    for path, item, guess in zip(paths, originals, (18.5, "oisst"), strict=True):
        item["properties"]["thermoshore:settings"]["first_guess"] = guess
        item["properties"] |= {"thermoshore:coefficients": {}, f"only:{guess}": {"a": 1}}
        path.write_text(json.dumps(item))
    assert thermoshore("export", copy, "--out", tmp_path / "items.parquet").status == 0
    table = pyarrow.parquet.read_table(tmp_path / "items.parquet")
    assert {b"geo", b"stac-geoparquet"} <= set(table.schema.metadata)
    for item, original in zip(stac_table_to_items(table), originals, strict=True):
        made, given = item["properties"], original["properties"]
        assert (item["id"], item["bbox"]) == (original["id"], original["bbox"])
        assert made["thermoshore:zones"] == given["thermoshore:zones"]
        assert json.loads(made["thermoshore:settings"]) == given["thermoshore:settings"]
        with rasterio.open(item["assets"]["sst"]["href"]) as file:
            assert file.shape == (64, 80)


@pytest.mark.parametrize("name", ["a.nc", "a.parquet"])
def test_a_released_store_is_exported(thermoshore, tmp_path, name):
    ran = thermoshore("export", RELEASED_STORE, "--out", tmp_path / name)
    assert (ran.status, ran.out[:2]) == (0, "1 ")


def test_stackstac_reads_valid_items_as_the_cube_does(store, monkeypatch):
    # stackstac 0.5.0 passes an argument that pandas 3 no longer takes, whatever the items.
    parse = pd.to_datetime
    monkeypatch.setattr(
        pd, "to_datetime", lambda *given, infer_datetime_format=None, **more: parse(*given, **more)
    )
    items = []
    for path in store.rglob("item.json"):
        items.append(item := json.loads(path.read_text()))
        validate_stac(item)
        item["assets"]["sst"]["href"] = str(path.parent / item["assets"]["sst"]["href"])
    for_numpy_2 = {"rescale": False, "fill_value": np.float64("nan")}
    stack = stackstac.stack(items, ["sst"], snap_bounds=False, xy_coords="center", **for_numpy_2)
    cube = sstcore.open_store(store, min_quality=2)
    np.testing.assert_allclose(stack[:, 0] / 100 + 273.15, cube.sst, atol=1e-4)
    np.testing.assert_allclose(stack.x, cube.x)


@pytest.mark.parametrize("name", ["cube.nc", "cube.zarr"])
def test_a_failed_export_leaves_what_was_there(thermoshore, store, tmp_path, name):
    copy, out = shutil.copytree(store, tmp_path / "store"), tmp_path / "out" / name
    assert thermoshore("export", copy, "--out", out, "--end", "2024-05").status == 0
    next(copy.rglob("*0615_sst.tif")).unlink()
    for target in (out, out.with_stem("other")):
        assert "missing or damaged" in refusal(thermoshore("export", copy, "--out", target), 1)
    assert list(out.parent.iterdir()) == [out]
    with xr.open_dataset(out) as written:
        assert written.sizes["time"] == 1


def test_refusals(thermoshore, store, tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr" / "thesis.txt").touch()
    for out, message in {
        tmp_path / "a.csv": "end its name in .nc, .zarr or .parquet",
        tmp_path / "mine.zarr": "is no Zarr store",
        "s3://bucket/a.zarr": "not a local file",
    }.items():
        assert message in refusal(thermoshore("export", store, "--out", out))
    assert [path.name for path in tmp_path.rglob("*")] == ["mine.zarr", "thesis.txt"]
