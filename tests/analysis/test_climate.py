import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import rasterio

from sstcore.analysis.steps import step_warnings, unchecked_sensors
from sstcore.store.passes import Pass
from sstcore.store.published import StoredItem
from tests.analysis.stores import RELEASED_STORE, day, forged_store, refusal, table

TIMES = [day(2001, 1) + timedelta(days) for days in range(0, 12 * 365, 40)]
WEATHER_K = 0.2
# In the forged grid's west, which has no trend, and its east, which warms by 1 K a decade.
PLACES = "--point", 129.4465, 35.7028, "--point", 129.4485, 35.7028


def usual_c(day_of_year):
    return 15 - 6 * np.cos((day_of_year - 30) / 365.25 * 2 * np.pi)


def offshore(platform, difference_k, offset_k=0):
    anchor = {"difference_k": difference_k, "offset_k": offset_k}
    return {"platform": platform, "thermoshore:anchor": anchor}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    chance, looks = np.random.default_rng(1), []
    for time in TIMES:
        decades, day_of_year = (time - day(2007, 1)).days / 3652.5, time.timetuple().tm_yday
        sst_c = np.full((12, 12), usual_c(day_of_year) + chance.normal(0, WEATHER_K))
        sst_c[:, 6:] += decades
        sst_c[-1] += np.nan if time.year > 2004 else 0
        if time.year == 2003 and day_of_year < 70:
            sst_c[:-1] = np.nan
        old = time.year < 2007
        looks.append((time, sst_c, offshore("landsat-5" if old else "landsat-8", -0.4 * old)))
    return forged_store(tmp_path_factory.mktemp("climate"), looks)


def test_cycle_years_trend_and_map_follow_the_truth(thermoshore, store, tmp_path):
    ran, out = thermoshore("climate", store, *PLACES, "--out", tmp_path, "--json"), tmp_path / "bay"
    west, east = map(json.loads, ran.out.splitlines())
    assert (west["aoi"], west["zone"], west["looks"]) == ("bay", "point 1", len(TIMES) - 2)
    for place, truth, word in ((west, 0, "no clear trend"), (east, 1, "warming")):
        low, high = place["trend_interval"]
        assert truth - 0.35 < low < truth < high < truth + 0.35
        assert place["verdict"].startswith(word)
    assert table(ran, out / "trends.csv")["trend_low"][1] == east["trend_interval"][0]
    assert "landsat-8 reads 0.40 K above landsat-5" in ran.err
    assert "step between sensors" in west["warnings"][0]

    cycle = pd.read_csv(out / "cycle.csv").query("zone == 'point 1'")
    assert list(cycle["season_c"]) == pytest.approx(usual_c(np.arange(1, 366)), abs=0.15)
    assert (cycle["p90_c"] - cycle["p10_c"]).mean() == pytest.approx(2.563 * WEATHER_K, rel=0.25)
    # The winter that cloud hid would put the plain mean of 2003 over a kelvin too high.
    years = pd.read_csv(out / "years.csv").query("zone == 'point 2'")
    assert list(years["mean_c"]) == pytest.approx(15 + (np.arange(12) - 5.5) / 10, abs=0.22)

    with rasterio.open(out / "trend.tif") as file:
        trend = file.read(1, masked=True) * file.scales[0]
    assert (trend[0, 0], trend[0, -1]) == pytest.approx(
        (west["trend_k_per_decade"], east["trend_k_per_decade"]), abs=0.002
    )
    assert trend.mask.sum() == trend.mask[-1].sum() == 12
    assert len(list(out.glob("*.png"))) == 3

    ran = thermoshore("climate", store, "--start", 2007, "--out", tmp_path, "--json")
    [whole] = map(json.loads, ran.out.splitlines())
    assert (whole["trend_k_per_decade"], whole["trend_interval"]) == (None, None)
    assert (whole["zone"], "too short" in whole["verdict"]) == ("whole AOI", True)
    assert "step" not in ran.err
    assert not list(out.glob("trend.*"))


def test_one_look_of_a_released_store_gives_no_climate(thermoshore, tmp_path):
    ran = thermoshore("climate", RELEASED_STORE, "--out", tmp_path)
    assert "middle  1 look  no trend given" in ran.out
    assert table(ran, next(tmp_path.glob("*/cycle.csv"))).empty


def passes(properties, hours=lambda n: 0):
    def item(n, time):
        own = {"datetime": (time + timedelta(hours=hours(n))).isoformat(), **properties(n)}
        return StoredItem(None, "", {"properties": own})

    return [Pass([item(n, time)]) for n, time in enumerate(TIMES)]


def test_only_a_step_that_is_left_in_the_products_is_warned_of():
    noise_k = np.random.default_rng(0).normal(0, 0.3, len(TIMES))

    def sensors(bias_k, offset_k):
        return passes(
            lambda n: (
                offshore("landsat-7", bias_k + noise_k[n], offset_k)
                if n < 55
                else offshore("landsat-8", noise_k[n])
            )
        )

    assert step_warnings(sensors(0, 0)) == step_warnings(sensors(-1, 1)) == []
    [warning] = step_warnings(sensors(-1, 0.4))
    # A step in the middle of a record makes a trend of 1.5 times its height over its length.
    faked = float(warning.partition("a trend of ")[2].split()[0])
    assert faked == pytest.approx(1.5 * 0.6 / 1.2, abs=0.2)


def test_sensors_that_cannot_be_compared_and_a_drifting_orbit_are_told():
    blind = passes(lambda n: offshore(f"landsat-{7 + n % 2}", None), lambda n: n / 80 - 2.5)
    assert "landsat-7, landsat-8" in unchecked_sensors(blind)
    [warning] = step_warnings(blind)
    assert "varies by 1.3 hours" in warning


@pytest.mark.parametrize("words", ["climate --out a.xlsx", "composite --by all --out a.TIF"])
def test_a_folder_is_not_made_under_a_files_name(thermoshore, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert "Name a folder" in refusal(thermoshore(*words.split(), RELEASED_STORE))
    assert not list(tmp_path.iterdir())
