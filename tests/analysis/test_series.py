import json
import math
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sstcore.synthetic.spec import SceneSpec
from tests.analysis.stores import FLAT, day, make_store, refusal, ring, table, value_at, write_zones

SPEC = SceneSpec(64, 64, coast=False, **FLAT)
FARM = ring(SPEC, -300, -300, 300, 300)
DAYS = range(0, 365, 33)
HEATWAVE = 5


def usual_c(days):
    return 16 + 5 * math.sin(math.tau * days / 365.25)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    specs = [
        replace(
            SPEC, time=day(2023, 1) + timedelta(days), sst_c=usual_c(days) + 2 * (n == HEATWAVE)
        )
        for n, days in enumerate(DAYS)
    ]
    return make_store(tmp_path_factory.mktemp("year"), specs, zones={"farm": FARM})


@pytest.fixture
def series(thermoshore, tmp_path):
    def run(store, *words):
        out = tmp_path / "series.csv"
        return table(thermoshore("series", store, "--out", out, *words), out)

    return run


def test_a_point_follows_the_truth_and_shows_the_heatwave(series, year):
    rows = series(year, "--point", *SPEC.site)
    anomalies = [2 * (n == HEATWAVE) for n in range(len(DAYS))]
    assert rows["time"][0] == "2023-01-15T02:00:00Z"
    assert list(rows["mean_c"] - anomalies) == pytest.approx(list(map(usual_c, DAYS)), abs=0.6)
    stored_k = [value_at(path, SPEC.site) for path in sorted(year.rglob("*_sst.tif"))]
    assert list(rows["mean_c"] + 273.15) == pytest.approx(stored_k)
    assert list(rows["anomaly_k"]) == pytest.approx(anomalies, abs=0.15)


def test_configured_zones_equal_the_same_zones_from_a_file(series, year, tmp_path):
    from_file = series(year, "--zones", write_zones(tmp_path / "zones.json", {"farm": FARM}))
    assert from_file["pixels"][0] == 400
    assert series(year).equals(from_file)


def test_overlapping_scenes_of_a_pass_count_once_and_fill_each_other_in(series, tmp_path):
    north = replace(SPEC, site=(132, 35), utm_zone=52, centre_m=(0, 700), time=day(2024, 6))
    south = replace(north, utm_zone=53, centre_m=(0, -700), row=36, time=day(2024, 6, second=24))
    store = make_store(tmp_path, [north, south, replace(north, platform="landsat-9", sst_c=20)])
    zones = write_zones(tmp_path / "zones.json", {"long": ring(north, -300, -1500, 300, 1500)})
    both, other = series(store, "--zones", zones).itertuples()
    assert both.pixels == pytest.approx(600 * 3000 / 900, rel=0.02)
    assert len(both.scenes.split()) == 2
    assert both.max_c - both.min_c < 0.05
    assert other.mean_c - both.mean_c == pytest.approx(2, abs=0.4)


def test_percentiles_cloud_and_quality(series, tmp_path):
    spec = SceneSpec(200, 200, coast=False, front_k=2, **FLAT)
    cloudy = replace(spec, time=day(2024, 7), cloud_discs=((-1500, 0, 400),))
    store = make_store(tmp_path, [spec, cloudy])
    zones = write_zones(tmp_path / "zones.json", {"wide": ring(spec, -2700, -900, 2700, 900)})
    clear, clouded = series(store, "--zones", zones).itertuples()
    above_k = clear.median_c - clear.p10_c, clear.p90_c - clear.p10_c
    assert above_k == pytest.approx((0, 2), abs=0.06)
    assert clear.clear_fraction == 1
    assert 0.7 < clouded.clear_fraction < 1 - math.pi * 400**2 / (5400 * 1800)
    assert np.isnan(clear.anomaly_k)
    assert series(store, "--zones", zones, "--min-quality", 5)["pixels"][1] < clouded.pixels
    hidden = series(store, "--point", *spec.lonlat(-1500, 0))
    assert hidden["clear_fraction"].tolist() == [1, 0]
    assert np.isnan(hidden["mean_c"][1])


def test_names_stay_text_in_the_table_and_the_plot(thermoshore, year, tmp_path):
    zones = {"=1+1": FARM, r"_a $\oops$ 湾": FARM, "far": ring(SPEC, 9000, 0, 9500, 500)}
    out, plot = tmp_path / "out.csv", tmp_path / "new" / "plot.svg"
    path = write_zones(tmp_path / "zones.json", zones)
    ran = thermoshore("series", year, "--zones", path, "--out", out, "--plot", plot)
    assert set(table(ran, out)["zone"]) == {"'=1+1", r"_a $\oops$ 湾"}
    assert "no product covers 'far'" in ran.err
    assert r"_a $\oops$" in plot.read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--point", 10, 10], "no product covers 'point'"),
        (["--point", 35.7, 129.45], "swapped"),
        (["--start", 2030], "no product from 2030-01-01"),
        (["--plot", "plot.bmp"], "end its name in .png"),
        (["--zones", "absent.geojson"], "absent.geojson"),
    ],
)
def test_refusals(thermoshore, year, tmp_path, words, message):
    assert message in refusal(thermoshore("series", year, "--out", tmp_path / "out.csv", *words))
    assert not any(tmp_path.iterdir())


