import numpy as np
import pandas as pd
import pytest

from studies import calibration
from tests.support.data import data_path


@pytest.fixture(scope="module")
def pairs():
    data_path("physics", "collection_pairs_landsat8.csv")
    return calibration.read_pairs()


@pytest.mark.parametrize("role", ["thermal11", "thermal12"])
def test_the_products_map_is_what_the_pairs_give(pairs, role):
    derived = calibration.fit_map(pairs[pairs.year >= calibration.FIRST_YEAR], role)
    # Collection 1's values are rounded to 0.1 K.
    assert np.abs(calibration.departure_k(derived, role)).max() < 0.05


def test_the_map_removes_the_step_between_the_collections_in_every_year(pairs):
    yearly = calibration.nlsst4_shifts(pairs).groupby(pairs.year).mean()
    assert yearly["as delivered"].max() < -1
    assert yearly["map undone"].abs().max() < 0.25
    assert yearly["map undone"].loc[calibration.FIRST_YEAR :].abs().max() < 0.05


def test_a_known_map_is_recovered_in_spite_of_outliers():
    random = np.random.default_rng(0)
    planck = calibration.LANDSAT_8.planck11
    old = random.uniform(278, 298, 500)
    new = planck.kelvin(1.1 * planck.radiance(old) - 0.7) + random.normal(0, 0.02, 500)
    new[:50] += 3
    table = pd.DataFrame({"c1_bt11_c": old - 273.15, "c2_bt11_c": new - 273.15})
    derived = calibration.fit_map(table, "thermal11")
    assert (derived.slope, derived.intercept) == pytest.approx((1.1, -0.7), abs=0.005)


def test_the_command_reports_both_bands(pairs, capsys):
    calibration.main()
    printed = capsys.readouterr().out
    assert "thermal11: slope 1.03" in printed
    assert "thermal12: slope 1.05" in printed


def test_absent_data_is_refused_with_the_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("THERMOSHORE_TEST_DATA", str(tmp_path))
    with pytest.raises(SystemExit, match="set THERMOSHORE_TEST_DATA"):
        calibration.main()
