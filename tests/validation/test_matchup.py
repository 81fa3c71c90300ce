import json
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from pyproj import Transformer

from sstcore.cli import main
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import SOUTH_AUSTRALIA_L2, real_scene

SPEC = SceneSpec(160, 160, cloud_discs=((1200, 1500, 300),), plume_k=8)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("scenes"), SPEC)


def publish(store, *words):
    assert main(["run", *map(str, words), "--out", str(store), "--workers", "1"]) == 0
    return store


@pytest.fixture(scope="module")
def store(scene, tmp_path_factory):
    """Cropped, so that the product's pixels are not numbered as the scene's."""
    bbox = (*SPEC.lonlat(-2250, -1700), *SPEC.lonlat(2100, 2000))
    store = tmp_path_factory.mktemp("store")
    return publish(store, scene.folder, "--bbox", *bbox, "--set", "first_guess_c=18.5")


@pytest.fixture
def matchup(thermoshore, saved, tmp_path):
    def run(store, places, *flags, time=SPEC.time):
        rows = [(name, time, *lonlat, 18.0) for name, lonlat in places.items()]
        readings = saved(pd.DataFrame(rows, columns=["station", "time", "lon", "lat", "insitu_c"]))
        ran = thermoshore("matchup", store, readings, *flags, "--out", tmp_path / "matchups.csv")
        assert ran.status == 0, ran.err
        return pd.read_csv(tmp_path / "matchups.csv"), ran

    return run


def box_at(path, lonlat, reach=1):
    with rasterio.open(path) as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(*lonlat)
        row, col = raster.index(x, y)
        return raster.read(1)[row - reach : row + reach + 1, col - reach : col + reach + 1]


def offshore(scene, row, metres):
    col = int(np.argmax(scene.truth.offshore_m[row] >= metres))
    return SPEC.pixel_lonlat(col + 0.5, row + 0.5)


OPEN_SEA = SPEC.lonlat(1500, -1300)


def test_a_matchup_holds_the_means_of_the_box_in_the_product_and_the_scene(matchup, scene, store):
    table, _ = matchup(store, {"=1+1": OPEN_SEA})
    (row,) = table.itertuples()
    radiance = 3.342e-4 * box_at(scene.file("B10.TIF"), OPEN_SEA) + 0.1
    bt11_c = 1321.0789 / np.log(774.8853 / radiance + 1) - 273.15
    sst_c = box_at(next(store.rglob("*_sst.tif")), OPEN_SEA) / 100
    assert list(table)[:7] == ["station", "time", "lon", "lat", "insitu_c", "bt11_c", "bt12_c"]
    assert (row.bt11_c, row.sst_c) == pytest.approx((bt11_c.mean(), sst_c.mean()), abs=2e-4)
    assert row.sd_k == pytest.approx(sst_c.std(ddof=1), abs=1e-4)
    assert (row.station, row.time, row.pixels) == ("'=1+1", "2024-06-15T01:58:30Z", 9)
    assert (row.platform, row.first_guess_c, row.scene_id) == ("landsat-8", 18.5, SPEC.product_id)
    assert (row.collection, row.processing_level, row.calibrated, row.synthetic) == (2, 1, 1, 1)
    assert "anchor_offset_k" not in table


def test_the_product_s_algorithm_scores_from_the_table_as_the_product_does(
    matchup, as_json, store, tmp_path
):
    matchup(store, {"sea": OPEN_SEA}, "--box", 9)
    scores = as_json("validate", tmp_path / "matchups.csv")
    assert scores["nlsst5"]["bias"] == pytest.approx(scores["published"]["bias"], abs=0.15)


def test_an_anchor_s_offset_is_carried_along(matchup, store, tmp_path):
    path = next(shutil.copytree(store, tmp_path / "anchored").rglob("item.json"))
    item = json.loads(path.read_text())
    item["properties"]["thermoshore:anchor"] = {"applied": True, "offset_k": 0.4}
    path.write_text(json.dumps(item))
    assert list(matchup(tmp_path / "anchored", {"sea": OPEN_SEA})[0].anchor_offset_k) == [0.4]


