"""Temperatures and their stated errors, on synthetic scenes made with the forward model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from sstcore.science.calibration import rescaled_celsius
from sstcore.science.sensors import SENSORS
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.scenes import brightness_c, retrieved

SEA = SceneSpec(96, 96, coast=False, eddies_k=0)
QUIET = replace(SEA, noise_k=0, striping_k=0)
DRY, HUMID = {"sst_c": 15, "water_vapour": 1.0}, {"sst_c": 29, "water_vapour": 4.3}
PLAIN = {"calibration": "none", "shore_correction": False, "destripe": False, "smoothing_m": 0}


@pytest.mark.parametrize(
    ("given", "earlier"), [((15, 14.2), (15.473, 14.226)), ((24, 21.9), (24.190, 21.571))]
)
def test_the_calibrations_check_values(given, earlier):
    for role, seen, expected in zip(("thermal11", "thermal12"), given, earlier, strict=True):
        assert rescaled_celsius(seen, SENSORS["landsat-8"], role, 1) == pytest.approx(
            expected, abs=1e-3
        )
        assert rescaled_celsius(expected, SENSORS["landsat-8"], role, 2) == pytest.approx(
            seen, abs=1e-3
        )


@pytest.mark.parametrize("platform", ["landsat-8", "landsat-9"])
@pytest.mark.parametrize("air", [DRY, HUMID], ids=["dry", "humid"])
def test_collection_2_reads_right_and_read_cold_uncalibrated(tmp_path, platform, air):
    scene = write_scene(tmp_path, replace(SEA, platform=platform, **air))
    for algorithm in ("auto", "quadratic"):
        assert retrieved(scene, algorithm=algorithm).sst_c.mean() == pytest.approx(
            air["sst_c"], abs=0.5
        )
    assert retrieved(scene, calibration="none").sst_c.mean() < air["sst_c"] - 1


def test_with_every_correction_off_it_is_the_papers_formula(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(64, 64, plume_k=3))
    t11, t12 = (brightness_c(scene.folder, name) for name in (10, 11))
    water = ~scene.truth.land
    plain = retrieved(scene, algorithm="mcsst1", **PLAIN).sst_c
    assert plain[water] == pytest.approx(
        (0.9767 * t11 + 1.8362 * (t11 - t12) + 0.0699)[water], abs=0.006
    )
    uncorrected = retrieved(scene, algorithm="brightness", **PLAIN | {"calibration": "auto"}).sst_c
    assert uncorrected[water] == pytest.approx(t11[water], abs=0.006)


def test_level_2_has_no_step_between_sensors(tmp_path):
    scenes = [
        write_scene(tmp_path, replace(QUIET, platform=f"landsat-{n}", level2=True))
        for n in (5, 7, 8)
    ]
    assert [retrieved(s).sst_c.mean() for s in scenes] == pytest.approx([17.83] * 3, abs=0.06)
    five, seven = (retrieved(scene, calibration="none").sst_c.mean() for scene in scenes[:2])
    assert five - seven == pytest.approx(0.33, abs=0.05)


def test_a_download_of_the_surface_temperature_alone(run, tmp_path):
    scene = write_scene(tmp_path, SceneSpec(96, 96, level2=True, land_k=14))
    for path in scene.folder.iterdir():
        if not path.name.endswith(("ST_B10.TIF", "QA_PIXEL.TIF", "MTL.txt")):
            path.unlink()
    product = run.product(scene.folder)
    assert (product["algorithm"], product["temperature_kind"]) == ("usgs-st", "skin")
    error = product.sst_c - (scene.truth.sst_c - 0.17)
    assert np.nanmedian(error) == pytest.approx(0, abs=0.05)
    assert np.abs(error[product.flagged("shoreline") & (product.quality == 3)]).mean() < 0.5
    assert product["scene_uncertainty_k"] > 1
    assert "ST_TRAD" in run.refusal(1, scene.folder, algorithm="rte")


def test_a_correction_that_may_have_cancelled_the_bias_is_warned_of(run, tmp_path):
    scene = write_scene(tmp_path, SEA)
    product = run.product(scene.folder, offset=1.2)
    assert "cancel that bias" in run.ran.err
    assert product["calibration"]["applied"]
    product = run.product(scene.folder, offset=1.2, calibration="none")
    assert "cancel that bias" not in run.ran.err
    assert not product["calibration"]["applied"]


@pytest.mark.parametrize("width_m", [60, 150, 600])
@pytest.mark.parametrize("air", [DRY, HUMID], ids=["dry", "humid"])
def test_a_streak_keeps_the_height_that_the_footprint_leaves_it(tmp_path, air, width_m):
    scene = write_scene(tmp_path, replace(QUIET, streaks=((0, width_m, 2),), **air))
    seen = ndimage.gaussian_filter(scene.truth.sst_c - air["sst_c"], 63 / 30)[48].max()
    row = retrieved(scene).sst_c[48]
    assert row.max() - row[3] == pytest.approx(seen, rel=0.1)


@pytest.mark.parametrize(("air", "most_k"), [(DRY, 0.08), (HUMID, 0.12)], ids=["dry", "humid"])
def test_smoothing_halves_the_noise_and_the_item_states_what_is_left(run, tmp_path, air, most_k):
    scene = write_scene(tmp_path, replace(SEA, striping_k=0, **air))
    product = run.product(scene.folder)
    assert product.sst_c.std() < min(most_k, 0.55 * retrieved(scene, smoothing_m=0).sst_c.std())
    assert product["pixel_uncertainty_k"] == pytest.approx(product.sst_c.std(), rel=0.25)
    whole_k = np.hypot(product["scene_uncertainty_k"], product["pixel_uncertainty_k"])
    assert np.median(product.uncertainty_k) == pytest.approx(whole_k, rel=0.1)
    assert (0.4 < whole_k < 0.65) if air is DRY else (1 < whole_k < 1.6)


def test_like_formulas_state_like_errors(tmp_path):
    scene = write_scene(tmp_path, SEA)
    by_itself, by_guess = retrieved(scene), retrieved(scene, algorithm="nlsst5", first_guess_c=18)
    assert by_guess.uncertainty_k.mean() == pytest.approx(by_itself.uncertainty_k.mean(), abs=0.05)


def test_water_at_freezing_point_is_kept_whole_and_colder_is_not(tmp_path):
    spec = replace(SEA, level2=True, noise_k=0.25, sst_c=-1.9)
    found = retrieved(write_scene(tmp_path, spec))
    assert (found.quality >= 4).all()
    assert found.sst_c.mean() == pytest.approx(-1.9 - 0.17, abs=0.05)
    icy = retrieved(write_scene(tmp_path, replace(spec, streaks=((0, 900, -5),))))
    assert np.isnan(icy.sst_c[:, 42:54]).all()
