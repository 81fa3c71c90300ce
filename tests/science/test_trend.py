import numpy as np
import pytest
from scipy import stats

from benchmarks.trend_coverage import synthetic_records
from sstcore.science.trend import fit_trends, student_t95


@pytest.mark.parametrize(
    ("years", "k_per_decade", "persistence"), [(10, 0, 0), (25, 0, 0), (25, 0.4, 0), (25, 0.4, 0.3)]
)
def test_the_interval_holds_the_true_trend_about_95_times_in_100(years, k_per_decade, persistence):
    trends = fit_trends(*synthetic_records(600, years, k_per_decade, persistence))
    errors = trends.k_per_decade - k_per_decade
    assert 0.91 < (np.abs(errors) <= trends.margin).mean() < 0.98
    assert abs(errors.mean()) < 3 * errors.std() / 600**0.5
    assert np.median(trends.margin) < 2.7 * errors.std()


def test_a_short_record_carries_no_trend():
    trends = fit_trends(*synthetic_records(3, 7, 1, 0))
    assert np.isnan(trends.k_per_decade).all()
    assert trends.years.tolist() == [7, 7, 7]


def test_a_change_in_the_months_seen_is_no_trend():
    days = np.arange(0, 20 * 365, 8.0)
    in_year, late = days % 365.2425, days > 3650
    water_c = 15 - 8 * np.cos(in_year / 365.2425 * 2 * np.pi)
    summer, winter = abs(in_year - 180) < 45, abs(in_year - 180) > 135
    seen = np.column_stack([summer, summer | late, np.where(late, summer, winter)])
    noise_k = np.random.default_rng(0).normal(0, 0.2, seen.shape)
    trends = fit_trends(days, np.where(seen, water_c[:, None] + noise_k, np.nan))
    assert trends.k_per_decade[:2] == pytest.approx([0, 0], abs=0.06)
    assert np.isnan(trends.k_per_decade[2])


def test_students_t_is_scipys():
    freedom = np.arange(3, 60)
    assert student_t95(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), abs=0.01)
