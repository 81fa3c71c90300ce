import pandas as pd
import pytest

from tests.support.data import data_path
from tests.validation.synthetic_matchups import matchup_frame

# Qi and Li's Tables 1 and 2: retrieved, measured, and the bias, RMSE and r that follow from them.
JINAN = [
    (
        [33.33, 33.70, 30.07, 34.47, 33.90, 31.64, 30.99, 31.00, 29.55, 24.34],
        [30.78, 31.24, 28.12, 32.15, 29.99, 29.33, 30.01, 29.98, 28.64, 24.12],
        (1.86, 2.13, 0.956),
    ),
    (
        [27.1, 28.66, 25.60, 29.49, 30.66, 27.31, 27.01, 25.70, 23.69, 21.79],
        [24.97, 25.16, 24.65, 27.65, 27.36, 25.03, 26.12, 23.79, 23.11, 20.19],
        (1.90, 2.11, 0.939),
    ),
]
INPUTS = "insitu_c,bt11_c,bt12_c,zenith_deg,first_guess_c,tau,l_up,l_down,ta_c,water_vapour\n"
CASE = "16,15.0,14.2,5.0,16.5,0.85,1.10,1.85,8.0,2\n"
# Worked out from the papers' formulas for CASE.
CASE_RESULTS = {
    "mcsst2": 16.1969,
    "nlsst4": 16.0751,
    "nlsst6": 16.0769,
    "planck": 15.4680,
    "mono-window": 16.6629,
    "rte": 16.2589,
    "jimenez-munoz": 15.9699,
    "syariz-b11-cubic": 29.8910,
}


def summary(scores):
    return [scores[key] for key in ("n", "bias", "rmse", "r")]


@pytest.mark.parametrize(("retrieved", "measured", "expected"), JINAN)
def test_qi_and_li_s_tables(retrieved, measured, expected, as_json, saved):
    scores = as_json("validate", saved(pd.DataFrame({"sst_c": retrieved, "insitu_c": measured})))
    assert list(scores) == ["published"]
    assert summary(scores["published"]) == pytest.approx([10, *expected], abs=0.005)


def test_the_reference_scores_of_the_real_tables(as_json):
    lakes = as_json(
        *("validate", data_path("matchups", "poland_lakes_landsat8.csv")),
        *("--algorithm", "mcsst1", "--algorithm", "published", "--column", "sst_c=usgs_st_c"),
    )
    buoys = as_json(
        *("validate", data_path("matchups", "ndbc_buoys_landsat8.csv")),
        *("--algorithm", "mcsst1", "--screen", "cloud_suspect<1"),
    )["mcsst1"]
    assert summary(lakes["mcsst1"]) == pytest.approx([1689, 0.951, 2.535, 0.9060], abs=5e-4)
    assert summary(lakes["published"]) == pytest.approx([1688, 2.343, 3.471, 0.8989], abs=5e-4)
    assert summary(buoys) == pytest.approx([45, -0.684, 3.586, 0.9040], abs=5e-4)
    assert summary(buoys["screened"]) == pytest.approx([42, 0.170, 0.981, 0.9859], abs=5e-4)


def test_one_row_with_every_input_scores_every_algorithm(as_json, saved):
    scores = as_json("validate", saved(INPUTS + CASE))
    assert len(scores) == 21
    assert {name: 16 + scores[name]["bias"] for name in CASE_RESULTS} == pytest.approx(
        CASE_RESULTS, abs=1e-4
    )
    assert scores["rte"]["r"] is scores["rte"]["intervals"] is None


def test_each_row_is_scored_with_its_own_sensor(as_json, saved):
    text = (
        "station,platform,insitu_c,bt11_c,bt12_c\nnew,LANDSAT_8,15,15,14.2\nold,Landsat 5,15,15,\n"
    )
    scores = as_json("validate", saved(text))
    # 288.15 / (1 + 11.45e-6 · 288.15 / 1.438e-2 · ln 0.9905) − 288.15
    assert scores["planck"]["by_station"]["old"]["bias"] == pytest.approx(0.6325, abs=1e-4)
    assert scores["planck"]["by_station"]["new"]["bias"] == pytest.approx(0.4680, abs=1e-4)
    assert scores["gerace"]["n"] == 1


def test_an_off_nadir_row_is_scored_without_the_zenith_term(as_json, saved):
    scores = as_json("validate", saved(INPUTS + CASE.replace(",5.0,", ",15,")))
    assert 16 + scores["mcsst2"]["bias"] == pytest.approx(16.1894, abs=1e-4)


def test_assumptions_are_said_in_both_outputs(thermoshore, as_json, saved):
    path = saved("insitu_c,bt11_c,bt12_c\n16,15,14.2\n,15,14\n")
    for said in (thermoshore("validate", path).out, str(as_json("validate", path)["mcsst2"])):
        for assumption in (
            "Landsat 8 is assumed",
            "nadir is assumed",
            "1 of 2 rows have no insitu_c",
        ):
            assert assumption in said


