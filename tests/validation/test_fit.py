import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from sstcore.validation.regression import robust_regression
from tests.support.data import data_path
from tests.validation.synthetic_matchups import TRUE_MCSST, matchup_frame

MCSST1 = "(0.9767 * bt11_c + 1.8362 * dt + 0.0699)"
# The flags, the water's temperature as a formula, and the coefficients in it.
FORMS = [
    (["mcsst"], None, TRUE_MCSST),
    (
        ["mcsst"],
        "{a1} * bt11_c + {a2} * dt + {a3} * dt * slant + {a4}",
        {"a1": 1.0, "a2": 2.0, "a3": 40, "a4": 0.5},
    ),
    (
        ["nlsst", "--no-zenith"],
        "{a1} * bt11_c + {a2} * first_guess_c * dt + {a4}",
        {"a1": 0.93, "a2": 0.07, "a4": 1.1},
    ),
    (
        ["nlsst", "--zenith"],
        "{a1} * bt11_c + {a2} * first_guess_c * dt + {a3} * dt * slant + {a4}",
        {"a1": 0.93, "a2": 0.07, "a3": 30, "a4": 1.1},
    ),
    (
        ["nlsst", "--base", "mcsst1"],
        f"{{a1}} * bt11_c + {{a2}} * {MCSST1} * dt + {{a4}}",
        {"a1": 0.93, "a2": 0.07, "a4": 1.1},
    ),
    (["abs-split"], "{c0} + {c1} * abs(dt)", {"c0": 27, "c1": 1.5}),
    (["poly1"], "{c0} + {c1} * bt11_c", {"c0": 1.5, "c1": 1.1}),
    (
        ["poly2", "--band", "11"],
        "{c0} + {c1} * bt12_c + {c2} * bt12_c**2",
        {"c0": 3, "c1": 0.8, "c2": 0.02},
    ),
    (
        ["poly3"],
        "{c0} + {c1} * bt11_c + {c2} * bt11_c**2 + {c3} * bt11_c**3",
        {"c0": 2, "c1": 1.4, "c2": -0.04, "c3": 0.001},
    ),
    (["linear"], f"{{gain}} * {MCSST1} + {{offset}}", {"gain": 1.08, "offset": -1.2}),
]


@pytest.fixture
def fit(as_json, saved, tmp_path):
    def run(table, *flags):
        path = saved(table) if isinstance(table, pd.DataFrame) else table
        return as_json("fit", path, "--form", *flags, "--out", tmp_path / "bay.json")

    return run


@pytest.mark.parametrize(("flags", "formula", "true"), FORMS)
def test_known_coefficients_are_recovered_though_a_tenth_is_cloudy(
    flags, formula, true, fit, as_json, saved, tmp_path
):
    truth = formula and formula.format(**true)
    found = fit(matchup_frame(cloudy=0.1, noise_k=0.05, truth=truth), *flags)
    assert found["n"] == 600
    assert found["coefficients"] == pytest.approx(true, rel=0.06)
    clear = saved(matchup_frame(noise_k=0, truth=truth, seed=2), "clear.csv")
    scores = as_json(
        "validate", clear, "--algorithm", "mcsst1", "--coefficients", tmp_path / "bay.json"
    )
    assert scores["fitted"]["rmse"] < 0.02


@given(st.integers(0, 1000), st.sampled_from([0.1, 0.3]))
def test_cloud_that_wrecks_least_squares_leaves_the_robust_fit_alone(seed, cloudy):
    frame = matchup_frame(200, cloudy=cloudy, seed=seed)
    design = np.column_stack([frame.bt11_c, frame.bt11_c - frame.bt12_c, np.ones(200)])
    true, target = list(TRUE_MCSST.values()), frame.insitu_c.to_numpy()
    assert robust_regression(design, target).coefficients == pytest.approx(true, abs=0.25)
    assert np.linalg.lstsq(design, target)[0] != pytest.approx(true, abs=0.25)


def test_on_a_small_clear_table_it_loses_little_to_least_squares():
    random, squares = np.random.default_rng(0), np.zeros(2)
    for _ in range(100):
        design, noise = sm.add_constant(random.normal(size=(15, 2))), random.normal(size=15)
        fits = robust_regression(design, noise).coefficients, np.linalg.lstsq(design, noise)[0]
        squares += np.square(fits).sum(axis=1)
    assert squares[0] < 1.25 * squares[1]


def test_validate_says_when_a_fit_is_scored_on_its_own_rows(fit, as_json, tmp_path):
    fit(matchup_frame(30), "mcsst")
    scores = as_json("validate", tmp_path / "table.csv", "--coefficients", tmp_path / "bay.json")
    assert "flatters" in scores["fitted"]["assumptions"][-1]


