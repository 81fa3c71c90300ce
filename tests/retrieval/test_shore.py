from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from sstcore.science import shore
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.support.data import FLATHEAD, real_scene
from tests.support.scenes import flathead_excess_k, retrieved, rewrite_band, rms

HOT_COAST = SceneSpec(128, 128, land_k=14)


def errors(scene, **settings):
    """Less the error that is common to the scene; and each pixel's distance from land."""
    found = retrieved(scene, **settings)
    error = found.sst_c - scene.truth.sst_c
    from_land_m = 30 * ndimage.distance_transform_edt(~scene.truth.land)
    return found, error - np.nanmedian(error[from_land_m > 300]), from_land_m


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"land_k": -10},
        {"sst_c": 28},
        *({"level2": True, "platform": f"landsat-{n}"} for n in (5, 7, 9)),
    ],
    ids=str,
)
def test_the_first_hundred_metres(tmp_path, change):
    scene = write_scene(tmp_path, replace(HOT_COAST, **change))
    found, error, from_land_m = errors(scene)
    strip = (from_land_m > 0) & (from_land_m <= 100)
    assert np.isfinite(error[strip]).all()
    assert rms(error[strip]) < 0.5 < 1.5 < rms(errors(scene, shore_correction=False)[1][strip])
    assert (found.quality[strip] == 3).mean() > 0.6
    sigmas = [
        found.uncertainty_k[(from_land_m > m) & (from_land_m <= m + 45)].mean()
        for m in (0, 45, 300)
    ]
    assert sigmas[0] > sigmas[1] > sigmas[2]


def test_an_outfall_on_the_shore_is_not_filled_in_from_offshore(tmp_path):
    outfall = (*Truth(HOT_COAST).outfall_m, 250, 3)
    scene = write_scene(tmp_path, replace(HOT_COAST, patches=(outfall,)))
    _, error, from_land_m = errors(scene)
    core = (scene.truth.sst_c > HOT_COAST.sst_c + 2.3) & (from_land_m <= 100)
    assert core.sum() > 15
    assert rms(error[core]) < 0.7


@pytest.mark.parametrize(
    "islands",
    [
        pytest.param(((-900, -30, 900, 30),), id="jetty"),
        pytest.param(((-60, -60, 60, 60),), id="islet"),
        pytest.param(((-900, -900, -90, 900), (90, -900, 900, 900)), id="channel"),
        pytest.param(((-900, -900, -20, 900), (20, -900, 900, 900)), id="creek"),
    ],
)
def test_small_shapes_are_right_or_say_that_they_are_not(tmp_path, islands):
    found, error, from_land_m = errors(
        write_scene(tmp_path, replace(HOT_COAST, coast=False, islands=islands))
    )
    near = (from_land_m > 0) & (from_land_m <= 100)
    trusted = near & (found.quality >= 3)
    assert rms(error[trusted]) < 0.5
    assert (np.abs(error[near]) > 2.5 * found.uncertainty_k[near]).mean() < 0.02


def test_an_ice_edge_is_unmixed_by_its_class(tmp_path):
    scene = write_scene(tmp_path, replace(HOT_COAST, sst_c=1, land_k=-12))
    land = scene.truth.land
    rewrite_band(scene.folder, "QA_PIXEL", lambda qa: np.where(land, 30048, qa).astype(np.uint16))
    rewrite_band(scene.folder, "B6", lambda dn: np.full_like(dn, 5400))
    _, error, from_land_m = errors(scene)
    assert rms(error[(from_land_m > 0) & (from_land_m <= 100)]) < 0.6


def test_land_with_no_radiance_leaves_its_shore_doubtful(tmp_path):
    scene = write_scene(tmp_path, HOT_COAST)
    for name in ("B10", "B11"):
        rewrite_band(scene.folder, name, lambda dn: dn * ~scene.truth.land)
    found, error, _ = errors(scene)
    assert np.nanmax(error) > 3
    assert np.abs(error[found.quality >= 3]).max() < 1.2


def test_flathead_lake_beats_the_sketch():
    found = retrieved(real_scene(FLATHEAD))
    assert rms(flathead_excess_k(found, 0, 45)) < 1.0
    assert rms(flathead_excess_k(found, 45, 100)) < 0.6


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(-3, 3), st.floats(1.3, 2.7))
def test_even_land_and_water_come_apart_whatever_the_coast(seed, contrast, sigma_px):
    land = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(90, 90)), 9) > 0
    seen = ndimage.gaussian_filter(8 + contrast * land, sigma_px, truncate=3).astype(np.float32)
    everywhere = np.ones_like(land)
    unmixed = shore.unmix(seen[None], land.astype(np.float32), ~land, everywhere, sigma_px, 7, 0.1)
    water = ~land & (unmixed.land_share < 0.5)
    error = (unmixed.radiances[0] - 8)[20:-20, 20:-20][water[20:-20, 20:-20]]
    assert np.abs(error).max(initial=0) < 0.05 * abs(contrast) + 1e-4
