import io

import boto3
import numpy as np
import pandas as pd
import pytest
import rasterio

import sstcore
from sstcore.store import looks
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.analysis.stores import make_store, table
from tests.support.data import FLATHEAD, SOUTH_AUSTRALIA_L2, SOUTH_CAROLINA, real_scene


@pytest.mark.parametrize("scene", [FLATHEAD, SOUTH_CAROLINA, SOUTH_AUSTRALIA_L2])
def test_a_real_scene(thermoshore, tmp_path, scene):
    store = tmp_path / "store"
    assert thermoshore("run", real_scene(scene), "--out", store).status == 0
    with rasterio.open(next(store.rglob("*_quality.tif"))) as file:
        good = file.read(1) >= 3
    with rasterio.open(next(store.rglob("*_sst.tif"))) as file:
        raw = file.read(1)
        row, col = np.argwhere(good)[good.sum() // 2]
        x, y = file.xy(row, col)
        (lon,), (lat,) = rasterio.warp.transform(file.crs, "EPSG:4326", [x], [y])

    ran = thermoshore("series", store, "--point", lon, lat, "--out", tmp_path / "point.csv")
    assert table(ran, tmp_path / "point.csv")["mean_c"].tolist() == [raw[row, col] / 100]

    assert thermoshore("composite", store, "--by", "all", "--out", tmp_path / "maps").status == 0
    with rasterio.open(next(tmp_path.glob("maps/*/all/median.tif"))) as file:
        assert (file.read(1) == np.where(good, raw, -32768)).all()

    # Flathead has a warm bay, and the others have gaps in cloud: neither is a plume.
    ran = thermoshore("plumes", store, "--out", tmp_path / "plumes")
    assert table(ran, next(tmp_path.glob("plumes/*/plumes.csv")))["plumes"].tolist() == [0]


def test_from_s3_to_s3(thermoshore, tmp_path, moto_url, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", moto_url)
    s3 = boto3.client("s3", region_name="us-east-1")
    s3.create_bucket(Bucket="analysis")
    spec = SceneSpec(128, 128, plume_k=4, eddies_k=0)
    store = make_store(tmp_path, [spec], out="s3://analysis/store", outfall=Truth(spec).outfall)

    ran = thermoshore(
        "series", store, "--point", *spec.lonlat(900, 900), "--out", tmp_path / "p.csv"
    )
    assert table(ran, tmp_path / "p.csv")["mean_c"][0] == pytest.approx(18, abs=0.6)
    at = dict(zip("xy", spec.transform @ ~spec.pixel_to_local @ (900, 900), strict=True))
    monkeypatch.setattr(looks, "_SMALL_BYTES", 0)  # as for a large AOI
    at_point = sstcore.open_store(store).sst.sel(**at, method="nearest").compute().item()
    assert at_point - 273.15 == pytest.approx(
        pd.read_csv(tmp_path / "p.csv")["mean_c"][0], abs=1e-4
    )
    assert thermoshore("composite", store, "--by", "all", "--out", "s3://analysis/maps").status == 0
    assert s3.list_objects_v2(Bucket="analysis", Prefix="maps/bay/all/")["KeyCount"] == 8
    assert thermoshore("plumes", store, "--out", "s3://analysis/plumes").status == 0
    body = s3.get_object(Bucket="analysis", Key="plumes/bay/plumes.csv")["Body"].read()
    assert pd.read_csv(io.BytesIO(body))["status"].tolist() == ["plume"]


def test_a_real_warm_bay_is_not_laid_to_an_outfall_in_it(thermoshore, tmp_path):
    store = tmp_path / "store"
    assert thermoshore("run", real_scene(FLATHEAD), "--out", store).status == 0
    ran = thermoshore("plumes", store, "--outfall", -114.075, 47.697, "--mixing-zone", 500, 1)
    [row] = table(ran, next(store.glob("plumes/*/plumes.csv"))).itertuples()
    assert (row.status, row.verdict) == ("undecided", "cannot-tell")
    assert "fills-a-bay" in row.caveats
    assert "--baseline" in ran.err