def test_seasons_stations_and_coverage(as_json, saved):
    text = (
        "station,time,insitu_c,sst_c,uncertainty_k\n"
        "a,2020-12-31,10,10.4,0.5\na,2021-02-28,10,10.8,0.5\nb,2021-03-01,10,9,0.5\nb,,10,13,0.5\n"
    )
    scores = as_json("validate", saved(text))["published"]
    for groups, expected in (
        ("by_season", {"DJF": 0.6, "MAM": -1}),
        ("by_station", {"a": 0.6, "b": 1}),
    ):
        assert {key: found["bias"] for key, found in scores[groups].items()} == pytest.approx(
            expected
        )
    assert scores["uncertainty"]["within_1_sigma"] == 0.25
    assert scores["uncertainty"]["within_2_sigma"] == 0.75


def test_the_stated_sigma_follows_each_row_s_air(as_json, saved):
    """Two errors of 1 K: beyond what is stated for dry air, and within it for humid air."""
    frame = pd.DataFrame({"bt11_c": [15, 24], "bt12_c": [14.5, 21]})
    frame["insitu_c"] = frame.eval("0.9767 * bt11_c + 1.8362 * (bt11_c - bt12_c) + 1.0699")
    assert as_json("validate", saved(frame))["mcsst1"]["uncertainty"]["within_1_sigma"] == 0.5


def test_usgs_s_temperature_alone_is_scored_and_corrected(as_json, saved, tmp_path):
    path = saved(pd.DataFrame({"st_c": range(5, 17), "insitu_c": range(6, 18)}))
    assert as_json("validate", path)["usgs-st"]["bias"] == -1
    fit = as_json("fit", path, "--form", "linear", "--out", tmp_path / "f.json")
    assert (fit["base"], fit["coefficients"]["offset"]) == ("usgs-st", pytest.approx(1))


def test_a_screen_is_reported_beside_all_rows(thermoshore, as_json, saved):
    frame = matchup_frame(50)
    words = ("validate", saved(frame), "--algorithm", "mcsst1", "--screen", "difference_k<1.2")
    scores = as_json(*words)["mcsst1"]
    assert (scores["n"], scores["screened"]["n"]) == (50, (frame.bt11_c - frame.bt12_c < 1.2).sum())
    assert "Only the rows with difference_k<1.2" in thermoshore(*words).out


@pytest.mark.parametrize(
    ("place", "flags", "is_ranked"),
    [
        ("114,-7", (), True),
        ("129,35", (), False),
        ("far,away", (), False),
        ("129,35", ("--algorithm", "poteran", "--algorithm", "planck"), True),
    ],
)
def test_a_regional_fit_is_ranked_in_its_region_or_by_name(
    place, flags, is_ranked, thermoshore, as_json, saved
):
    path = saved(f"insitu_c,bt11_c,bt12_c,lon,lat\n29,24,22,{place}\n")
    assert ("poteran" in thermoshore("validate", path, *flags).out) == is_ranked
    assert as_json("validate", path)["poteran"]["outside_region"] == (place != "114,-7")


def test_anchored_products_are_said_to_depend_on_buoys(as_json, saved):
    text = "insitu_c,sst_c,bt11_c,anchor_offset_k\n15,15,13,1\n15,14,13,\n"
    scores = as_json("validate", saved(text))
    [note] = [note for note in scores["published"]["assumptions"] if "anchor" in note]
    assert "1 of 2 matchups" in note
    assert "not independent of buoys. Without the anchors, its bias is -1.00" in note
    assert "anchor" not in str(scores["planck"]["assumptions"])


@pytest.mark.parametrize(
    "words",
    [
        ("validate", "--report", "r.pdf"),
        ("fit", "--form", "mcsst", "--out", "f.yaml"),
        ("insitu", "--out", "r.nc"),
        ("matchup", "buoy.csv", "--out", "m.json"),
        ("buoys", "--out", "r.parquet"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(words, refusal, saved):
    assert "cannot be written as" in refusal(words[0], saved(""), *words[1:])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("bt11_c,bt12_c\n15,14\n", (), "no column insitu_c"),
        ("insitu_c,bt11_c\n15,288\n", (), "row 2, column 'bt11_c': '288' is outside"),
        ("insitu_c,bt11_c\n-999,15\n", (), "empty the cell if it is a code"),
        ("insitu_c,bt11_c,collection\n15,14,3\n", (), "'3' is no Landsat collection"),
        ("insitu_c,bt11_c\n15,14\n", ("--collection", "3"), "Give 1 or 2"),
        ("insitu_c,bt11_c\n15,\n", (), "needs bt11_c"),
        ("insitu_c,bt11_c,platform\n15,14,Terra\n", (), "'Terra' is no Landsat"),
        ("insitu_c,bt11_c,time\n15,14,01/02/2021\n", (), "--date-order"),
        ("insitu_c,bt11_c\n15,14\n", ("--algorithm", "rte"), "rte needs tau, l_up, l_down"),
        ("insitu_c,bt11_c\n15,14\n", ("--algorithm", "published"), "needs sst_c"),
        ("insitu_c,bt11_c\n15,14\n", ("--algorithm", "plank"), "Did you mean 'planck'"),
        ("insitu_c,bt11_c\n15,14\n", ("--algorithm", "fitted"), "Give --coefficients"),
        ("insitu_c,bt11_c\n15,14\n", ("--screen", "insitu_c>5"), "what the satellite saw"),
        ("insitu_c,bt11_c\n15,14\n", ("--screen", "bt11_c"), "is no condition"),
    ],
)
def test_refusals(text, flags, message, refusal, saved):
    assert message in refusal("validate", saved(text), *flags)