def test_a_pass_over_midnight_is_one_matchup_and_dates_choose_products(matchup, refusal, tmp_path):
    midnight = SPEC.time.replace(hour=0, minute=0, second=0)
    small = replace(SPEC, width=64, height=64, coast=False, plume_k=0, cloud_discs=())
    scenes = [
        write_scene(tmp_path, replace(small, time=midnight + timedelta(seconds=after_s))).folder
        for after_s in (-12, 12)
    ]
    store, place = publish(tmp_path / "store", *scenes), {"sea": small.lonlat(0, 0)}
    table, ran = matchup(store, place, time=midnight)
    assert len(table) == 1
    assert "1 dropped: the same overpass" in ran.out
    assert len(matchup(store, place, "--end", "2024-06-14", time=midnight)[0]) == 1
    assert "holds no product from 2024-06-15" in refusal(
        "matchup", store, tmp_path / "table.csv", "--start", "2024-06-15", "--out", tmp_path / "o"
    )


def test_every_dropped_candidate_is_explained(matchup, scene, store, thermoshore, tmp_path):
    places = {
        "sea": OPEN_SEA,
        "cloud": SPEC.lonlat(1200, 1500),
        "field": SPEC.lonlat(-1900, 0),
        "pier": offshore(scene, 125, 60),
        "far away": (0, 0),
    }
    table, ran = matchup(store, places, "--min-quality", 4)
    assert list(table.station) == ["sea"]
    for reason in ("1 dropped: cloud", "1 dropped: on land", "1 dropped: quality below 4"):
        assert reason in ran.out
    assert "in no product at its overpass: far away" in ran.out

    table, _ = matchup(store, places, "--min-quality", 2, "--box", 1)
    assert dict(zip(table.station, table.on_shoreline, strict=True)) == {"pier": 1, "sea": 0}
    said = thermoshore("validate", tmp_path / "matchups.csv").out
    assert "1 rows are on the shoreline" in said


def test_the_flank_of_a_plume_is_too_uneven(matchup, scene, store):
    slope = np.hypot(*np.gradient(scene.truth.plume_excess_k)) * (scene.truth.offshore_m > 250)
    row, col = np.unravel_index(np.nanargmax(slope), slope.shape)
    places = {"flank": SPEC.pixel_lonlat(col + 0.5, row + 0.5), "sea": OPEN_SEA}
    table, ran = matchup(store, places, "--box", 5)
    assert list(table.station) == ["sea"]
    assert "1 dropped: the box's standard deviation is over 0.5 K" in ran.out
    assert len(matchup(store, places, "--box", 5, "--max-sd", 5)[0]) == 2


def test_a_late_reading_needs_a_wider_gap(matchup, store):
    late = SPEC.time + timedelta(hours=3)
    table, ran = matchup(store, {"sea": OPEN_SEA}, time=late)
    assert table.empty
    assert "1 dropped: no reading within 120 minutes" in ran.out
    assert list(matchup(store, {"sea": OPEN_SEA}, "--max-gap", 180, time=late)[0].gap_min) == [180]


def test_overlapping_aois_give_one_matchup(matchup, scene, store, tmp_path):
    both = publish(shutil.copytree(store, tmp_path / "both"), scene.folder)
    table, ran = matchup(both, {"sea": OPEN_SEA})
    assert len(table) == 1
    assert "1 dropped: the same overpass" in ran.out


def test_a_moved_scene_is_reported_and_can_be_pointed_at(matchup, scene, tmp_path):
    store = publish(tmp_path / "store", shutil.copytree(scene.folder, tmp_path / "before"))
    (tmp_path / "before").rename(tmp_path / "after")
    table, ran = matchup(store, {"sea": OPEN_SEA})
    assert (table.bt11_c.count(), table.sst_c.count()) == (0, 1)
    assert "1 matchups lack brightness temperatures (--scenes" in ran.err
    assert matchup(store, {"sea": OPEN_SEA}, "--scenes", tmp_path / "after")[0].bt11_c.count() == 1


