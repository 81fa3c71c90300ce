"""Collection 2's calibration in `validate` and `fit`."""

import json

import numpy as np
import pandas as pd
import pytest

from sstcore.config.coefficients import read_coefficients
from sstcore.config.settings import parse_settings
from tests.support.data import REPOSITORY
from tests.validation.synthetic_matchups import TRUE_MCSST, matchup_frame

# Collection 2's 15.0 and 14.2 °C are 15.473 and 14.226 on the earlier scale.
ROW = {"insitu_c": 0, "bt11_c": 15.0, "bt12_c": 14.2}
AS_DELIVERED = 16.1894
RESCALED = 0.9767 * 15.473 + 1.8362 * (15.473 - 14.226) + 0.0699


def in_collection_2(frame):
    def delivered(bt_c, k1, k2, slope, intercept):
        radiance = slope * k1 / np.expm1(k2 / (bt_c + 273.15)) + intercept
        return k2 / np.log1p(k1 / radiance) - 273.15

    return frame.assign(
        bt11_c=delivered(frame.bt11_c, 774.8853, 1321.0789, 1.0294, -0.2976),
        bt12_c=delivered(frame.bt12_c, 480.8883, 1201.1442, 1.0495, -0.3728),
        collection=2,
    )


@pytest.fixture
def validate(as_json, saved):
    return lambda *flags, **row: as_json("validate", saved(pd.DataFrame([ROW | row])), *flags)


@pytest.fixture
def fit(as_json, saved, tmp_path):
    def run(frame, *flags):
        summary = as_json("fit", saved(frame), "--form", *flags, "--out", tmp_path / "bay.json")
        return summary, json.loads((tmp_path / "bay.json").read_text())

    return run


@pytest.mark.parametrize(
    "spelling",
    [2, "02", "2.0", "2,0", "C2", "c02", "Collection 2", "landsat-c2l1", "Ｃ２"],
)
def test_collection_2_is_rescaled_for_the_published_split_windows_alone(spelling, validate):
    scores = validate(collection=spelling)
    assert scores["mcsst1"]["bias"] == pytest.approx(RESCALED, abs=0.003)
    assert (scores["brightness"]["bias"], round(scores["planck"]["bias"], 3)) == (15, 15.468)


@pytest.mark.parametrize(
    ("row", "flags", "expected", "said"),
    [
        ({}, (), AS_DELIVERED, "collection is unknown"),
        ({"collection": "n/a"}, ("--collection", "C2"), RESCALED, "brought to Collection 1"),
        ({"collection": 1}, ("--collection", 2), AS_DELIVERED, "and keep it"),
        ({"platform": "landsat-9"}, (), RESCALED, "brought to Collection 1"),
        ({"platform": "L9"}, ("--collection", 1), RESCALED, "its only one"),
        (
            {"scene_id": "LC08_L1TP_041027_20150604_20200909_02_T1"},
            (),
            AS_DELIVERED,
            "give --collection 2",
        ),
    ],
)
def test_where_the_collection_comes_from(row, flags, expected, said, validate):
    scores = validate(*flags, **row)["mcsst1"]
    assert scores["bias"] == pytest.approx(expected, abs=0.03 if "platform" in row else 0.003)
    assert said in " ".join(scores["assumptions"])


def test_quadratic_gives_its_check_value_and_landsat_9_has_its_own(validate):
    assert validate(collection=1)["quadratic"]["bias"] == pytest.approx(16.2155, abs=0.03)
    nine = validate(platform="landsat-9")["quadratic"]["bias"]
    assert 0.05 < nine - validate(collection=2)["quadratic"]["bias"] < 0.3


def test_level_2_loses_the_offset_of_k1_and_k2(validate):
    row = {"platform": "landsat-5", "tau": 0.85, "l_up": 1.1, "l_down": 1.85}
    one, two = (validate(processing_level=level, **row) for level in (1, "L2SP"))
    assert one["rte"]["bias"] - two["rte"]["bias"] == pytest.approx(0.35, abs=0.02)
    assert two["brightness"]["bias"] == 15


