import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.science.zones import combined, mean_uncertainty_k, summarise

FOOTPRINT_PX = 100**2 / 30**2


@pytest.mark.parametrize(
    ("pixels", "expected_k"), [(1, 0.5), (11, 0.5), (100, (0.09 + 0.16 / 9) ** 0.5), (10**6, 0.3)]
)
def test_only_the_pixels_own_error_averages_down(pixels, expected_k):
    sigma_k = mean_uncertainty_k(np.full(pixels, 0.5), 0.3, FOOTPRINT_PX)
    assert sigma_k == pytest.approx(expected_k, abs=1e-4)


@given(st.lists(st.integers(-200, 4000), min_size=1))
def test_the_percentiles_are_numpys(raw):
    values = np.array(raw) / 100
    summary = summarise(values, np.array([4] * len(raw) + [0, 1]), 3, 0.5)
    names = "min_c", "p10_c", "median_c", "p90_c", "max_c"
    expected = np.percentile(values, (0, 10, 50, 90, 100))
    assert [summary[name] for name in names] == pytest.approx(expected, abs=1e-3)
    assert summary["clear_fraction"] == pytest.approx(len(raw) / (len(raw) + 1), abs=1e-4)


def test_scenes_that_each_hold_a_part_of_a_zone_are_pooled():
    def part(celsius, pixels, **more):
        return summarise(np.full(pixels, celsius), np.full(pixels, 5), 3, 0.5) | more

    pooled = combined([part(20, 300, imaged_fraction=0.75), part(16, 100, imaged_fraction=0.25)])
    assert (pooled["mean_c"], pooled["pixels"], pooled["median_c"]) == (19, 400, None)
    whole = part(20, 400, imaged_fraction=1)
    assert combined([part(16, 100, imaged_fraction=0.25), whole]) == whole
    assert combined([part(20, 300), part(16, 100)])["mean_c"] == 19
    assert combined([part(20, 300), part(20, 100)])["pixels"] == 300
