"""On synthetic scenes, whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from sstcore.retrieval import block, engine, strips
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.scenes import bbox_around, retrieved, rewrite_band

COAST = SceneSpec(600, 600, thin_cirrus=True, front_k=2, upwelling_k=4, plume_k=5)
LAYERS = ("sst", "quality", "flags", "uncertainty")


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    return write_scene(
        tmp_path_factory.mktemp("coast"), replace(COAST, cloud_discs=((5e3, 5e3, 900),))
    )


@pytest.mark.parametrize("seed", range(3))
def test_plume_front_and_upwelling_survive_and_thin_cloud_does_not(run, tmp_path, seed):
    scene = write_scene(tmp_path, replace(COAST, seed=seed))
    truth, product = scene.truth, run.product(scene.folder)
    assert truth.thin_cloud.sum() > 3000
    assert np.isnan(product.sst_c[truth.thin_cloud]).mean() > 0.99
    assert (product.quality[truth.cirrus > 0.3] < 3).all()

    clear = (truth.offshore_m > 250) & (ndimage.distance_transform_edt(truth.cirrus < 0.02) > 30)
    assert (truth.plume_excess_k[clear] > 3).any()
    assert (truth.sst_c[clear] < COAST.sst_c - 3).any()
    assert (product.quality[clear] == 5).all()
    error = product.sst_c - truth.sst_c
    assert error[clear].std() < 0.15
    assert np.abs(error[product.quality >= 4]).max() < 1.2


def cool(scene, where, kelvin, reflectance=0.0):
    """Cools both bands alike, as water or a low cloud does; only the cloud is bright."""
    for suffix, per_kelvin in (("B10", 400), ("B11", 335), ("B6", 0)):
        change = where * (-kelvin * per_kelvin if per_kelvin else reflectance / 2e-5)
        rewrite_band(scene.folder, suffix, lambda dn, by=change: (dn + by).astype(np.uint16))


ROWS, COLS = np.mgrid[:300, :300]
SPOT, FILAMENT = np.hypot(ROWS - 150, COLS - 150) < 30, abs(COLS - 150) < 20


@pytest.mark.parametrize(
    ("where", "kelvin", "reflectance", "is_cloud"),
    [
        pytest.param(SPOT, 1.5, 0.03, True, id="cool and bright: haze"),
        pytest.param(SPOT, 5, 0, False, id="far colder on all sides"),
        pytest.param(SPOT, 1.5, 0, False, id="a cool eddy"),
        pytest.param(FILAMENT, 5, 0, False, id="a cold filament"),
        pytest.param(COLS > 150, 6, 0, False, id="a strong front"),
        pytest.param(SPOT, 0, 0.06, False, id="sun glint"),
        pytest.param(SPOT, -8, 0, False, id="a hot plume, beside which all is cold"),
    ],
)
def test_cold_alone_is_not_cloud(run, tmp_path, where, kelvin, reflectance, is_cloud):
    scene = write_scene(tmp_path, SceneSpec(300, 300, coast=False))
    cool(scene, where, kelvin, reflectance)
    outliers = run.product(scene.folder).flagged("cold_outlier")
    assert outliers[where].mean() > 0.98 if is_cloud else not outliers.any()


@pytest.mark.parametrize(
    "feature",
    [
        pytest.param({"patches": ((0, 0, 600, -3),)}, id="a cold patch"),
        pytest.param({"patches": ((0, 0, 1000, -3.7),)}, id="a cold eddy"),
        pytest.param({"patches": ((0, 0, 270, -5.5),)}, id="a cold discharge"),
        pytest.param(
            {"patches": ((0, 0, 600, 6),), "cloud_cover": 0.6}, id="a plume under cumulus"
        ),
        pytest.param({"front_k": 3.4, "cloud_cover": 0.6}, id="a front under cumulus"),
    ],
)
@pytest.mark.parametrize(("seed", "sst_c"), [(1, 12), (4, 27)])
def test_cold_water_keeps_its_value(tmp_path, feature, seed, sst_c):
    scene = write_scene(
        tmp_path, SceneSpec(256, 256, coast=False, seed=seed, sst_c=sst_c, **feature)
    )
    found = retrieved(scene)
    clear = found.flags & 63 == 0
    cold = clear & (scene.truth.sst_c < scene.truth.sst_c[clear].max() - 2.5)
    assert cold.sum() > 100
    assert np.isfinite(found.sst_c[cold]).mean() > 0.95
    if "cloud_cover" not in feature:
        assert (found.quality >= 3).all()


def test_cold_on_all_sides_is_doubted_and_more_so_if_nothing_clears_it(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(200, 200, coast=False, patches=((0, 0, 500, -5),)))
    assert retrieved(scene).quality[100, 100] == 3
    scene.file("B6.TIF").unlink()
    assert retrieved(scene).quality[100, 100] == 2


def test_low_cloud_that_the_qa_band_misses_is_removed(tmp_path):
    scene = write_scene(tmp_path, SceneSpec(200, 200, coast=False, low_cloud=((0, 0, 500, 0.3),)))
    assert np.isnan(retrieved(scene).sst_c[scene.truth.low_cloud > 0.1]).all()


def test_quality_falls_and_uncertainty_rises_towards_cloud(run, coast):
    product = run.product(coast.folder)
    from_cloud_m = 30 * ndimage.distance_transform_edt(
        ~(product.flagged("cloud") | product.flagged("shadow"))
    )
    sigmas = []
    for near_m, far_m, level in ((0, 100, 2), (100, 500, 3), (500, 900, 5)):
        ring = (from_cloud_m > near_m) & (from_cloud_m <= far_m)
        assert (product.quality[ring] == level).all()
        sigmas.append(product.uncertainty_k[ring].mean())
    assert sigmas[0] > sigmas[1] > sigmas[2] >= 0.5
    assert not product.flagged("shoreline")[from_cloud_m < 900].any()


def test_smoothing_takes_out_noise_and_keeps_the_front_sharp(run, tmp_path):
    scene = write_scene(tmp_path, SceneSpec(300, 300, coast=False, eddies_k=0, striping_k=0))
    cool(scene, COLS >= 150, 3)
    raw, smooth = (run.product(scene.folder, smoothing_m=metres).sst_c for metres in (0, 900))
    assert smooth[:, 120:140].std() < 0.6 * raw[:, 120:140].std()
    steps = [np.mean(sst[:, 149] - sst[:, 150]) for sst in (raw, smooth)]
    assert steps[1] == pytest.approx(steps[0], rel=0.25)


def test_land_never_leaks_into_the_smoothing(run, tmp_path):
    scene = write_scene(tmp_path, SceneSpec(200, 200))
    settings = {"smoothing_m": 1500, "shore_correction": False}
    before = run.product(scene.folder, **settings)
    rewrite_band(scene.folder, "B11", lambda dn: np.where(scene.truth.land, dn - 900, dn))
    assert (run.product(scene.folder, **settings).raw("sst") == before.raw("sst")).all()


@pytest.mark.parametrize("centre_m", [(3100, -4300), (-1000, 900), (5500, 3300)])
def test_an_aoi_has_no_seam_at_its_edge(run, coast, centre_m):
    whole = run.product(coast.folder)
    part = run.product(coast.folder, *bbox_around(coast.spec, *centre_m, 1400))
    inside = ~part.flagged("no_data")
    with rasterio.open(part.file("sst")) as small, rasterio.open(whole.file("sst")) as large:
        window = large.window(*small.bounds).round_offsets().round_lengths().toslices()
    assert inside.sum() == pytest.approx((2800 / 30) ** 2, rel=0.03)
    for name in LAYERS:
        assert (part.raw(name)[inside] == whole.raw(name)[window][inside]).all(), name


def test_blocks_and_strips_leave_no_seam(run, coast, monkeypatch):
    whole = run.product(coast.folder)
    monkeypatch.setattr(engine, "_BLOCK_ROWS", 170)
    monkeypatch.setattr(engine, "_BLOCK_COLUMNS", 170)
    monkeypatch.setattr(strips, "_STRIP_PIXELS", 1)
    monkeypatch.setattr(strips, "_TILE_ROWS", 96)
    pieces = run.product(coast.folder)
    for name in LAYERS:
        assert (pieces.raw(name) == whole.raw(name)).all(), name


@pytest.mark.parametrize(
    ("suffix", "fill", "settings"),
    [
        ("B4", 0, {"surface": "all"}),
        ("B4", 0, {"algorithm": "gerace", "emissivity": "ndvi-classes"}),
        ("VZA", -32768, {}),
    ],
)
def test_fill_in_another_layer_does_not_spread(tmp_path, suffix, fill, settings):
    scene = write_scene(tmp_path, SceneSpec(128, 128))
    before = retrieved(scene, **settings)
    last_land = np.flatnonzero(scene.truth.land[64]).max()
    hole = (ROWS[:128, :128] == 64) & np.isin(COLS[:128, :128], (last_land - 3, 100))
    rewrite_band(scene.folder, suffix, lambda dn: np.where(hole, fill, dn).astype(dn.dtype))
    after = retrieved(scene, **settings)
    assert np.abs(after.sst_c - before.sst_c)[~hole & (before.quality >= 2)].max() < 0.05


def test_a_doubted_result_leaves_no_seam_between_pieces(tmp_path, monkeypatch):
    scene = write_scene(tmp_path, SceneSpec(128, 200, coast=False, sst_c=-2.9, eddies_k=0.5))
    whole = retrieved(scene)
    assert 0.02 < (whole.quality == 2).mean() < 0.9
    monkeypatch.setattr(block, "_PIECE_PIXELS", 1)
    assert np.array_equal(retrieved(scene).sst_c, whole.sst_c, equal_nan=True)
