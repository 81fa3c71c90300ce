import numpy as np
import pytest

from sstcore.science.season import anomalies, fit_season


def usual_c(days):
    return 15 + 6 * np.sin(days / 365.25 * 2 * np.pi) + 0.5 * np.cos(days / 365.25 * 4 * np.pi)


def seen_c(days, noise_k=0.1):
    return usual_c(days) + np.random.default_rng(0).normal(0, noise_k, days.size)


def test_a_heatwave_does_not_move_the_season():
    days = np.arange(0, 1100, 16.0)
    seen = seen_c(days)
    seen[30:34] += 4
    seen[5] = np.nan
    season = fit_season(days, seen, np.ones_like(days))
    assert season.at(days) == pytest.approx(usual_c(days), abs=0.12)


@pytest.mark.parametrize("length_days", [260, 290, 370, 3000])
def test_the_newest_look_has_no_say_in_its_own_season(length_days):
    days = np.arange(0, length_days, 8.0)
    calm, weights = seen_c(days), np.ones_like(days)
    warm = calm + 2.5 * (days > days[-1] - 9)
    before, during = anomalies(days, calm, weights), anomalies(days, warm, weights)
    assert during.season_c[-1] == pytest.approx(before.season_c[-1], abs=0.005)
    assert during.anomaly_k[-1] == pytest.approx(2.5, abs=0.3)
    assert during.percentile[-1] > 90


def test_a_tenth_of_ordinary_looks_is_above_the_90th_percentile():
    days = np.arange(0, 8000, 8.0)
    found = anomalies(days, seen_c(days, 0.7), np.ones_like(days))
    assert (found.percentile > 90).mean() == pytest.approx(0.1, abs=0.015)
    assert np.median(found.anomaly_k[found.percentile > 90]) == pytest.approx(0.7 * 1.645, abs=0.15)


@pytest.mark.parametrize(
    "days",
    [np.arange(0, 365, 60.0), np.add.outer(365.0 * np.arange(5), np.arange(150, 260, 16)).ravel()],
    ids=["too few", "summers only"],
)
def test_looks_that_do_not_span_the_year_give_no_season(days):
    assert fit_season(days, np.full_like(days, 20), np.ones_like(days)) is None
    assert anomalies(days, np.full_like(days, 20), np.ones_like(days)) is None
