import numpy as np
import pytest

from sstcore.science.levels import look_levels


def test_looks_that_overlap_only_in_a_chain_get_their_levels():
    pattern, levels = np.linspace(0, 5, 400), np.array([10, 17, 12, 21.0])
    seen = np.full((5, 400), np.nan)
    for look, level in enumerate(levels):
        part = slice(90 * look, 90 * look + 110)
        seen[look, part] = level + pattern[part]
    seen[1, 90:94] += 4  # a plume in one look moves nothing
    found = look_levels(seen)
    assert found[:4] - found[0] == pytest.approx(levels - 10, abs=0.01)
    assert np.isnan(found[4])


def test_looks_that_share_no_water_keep_their_own_medians():
    assert look_levels(np.array([[10, 12, np.nan], [np.nan, np.nan, 20]])).tolist() == [11, 20]