def test_an_input_is_never_the_output(thermoshore, year, tmp_path):
    zones = write_zones(tmp_path / "zones.json", {"farm": FARM})
    assert "also an input" in refusal(thermoshore("series", year, "--zones", zones, "--out", zones))


@pytest.mark.parametrize(
    "harm", [lambda path: path.unlink(), lambda path: path.write_bytes(b"II*\0")]
)
def test_a_damaged_product_is_named(thermoshore, year, tmp_path, harm):
    store = shutil.copytree(year, tmp_path / "store")
    harm(path := next(store.rglob("*_sst.tif")))
    ran = thermoshore("series", store, "--point", *SPEC.site, "--out", tmp_path / "out.csv")
    assert f"{path.name} is missing or damaged" in refusal(ran, status=1)


def test_every_point_is_taken_and_says_where_and_how_good_it_is(series, year, tmp_path):
    first, second = SPEC.lonlat(0, 0), SPEC.lonlat(450, 300)
    rows = series(year, "--point", *first, "--point", *second, "--start", "2023-12", "--end", 2023)
    assert list(rows)[-5:] == ["temperature_kind", "lon", "lat", "quality", "uncertainty_k"]
    assert rows["zone"].tolist() == ["point 1", "point 2"]
    assert rows[["lon", "lat"]].to_numpy() == pytest.approx(np.array([first, second]), abs=1e-7)
    for name, column in (("quality", "quality"), ("uncertainty", "uncertainty_k")):
        path = next(year.rglob(f"*20231211_{name}.tif"))
        assert rows[column][1] == pytest.approx(value_at(path, second))
    sites = tmp_path / "sites.csv"
    rows.rename(columns={"zone": "name"})[["lat", "lon", "name"]].to_csv(sites, index=False)
    assert series(year, "--zones", sites, "--start", "2023-12", "--end", 2023).equals(rows)


def test_a_configured_zone_that_two_scenes_share_is_measured_whole(series, thermoshore, tmp_path):
    west = replace(SPEC, centre_m=(-800, 0), time=day(2024, 6), sst_c=16)
    east = replace(west, centre_m=(800, 0), row=36, time=day(2024, 6, second=24), sst_c=20)
    zones = {"long": ring(SPEC, -1500, -300, 1200, 300), "west": ring(SPEC, -900, 0, -600, 300)}
    store = make_store(tmp_path, [west, east], zones=zones)
    path = write_zones(tmp_path / "zones.json", zones)
    for words in (["--min-quality", 5], []):
        rows = series(store, *words)
        assert rows.equals(series(store, "--zones", path, *words))
    assert rows["pixels"].tolist() == [1800, 100]
    assert rows["min_c"][0] + 1 < rows["mean_c"][0] < rows["max_c"][0] - 1

    for item_path in store.rglob("item.json"):  # as the first release wrote them
        item = json.loads(item_path.read_text())
        for statistics in item["properties"]["thermoshore:zones"].values():
            for name in list(statistics)[8:]:
                del statistics[name]
        item_path.write_text(json.dumps(item))
    ran = thermoshore("series", store, "--out", tmp_path / "old.csv")
    old = table(ran, tmp_path / "old.csv")
    assert list(old["mean_c"]) == pytest.approx(list(rows["mean_c"]), abs=0.35)
    assert "overlap counts twice" in ran.err
    ran = thermoshore("series", store, "--out", tmp_path / "old.csv", "--min-quality", 5)
    assert "give the zones with --zones" in refusal(ran)


def test_the_table_is_in_the_format_that_its_name_promises(series, thermoshore, year, tmp_path):
    rows = series(year)
    for name in ("a.xlsx", "a.nc"):
        assert thermoshore("series", year, "--out", tmp_path / name).status == 0
    pd.testing.assert_frame_equal(pd.read_excel(tmp_path / "a.xlsx"), rows, check_dtype=False)
    written = xr.load_dataset(tmp_path / "a.nc").to_dataframe().reset_index()
    written["time"] = written["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    pd.testing.assert_frame_equal(written[list(rows)], rows, check_dtype=False)
    assert "End the name in" in refusal(thermoshore("series", year, "--out", tmp_path / "a.json"))
