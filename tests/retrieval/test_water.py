"""Which pixels are water today, and which edges can be trusted."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis.extra.numpy import arrays
from scipy import ndimage

from sstcore.science.neighbourhood import connected
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.sensor import FILLS, band_types
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import FLATHEAD, real_scene
from tests.support.scenes import bbox_around, copy_scene, retrieved, rewrite_band

SEA = SceneSpec(128, 128, coast=False)
ROWS, COLS = np.mgrid[:128, :128]
DISC = np.hypot(ROWS - 64, COLS - 64) < 25
QA_LAND, QA_SHADOW, QA_SNOW = 21824, 23888, 30048


def paint(scene, where, qa, *reflectances):
    """Green, near and shortwave infrared."""
    counts = [(value * np.sin(np.radians(55)) + 0.1) / 2e-5 for value in reflectances]
    for name, value in zip(("QA_PIXEL", "B3", "B5", "B6"), (qa, *counts), strict=True):
        rewrite_band(
            scene.folder, name, lambda dn, v=value: np.where(where, v, dn).astype(dn.dtype)
        )


def cut(scene, where):
    for name in band_types(scene.spec):
        fill = FILLS.get(name, 0) * (name != "QA_PIXEL")
        rewrite_band(scene.folder, name, lambda dn, v=fill: np.where(where, v, dn).astype(dn.dtype))


def metres_from(mask):
    return 30 * ndimage.distance_transform_edt(~mask)


def test_a_mask_drawn_at_high_tide_does_not_make_a_mudflat_water(tmp_path):
    scene = write_scene(tmp_path, replace(SEA, land_k=14, islands=((-600, -600, 600, 600),)))
    paint(scene, scene.truth.land, QA_LAND, 0.09, 0.12, 0.09)
    mask = tmp_path / "high-tide.geojson"
    mask.write_text(json.dumps(shapely.box(129, 35, 130, 36).__geo_interface__))
    found = retrieved(scene, water_mask=mask)
    assert found.flagged("land")[scene.truth.land].all()
    assert np.nanmax(found.sst_c[found.quality >= 4]) < SEA.sst_c + 0.7


@pytest.mark.parametrize("qa", [QA_LAND, QA_SHADOW, QA_SNOW])
def test_turbid_water_is_recovered(tmp_path, qa):
    scene = write_scene(tmp_path, SEA)
    paint(scene, DISC, qa, 0.14, 0.13, 0.015)
    found = retrieved(scene)
    assert (found.quality[DISC] == 3).mean() > 0.98
    assert np.nanmean(found.sst_c[DISC]) == pytest.approx(SEA.sst_c, abs=0.5)
    assert "Turbid water" in found.attrs["assumptions"]


@pytest.mark.parametrize(
    ("qa", "sst_c", "spectrum"),
    [
        pytest.param(QA_SNOW, -1.5, (0.2, 0.12, 0.015), id="thin ice"),
        pytest.param(QA_SNOW, 18, (0.7, 0.6, 0.04), id="snow"),
        pytest.param(QA_SHADOW, 18, (0.075, 0.12, 0.025), id="shaded forest"),
        pytest.param(QA_SHADOW, 18, (0.045, 0.03, 0.01), id="shaded rock"),
        pytest.param(QA_LAND, 18, (0.1, 0.11, 0.048), id="wet mud"),
    ],
)
def test_what_only_resembles_it_is_not(tmp_path, qa, sst_c, spectrum):
    scene = write_scene(tmp_path, replace(SEA, sst_c=sst_c))
    paint(scene, DISC, qa, *spectrum)
    assert np.isnan(retrieved(scene).sst_c[DISC]).all()


def test_without_the_bands_the_remedy_is_named(tmp_path):
    scene = write_scene(tmp_path, SEA)
    paint(scene, DISC, QA_LAND, 0.14, 0.13, 0.015)
    scene.file("B3.TIF").unlink()
    assert "Add the green" in retrieved(scene).attrs["assumptions"]


def test_flathead_clipped_to_its_outline_gains_no_quality(tmp_path):
    whole = retrieved(real_scene(FLATHEAD))
    assert whole.attrs["clear_water_fraction"] > 0.95
    copy, is_water = copy_scene(FLATHEAD, tmp_path), whole.flags & 63 == 0
    for name in ("B3", "B4", "B5", "B6", "B10", "B11", "BQA"):
        rewrite_band(copy, name, lambda dn: dn * is_water)
    clipped = retrieved(copy)
    assert (clipped.quality[whole.flagged("shoreline")] <= 2).all()
    assert (clipped.quality == 5).sum() > 15_000


def test_cloud_set_to_zero_keeps_its_buffers(tmp_path):
    scene = write_scene(tmp_path, replace(SEA, cloud_discs=((0, 0, 500),)))
    before = retrieved(scene)
    cut(scene, before.flagged("cloud") | before.flagged("shadow"))
    assert (retrieved(scene).quality <= before.quality).all()


def test_a_crops_edge_may_hide_land(tmp_path):
    scene = write_scene(tmp_path, SEA)
    for name in band_types(SEA):
        rewrite_band(scene.folder, name, lambda dn: dn[:, :100])
    assert retrieved(scene).quality[64, [0, 60, 90, 99]].tolist() == [5, 5, 3, 2]


def test_the_swaths_edge_and_landsat_7s_gaps_are_no_cuts(tmp_path):
    tilted = write_scene(tmp_path, SceneSpec(300, 310, coast=False, tilted=True))
    assert (retrieved(tilted).quality[~tilted.truth.fill] == 5).all()
    gaps = (ROWS + COLS // 5) % 32 < 4 + COLS // 14
    for year, level in ((2010, 5), (2001, 2)):
        spec = replace(
            SEA, platform="landsat-7", level2=True, time=datetime(year, 6, 1, 2, tzinfo=UTC)
        )
        scene = write_scene(tmp_path, spec)
        cut(scene, gaps)
        assert (
            retrieved(scene).quality[
                (metres_from(gaps) == 30) & (abs(ROWS - 64) < 30) & (abs(COLS - 64) < 30)
            ]
            == level
        ).all()


def test_cloud_counts_against_the_clear_share_only_over_water(tmp_path):
    spec = SceneSpec(200, 200, centre_m=(-1800, 0), layout_m=6000)
    inland = retrieved(write_scene(tmp_path, replace(spec, cloud_discs=((-3800, 0, 700),))))
    assert inland.attrs["clear_water_fraction"] > 0.99
    scene = write_scene(tmp_path, replace(spec, cloud_discs=((200, 0, 700),)))
    found = retrieved(scene)
    seen = np.isfinite(found.sst_c).sum() / (~scene.truth.land).sum()
    assert found.attrs["clear_water_fraction"] == pytest.approx(seen, abs=0.01)


def test_a_cloudy_aoi_taken_as_water_is_not_called_land(run, tmp_path):
    scene = write_scene(tmp_path, replace(SEA, cloud_cover=1))
    reason = run.skip_reason(scene.folder, *bbox_around(SEA, 0, 0, 900), water_mask="aoi")
    assert "100% cloud" in reason


@given(arrays(bool, (9, 11)), arrays(bool, (9, 11)))
def test_connected_parts_are_scipys(seeds, mask):
    assert (connected(seeds, mask) == ndimage.binary_propagation(seeds & mask, mask=mask)).all()


def test_an_islet_in_an_aoi_taken_as_water_stays_land(tmp_path):
    scene = write_scene(tmp_path, replace(SEA, land_k=14, islands=((-150, -150, 150, 150),)))
    found = retrieved(scene, water_mask="aoi")
    assert 0 < found.flagged("land").mean() < 0.01
    assert np.nanmax(found.sst_c[found.quality >= 4]) < SEA.sst_c + 0.7
    assert found.attrs["clear_water_fraction"] > 0.99


def test_hot_mud_with_the_spectrum_of_turbid_water_is_doubted(tmp_path):
    scene = write_scene(tmp_path, replace(SEA, land_k=14, islands=((-700, -700, 700, 700),)))
    paint(scene, scene.truth.land, QA_LAND, 0.1, 0.08, 0.03)
    found = retrieved(scene)
    assert (found.quality[scene.truth.land] <= 2).all()
    assert np.nanmax(found.sst_c[found.quality >= 4]) < SEA.sst_c + 0.7


def test_a_cut_in_the_thermal_bands_alone_is_one(tmp_path):
    scene = write_scene(tmp_path, SEA)
    for name in ("B10", "B11"):
        rewrite_band(scene.folder, name, lambda dn: dn * ~DISC)
    assert retrieved(scene).quality[64, [88, 89, 100, 110]].tolist() == [0, 2, 3, 5]


def test_a_hole_close_to_the_swaths_edge_is_a_cut(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(500, 510, coast=False, tilted=True))
    edge, (rows, cols) = np.flatnonzero(~scene.truth.fill[255]).min(), np.ogrid[:510, :500]
    hole = np.hypot(rows - 255, cols - edge - 14) < 5
    cut(scene, hole)
    quality, from_hole_m = retrieved(scene).quality, metres_from(hole)
    assert (quality[from_hole_m == 30] == 2).all()
    assert (quality[(from_hole_m > 550) & ~scene.truth.fill] == 5).all()