def test_the_regression_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    design = sm.add_constant(random.normal(size=(500, 2)))
    target = design @ [1, 2, 3] + random.standard_t(3, 500)
    expected = sm.RLM(target, design, M=sm.robust.norms.TukeyBiweight()).fit()
    found = robust_regression(design, target)
    assert found.coefficients == pytest.approx(expected.params, abs=3e-3)
    assert found.standard_errors == pytest.approx(expected.bse, rel=0.15)


def test_on_the_lakes_the_fit_beats_mcsst1_on_stations_and_years_it_did_not_see(fit):
    found = fit(data_path("matchups", "poland_lakes_landsat8.csv"), "mcsst")
    assert (found["n"], found["published"], found["cv_held_out"]) == (1689, "mcsst1", "stations")
    assert found["published_rmse"] == pytest.approx(2.535, abs=5e-4)
    assert found["rmse"] < found["cv_rmse"] < found["published_rmse"]
    assert found["by_time"]["from"] == "2019-01-01"
    assert found["by_time"]["rmse"] < found["by_time"]["published_rmse"]


def test_it_says_so_when_the_published_coefficients_do_better(thermoshore, tmp_path):
    buoys = data_path("matchups", "ndbc_buoys_landsat8.csv")
    words = ("fit", buoys, "--form", "mcsst", "--out", tmp_path / "f.json")
    assert "The published coefficients do better" in thermoshore(*words).out
    assert "The published coefficients do better" in thermoshore(*words, "--json").err


def test_one_buoy_s_constant_angle_gives_no_zenith_term(fit):
    found = fit(matchup_frame(60, stations=1).assign(zenith_deg=0.02), "nlsst")
    assert set(found["coefficients"]) == {"a1", "a2", "a4"}


def test_a_station_s_own_bias_is_not_taken_for_a_zenith_term(fit):
    frame = matchup_frame(stations=3)
    frame["zenith_deg"] = frame.station.map({"S0": 1, "S1": 2, "S2": 8})
    frame["insitu_c"] += frame.station.map({"S0": 0.3, "S1": -0.3, "S2": 0.6})
    assert "a3" not in fit(frame, "mcsst")["coefficients"]


def test_whole_stations_are_held_out(fit):
    frame = matchup_frame(stations=2, noise_k=0.01)
    frame["insitu_c"] += frame.station == "S0"
    assert fit(frame, "mcsst")["cv_rmse"] == pytest.approx(1, abs=0.01)


def test_later_years_are_held_out(fit):
    frame = matchup_frame(noise_k=0.01)
    frame["insitu_c"] += frame.time >= "2022"
    assert fit(frame, "mcsst")["by_time"]["rmse"] == pytest.approx(1, abs=0.01)


def test_one_station_is_cross_validated_by_period_and_says_so(fit):
    found = fit(matchup_frame(40, stations=1), "mcsst")
    assert found["cv_held_out"] == "periods"
    assert any("too few stations" in note for note in found["assumptions"])


def test_the_file_names_the_fit_and_its_range(fit, tmp_path):
    frame = matchup_frame(60).assign(platform="landsat-9")
    found = fit(frame, "mcsst")
    written = json.loads((tmp_path / "bay.json").read_text())
    assert (written["name"], written["platforms"]) == ("bay", ["landsat-9"])
    assert written["coefficients"] == found["coefficients"]
    assert written["result_range_c"][1] == pytest.approx(frame.insitu_c.max() + 2, abs=0.01)
    assert str(tmp_path) not in str(written)


def test_linear_corrects_the_algorithm_that_made_the_table(fit):
    sst_c = np.linspace(5, 25, 12)
    frame = pd.DataFrame({"sst_c": sst_c, "insitu_c": 0.9 * sst_c + 1, "algorithm": "rte"})
    found = fit(frame, "linear")
    assert found["base"] == "rte"
    assert found["coefficients"] == pytest.approx({"gain": 0.9, "offset": 1})


@pytest.mark.parametrize(
    ("frame", "flags", "message"),
    [
        (matchup_frame(7), ["mcsst"], "at least 8 matchups"),
        (matchup_frame(30).eval("bt12_c = bt11_c - 1"), ["mcsst"], "do not determine a1, a2, a4"),
        (matchup_frame(30).drop(columns="bt12_c"), ["nlsst"], "needs bt12_c"),
        (matchup_frame(30).drop(columns="zenith_deg"), ["mcsst", "--zenith"], "needs zenith_deg"),
        (matchup_frame(30).assign(zenith_deg=5), ["nlsst", "--zenith"], "span 3° or more"),
        (matchup_frame(30), ["poly1", "--zenith"], "--zenith is for mcsst, nlsst"),
        (matchup_frame(30), ["linear", "--base", "rte"], "needs tau"),
    ],
)
def test_refusals(frame, flags, message, refusal, saved, tmp_path):
    assert message in refusal("fit", saved(frame), "--form", *flags, "--out", tmp_path / "f.json")
    assert not (tmp_path / "f.json").exists()
