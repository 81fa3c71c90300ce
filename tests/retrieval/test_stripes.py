from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import FLATHEAD, real_scene
from tests.support.scenes import retrieved, rewrite_band

SEA = SceneSpec(200, 200, coast=False, eddies_k=0, noise_k=0.02, striping_k=0)


def both(scene):
    return retrieved(scene, destripe=False), retrieved(scene)


def test_stripes_fade(tmp_path):
    striped, found = both(write_scene(tmp_path, replace(SEA, striping_k=0.05)))
    assert found.sst_c[:, 30:-30].std() < 0.8 * striped.sst_c[:, 30:-30].std()
    assert (found.quality == 5).all()


def test_they_fade_on_flathead_lake():
    lake = (each.sst_c[55:140, 20:150] for each in both(real_scene(FLATHEAD)))
    before, after = ((sst - ndimage.uniform_filter(sst, 11)).std() for sst in lake)
    assert after < 0.95 * before


@pytest.mark.parametrize("kelvin", [0.5, 3.7])
def test_a_faulty_detectors_line_is_lessened_and_never_trusted(tmp_path, kelvin):
    scene = write_scene(tmp_path, replace(SEA, cold_line_k=kelvin))
    striped, found = (each for each in both(scene))
    line = (scene.truth.track_px[0] > 0) & (scene.truth.track_px[0] < 100 / 30)
    before, after = (each.sst_c - np.nanmedian(each.sst_c) for each in (striped, found))
    # The stronger line has a T11−T12 that no sea gives, and is removed unless it is lessened.
    assert abs(np.nanmean(after[line])) < 0.4 * kelvin
    assert not np.nanmax(before[line], initial=-9) > -0.5 * kelvin
    assert np.abs(after[found.quality >= 3]).max() < 0.35
    assert (found.quality >= 3).mean() > 0.9


@pytest.mark.parametrize("width_px", [5, 500], ids=["warm filament", "front"])
def test_the_seas_own_lines_along_the_track_stay(tmp_path, width_px):
    scene = write_scene(tmp_path, SEA)
    across = scene.truth.track_px[0]
    warm = ndimage.gaussian_filter(1.0 * ((across > 0) & (across < width_px)), 2.1)
    for name, per_kelvin in (("B10", 400), ("B11", 310)):
        rewrite_band(
            scene.folder, name, lambda dn, by=per_kelvin: (dn + 2 * by * warm).astype(np.uint16)
        )
    striped, found = both(scene)
    assert np.abs(found.sst_c - striped.sst_c).max() < 0.15
    assert (found.quality >= 4).all()
