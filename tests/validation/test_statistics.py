import numpy as np
import pytest
import scipy.stats
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tools import eval_measures

from sstcore.validation.statistics import describe, intervals


def pair(n, seed=0):
    random = np.random.default_rng(seed)
    insitu = random.uniform(5, 28, n)
    return 0.9 * insitu + 2 + random.standard_t(5, n), insitu


@given(st.integers(3, 300), st.integers(0, 1000))
def test_every_statistic_agrees_with_scipy_and_statsmodels(n, seed):
    satellite, insitu = pair(n, seed)
    line = sm.OLS(satellite, sm.add_constant(insitu)).fit()
    assert describe(satellite, insitu) == pytest.approx(
        {
            "n": n,
            "bias": eval_measures.bias(satellite, insitu),
            "rmse": eval_measures.rmse(satellite, insitu),
            "mae": eval_measures.meanabs(satellite, insitu),
            "scatter_index": eval_measures.rmse(satellite, insitu) / insitu.mean(),
            "r": scipy.stats.pearsonr(satellite, insitu).statistic,
            "r2": line.rsquared,
            "adjusted_r2": line.rsquared_adj,
            "slope": line.params[1],
            "intercept": line.params[0],
            "see": line.mse_resid**0.5,
            "see_over_n": (line.ssr / n) ** 0.5,
            "f": line.fvalue,
            "p": line.f_pvalue,
            "nmae": 100 * eval_measures.meanabs(satellite / insitu, 1),
            "median": eval_measures.medianbias(satellite, insitu),
            "robust_sigma": scipy.stats.median_abs_deviation(satellite - insitu, scale="normal"),
        },
        rel=1e-6,
    )


@pytest.mark.parametrize(
    ("satellite", "insitu", "undefined"),
    [
        ([16], [15], "r r2 adjusted_r2 slope intercept see see_over_n f p robust_sigma"),
        ([16, 18, np.nan], [15, 16, 17], "adjusted_r2 see f p"),
        ([1, 2, 3], [0.1, 0.1, 0.1], "r r2 adjusted_r2 slope intercept see see_over_n f p"),
        ([0, 1, -2], [-1, 0.5, -1], "scatter_index nmae"),
    ],
)
def test_what_is_undefined_is_none(satellite, insitu, undefined):
    found = describe(np.array(satellite, float), np.array(insitu, float))
    assert {key for key, value in found.items() if value is None} == set(undefined.split())


def test_no_rows_have_no_statistics():
    assert set(describe(np.array([np.nan]), np.array([1.0])).values()) == {0, None}


@pytest.mark.parametrize("n", [80, 5000])
def test_intervals_agree_with_scipy_s_bootstrap(n):
    satellite, insitu = pair(n)
    expected = scipy.stats.bootstrap(
        (satellite - insitu,),
        lambda errors, axis: np.sqrt(np.mean(errors**2, axis)),
        n_resamples=2000,
        method="percentile",
        random_state=1,
    ).confidence_interval
    tolerance = 0.1 * (expected.high - expected.low)
    assert intervals(satellite, insitu)["rmse"] == pytest.approx(list(expected), abs=tolerance)


def test_intervals_cover_the_true_bias_when_each_station_has_its_own():
    random = np.random.default_rng(0)
    stations, insitu = np.repeat(np.arange(30), 20), np.linspace(5, 25, 600)
    covered = {"stations": 0, "rows": 0}
    for _ in range(100):
        satellite = insitu + random.normal(0, 1, 30)[stations] + random.normal(0, 0.3, 600)
        for labels in (stations, None):
            found = intervals(satellite, insitu, labels)
            covered[found["resampled"]] += found["bias"][0] < 0 < found["bias"][1]
    assert covered["stations"] >= 88
    assert covered["rows"] < 50