def test_a_mixed_table_is_fitted_on_one_scale(fit, as_json, saved, tmp_path):
    first, second = (matchup_frame(60, noise_k=0.01, seed=seed) for seed in (1, 2))
    mixed = pd.concat([first.assign(collection=1), in_collection_2(second)])
    summary, written = fit(mixed, "mcsst")
    assert summary["cv_rmse"] < 0.03
    assert (written["format_version"], written["collection"]) == (2, 2)
    scores = as_json("validate", saved(mixed), "--coefficients", tmp_path / "bay.json")
    assert scores["fitted"]["rmse"] < 0.03


@pytest.mark.parametrize("collection", [None, 1, 2])
def test_a_table_of_one_collection_is_fitted_as_it_is(collection, fit, tmp_path):
    flags = ("--collection", collection) if collection else ()
    summary, written = fit(matchup_frame(60, noise_k=0.01), "mcsst", *flags)
    assert summary["coefficients"] == pytest.approx(TRUE_MCSST, abs=0.02)
    assert read_coefficients(str(tmp_path / "bay.json")).algorithm().collection == collection
    # The first release reads version 1, and refuses a key that it does not know.
    assert (written["format_version"] == 1) == ("collection" not in written) == (not collection)
    assert ("unknown" in str(summary["assumptions"])) == (not collection)


def test_a_correction_is_of_its_base_as_products_give_it(fit):
    truth = "1.08 * (0.9767 * bt11_c + 1.8362 * dt + 0.0699) - 1.2"
    frame = in_collection_2(matchup_frame(40, noise_k=0.001, truth=truth))
    summary, written = fit(frame, "linear", "--base", "mcsst1")
    assert summary["coefficients"] == pytest.approx({"gain": 1.08, "offset": -1.2}, abs=0.005)
    assert written["collection"] == 1


@pytest.mark.parametrize(
    "flags",
    [
        ("linear", "--base", "quadratic"),
        ("nlsst", "--base", "quadratic"),
        ("nlsst", "--base", "mcsst2"),
        ("linear", "--base", "planck"),
    ],
)
def test_a_file_gives_what_its_fit_saw(flags, fit, as_json, tmp_path):
    frame = matchup_frame(40).assign(
        platform=["landsat-8", "landsat-9"] * 20, collection=[1, 2, 2, 2] * 10, processing_level=2
    )
    summary, _ = fit(frame, *flags)
    words = ("--algorithm", "fitted", "--coefficients", tmp_path / "bay.json")
    scores = as_json("validate", tmp_path / "table.csv", *words)
    assert scores["fitted"]["rmse"] == pytest.approx(summary["rmse"], abs=1e-9)


@pytest.mark.parametrize(("calibrated", "collection"), [(1, 1), (0, 2)])
def test_a_correction_of_bare_results_undoes_the_anchor(calibrated, collection, fit):
    sst_c, offsets_k = np.linspace(5, 25, 12), np.tile([0.5, -1, 0], 4)
    frame = pd.DataFrame(
        {"sst_c": sst_c + offsets_k, "anchor_offset_k": offsets_k, "insitu_c": 0.9 * sst_c + 1}
    )
    frame = frame.assign(algorithm="nlsst4", collection=2, calibrated=calibrated)
    summary, written = fit(frame, "linear")
    assert summary["coefficients"] == pytest.approx({"gain": 0.9, "offset": 1})
    assert written["collection"] == collection


def test_an_existing_file_on_top_of_a_split_window_keeps_its_meaning(validate, saved):
    document = {"form": "linear", "base": "mcsst1", "coefficients": {"gain": 2, "offset": 1}}
    path = saved(json.dumps({"format_version": 1, **document}), "old.json")
    scores = validate("--coefficients", path, collection=2)
    assert scores["fitted"]["bias"] == pytest.approx(2 * AS_DELIVERED + 1, abs=1e-3)


def test_an_existing_file_adds_nothing_to_what_an_aoi_s_digest_is_made_of():
    path = REPOSITORY / "tests" / "released" / "v1" / "coefficients.json"
    document = parse_settings({"coefficients": str(path)}).to_document()["coefficients"]
    assert document.items() <= json.loads(path.read_text()).items()