def test_the_first_guess_is_sampled_at_the_station(matchup, scene, tmp_path):
    lon, lat = np.arange(128, 131, 0.25), np.arange(34, 37, 0.25)
    celsius = np.broadcast_to(17 + 2 * (lon - 129), (1, len(lat), len(lon)))
    guess = xr.Dataset(
        {"sst": (("time", "lat", "lon"), celsius, {"units": "degree_C"})},
        {"time": [np.datetime64("2024-06-15T12", "ns")], "lat": lat, "lon": lon},
    )
    guess.lon.attrs["units"], guess.lat.attrs["units"] = "degrees_east", "degrees_north"
    guess.to_netcdf(tmp_path / "guess.nc")
    store = publish(tmp_path / "store", scene.folder, "--first-guess", tmp_path / "guess.nc")
    table, _ = matchup(store, {"sea": OPEN_SEA})
    assert table.first_guess_c[0] == pytest.approx(17 + 2 * (OPEN_SEA[0] - 129), abs=1e-3)


def test_stations_on_both_sides_of_the_antimeridian(matchup, tmp_path):
    spec = replace(SPEC, width=64, height=64, site=(179.999, -16.5), coast=False, plume_k=0)
    store = publish(tmp_path / "store", write_scene(tmp_path, spec).folder)
    table, _ = matchup(store, {"east": (-179.996, -16.5), "west": (179.995, -16.5)})
    assert list(table.station) == ["east", "west"]


@pytest.mark.parametrize("algorithm", ["rte", "usgs-st"])
def test_a_real_level_2_product_is_reproduced_from_its_matchup(
    algorithm, matchup, as_json, tmp_path
):
    folder = shutil.copytree(real_scene(SOUTH_AUSTRALIA_L2), tmp_path / "scene")
    for path in folder.glob("*_ST_*") if algorithm == "usgs-st" else ():
        if not path.stem.endswith("_ST_B10"):
            path.unlink()
    store = publish(tmp_path / "store", folder, "--set", "shore_correction=false")
    with rasterio.open(next(store.rglob("*_quality.tif"))) as raster:
        xs, ys = raster.xy(*np.argwhere(raster.read(1) >= 2)[::7][:8].T)
        lonlats = zip(
            *Transformer.from_crs(raster.crs, 4326, always_xy=True).transform(xs, ys), strict=True
        )
    time = json.loads(next(store.rglob("item.json")).read_text())["properties"]["datetime"]
    table, _ = matchup(store, dict(enumerate(lonlats)), "--box", 1, "--min-quality", 2, time=time)
    scores = as_json("validate", tmp_path / "matchups.csv")
    assert len(table) > 3
    assert set(table.algorithm) == {algorithm}
    assert scores[algorithm]["bias"] == pytest.approx(scores["published"]["bias"], abs=0.01)


@pytest.mark.parametrize(
    ("flags", "message"),
    [((), "is no store"), (("--max-gap", "nan"), "--max-gap"), (("--max-sd", "-1"), "--max-sd")],
)
def test_refusals(flags, message, refusal, saved, tmp_path):
    assert message in refusal("matchup", tmp_path, saved(""), *flags, "--out", tmp_path / "o")


def test_a_store_with_no_product_gives_an_empty_table(matchup, tmp_path):
    overcast = write_scene(tmp_path, SceneSpec(64, 64, coast=False, cloud_cover=1))
    table, ran = matchup(publish(tmp_path / "store", overcast.folder), {"sea": OPEN_SEA})
    assert (len(table), list(table)[:2]) == (0, ["station", "time"])
    assert "holds no product" in ran.err
