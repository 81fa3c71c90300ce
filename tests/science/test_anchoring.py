import numpy as np
import pytest

from sstcore.science.anchoring import Comparison


def compared(differences_k, scene_sigma_k=1.0):
    return Comparison.of(differences_k, sample_km2=100, is_skin=False, scene_sigma_k=scene_sigma_k)


@pytest.mark.parametrize("scene_sigma_k", [0.35, 1.1])
def test_the_narrowed_sigma_holds_two_errors_in_three(scene_sigma_k):
    rng = np.random.default_rng(0)
    scene_k, analysis_k = rng.normal(0, (scene_sigma_k, 0.45), (2000, 2)).T
    anchors = [compared(np.full(10, d), scene_sigma_k).anchor for d in scene_k - analysis_k]
    left_k = scene_k + [anchor.offset_k for anchor in anchors]
    assert np.mean(abs(left_k) < anchors[0].scene_sigma_k) == pytest.approx(0.68, abs=0.03)
    assert left_k.std() < min(scene_sigma_k, 0.45)


def test_cloud_that_was_missed_in_a_fifth_of_the_sample_hardly_moves_the_offset():
    differences_k = np.random.default_rng(0).normal(-1, 0.2, 500)
    clear = compared(differences_k).anchor
    differences_k[:100] -= 6
    assert compared(differences_k).anchor.offset_k == pytest.approx(clear.offset_k, abs=0.1)
