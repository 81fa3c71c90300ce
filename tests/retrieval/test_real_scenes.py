"""Real scenes against plain float64 calculations, and against USGS's own temperature."""

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from sstcore.retrieval.swath import Swath
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.reader import SceneReader
from sstcore.science.algorithms.model import Observation
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.science.colours import CLOUD_RGB, LAND_RGB
from sstcore.validation.matchup.inputs import observe
from tests.support import data
from tests.support.data import CORAL_SEA, FLATHEAD, SOUTH_CAROLINA, real_scene
from tests.support.scenes import band, brightness_c, mtl_number

ATMOSPHERE = {"tau": 0.85, "l_up": 1.1, "l_down": 1.85}
PLAIN = {"calibration": "none", "shore_correction": False, "destripe": False, "smoothing_m": 0}


def clear_water(folder):
    """As the data's README defines it."""
    if not any(folder.glob("*_BQA.TIF")):
        qa = band(folder, "QA_PIXEL")
        return (qa & 128 != 0) & (qa & 63 == 0)
    qa, green, nir, swir = (band(folder, name) for name in ("BQA", "B3", "B5", "B6"))
    unflagged = (
        (qa > 1) & (qa & 17 == 0) & np.all([qa >> bit & 3 < 3 for bit in (7, 9, 11)], axis=0)
    )
    return unflagged & (green > nir) & (green > swir)


def plain_rte_c(radiance, tau, l_up, l_down, emissivity, k1, k2):
    emitted = (radiance - l_up - tau * (1 - emissivity) * l_down) / (tau * emissivity)
    return k2 / np.log(k1 / np.maximum(emitted, 1e-9) + 1) - 273.15


def assert_matches(product, expected_c):
    published = np.isfinite(product.sst_c)
    assert published.sum() >= 10
    assert np.abs(product.sst_c - expected_c)[published].max() <= 0.01


def test_every_scene_is_published_skipped_or_refused_with_its_reason(run):
    jobs = {job["scene"]: job for job in run(data.data_path("scenes"))}
    assert {scene: job["status"] for scene, job in jobs.items()} == {
        CORAL_SEA: "published",
        SOUTH_CAROLINA: "published",
        FLATHEAD: "published",
        data.SOUTH_AUSTRALIA_L2: "published",
        data.LANDSAT5_L2: "published",
        data.INLAND_LANDSAT9: "skipped",
        data.GREENLAND_L2: "skipped",
        data.TIMOR_LANDSAT7: "failed",
    }
    assert "99.7% land" in jobs[data.INLAND_LANDSAT9]["reason"]
    assert "snow or ice" in jobs[data.GREENLAND_L2]["reason"]
    assert "tau, l_up and l_down" in jobs[data.TIMOR_LANDSAT7]["reason"]
    assert run.ran.status == 1


@pytest.mark.parametrize("scene", [CORAL_SEA, SOUTH_CAROLINA, FLATHEAD])
def test_the_default_equals_a_plain_calculation(run, scene):
    folder = real_scene(scene)
    t11 = brightness_c(folder, 10)
    difference = t11 - brightness_c(folder, 11)
    if scene == CORAL_SEA:
        zenith_deg = band(folder, "VZA") / 100
    else:  # checked against real angle bands below
        with SceneReader(locate_scenes(str(folder))[0]) as reader:
            zenith_deg = Swath(reader).zenith_deg(reader.extent).astype(np.float64)
    slant = difference * (1 / np.cos(np.radians(zenith_deg)) - 1)
    guess = 0.9742 * t11 + 1.7742 * difference + 32.9868 * slant + 0.0637
    product = run.product(folder, **PLAIN)
    assert_matches(product, 0.9026 * t11 + 0.0802 * guess * difference + 32.0333 * slant + 1.3990)
    assert (product["algorithm"], product["temperature_kind"]) == ("nlsst4", "buoy-depth")
    assert ("no VZA band" in product.assumptions) == (scene != CORAL_SEA)

    with_guess = run.product(folder, algorithm="nlsst2", first_guess_c=22, **PLAIN)
    assert_matches(with_guess, 0.8965 * t11 + 0.0842 * 22 * difference + 1.5122)


@pytest.mark.parametrize("scene", [CORAL_SEA, data.INLAND_LANDSAT9, data.TIMOR_LANDSAT7])
def test_the_zenith_from_the_orbit_agrees_with_usgs(scene):
    folder = real_scene(scene)
    with SceneReader(locate_scenes(str(folder))[0]) as reader:
        error = Swath(reader).zenith_deg(reader.extent) - band(folder, "VZA") / 100
    assert np.percentile(np.abs(error[band(folder, "QA_PIXEL") > 1]), 95) < 0.35


@pytest.mark.parametrize(("scene", "count"), [(FLATHEAD, 33_094), (SOUTH_CAROLINA, 10_163)])
def test_clear_water_is_kept_and_nothing_else_is_coloured(run, scene, count):
    water, product = clear_water(real_scene(scene)), run.product(real_scene(scene))
    published = np.isfinite(product.sst_c)
    assert water.sum() == count
    assert published.sum() > 0.9 * count
    assert not (published & ~water).any()
    assert (published == (product.quality >= 2)).all()
    assert ((product.raw("visual")[3] == 255) == published).all()
    assert ((product.uncertainty_k > 0) == published).all()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_the_thumbnail_shows_land_and_cloud_in_their_own_colours(run):
    product = run.product(real_scene(SOUTH_CAROLINA))
    with rasterio.open(product.file("thumbnail")) as png:
        picture = png.read().transpose(1, 2, 0)
    assert (picture[product.flagged("land")] == (*LAND_RGB, 255)).all()
    assert (picture[product.flagged("cloud")] == (*CLOUD_RGB, 255)).all()
    assert (picture[product.flagged("no_data"), 3] == 0).all()


def test_the_coral_seas_cold_pixels_get_no_value(run):
    folder = real_scene(CORAL_SEA)
    product, cold = run.product(folder), clear_water(folder) & (brightness_c(folder, 10) < 17)
    assert cold.sum() > 150
    assert (product.quality[cold] == 1).all()
    assert product.quality.max() < 3


def test_humid_air_lowers_quality_and_widens_the_uncertainty(run):
    humid, dry = run.product(real_scene(SOUTH_CAROLINA)), run.product(real_scene(FLATHEAD))
    assert np.median(humid.quality[humid.quality >= 2]) == 3
    assert np.median(dry.quality[dry.quality >= 2]) == 5
    # The few pixels of narrow T11−T12 are under low cloud, not dry air.
    assert humid.quality.max() == 3
    # A tide gauge nearby read 29.0 °C.
    error = 29.0 - np.nanmedian(humid.sst_c)
    assert error < 2 * np.median(humid.uncertainty_k[humid.quality == 3])


@pytest.mark.parametrize("corrects", [True, False])
def test_the_shore_uncertainty_is_what_flathead_lake_shows(run, corrects):
    product = run.product(real_scene(FLATHEAD), shore_correction=corrects, cloud_buffer_m=0)
    lake = slice(230), slice(280)
    sst, sigma = product.sst_c[lake], product.uncertainty_k[lake]
    from_land_m = 30 * ndimage.distance_transform_edt(~product.flagged("land")[lake])
    offshore = np.isfinite(sst) & (from_land_m > 330)
    excess = sst - sst[tuple(ndimage.distance_transform_edt(~offshore, return_indices=True)[1])]
    for near_m, far_m in ((0, 100), (100, 200)):
        ring = np.isfinite(sst) & (from_land_m > near_m) & (from_land_m <= far_m)
        added = np.sqrt(np.mean(sigma[ring] ** 2) - np.median(sigma[offshore]) ** 2)
        # About 0.35 K of the excess is the shallows' own warmth, which is no error.
        assert np.hypot(added, 0.35) == pytest.approx(np.sqrt(np.mean(excess[ring] ** 2)), rel=0.25)
        assert (product.quality[lake][ring] == 2).all() == (far_m == 100 and not corrects)


@pytest.mark.parametrize(
    ("scene", "name", "limit_k"),
    [(data.SOUTH_AUSTRALIA_L2, 10, 0.2), (data.GREENLAND_L2, 10, 0.2), (data.LANDSAT5_L2, 6, 0.5)],
)
def test_rte_reproduces_usgs_surface_temperature(scene, name, limit_k):
    folder = real_scene(scene)
    with SceneReader(locate_scenes(str(folder))[0]) as reader:
        metadata, everything = reader.metadata, reader.extent.slices
        own = metadata.scaled("emissivity", reader.read(["emissivity"], *everything)["emissivity"])
        seen = Observation.of_water(
            metadata.sensor,
            planck11=metadata.thermal("thermal11").planck,
            emissivity11=own,
            **observe(reader, *everything),
        )
    usgs = band(folder, f"ST_B{name}")
    error = ALGORITHMS["rte"].compute(seen) - (0.00341802 * usgs + 149 - 273.15)
    assert abs(np.nanmedian(error[usgs > 0])) < limit_k


@pytest.mark.parametrize(
    ("scene", "name", "water", "offset_k"),
    [(data.SOUTH_AUSTRALIA_L2, 10, 0.9926, 0.12), (data.LANDSAT5_L2, 6, 0.9905, 0.34)],
)
def test_level_2_uses_its_own_atmosphere_and_waters_emissivity(run, scene, name, water, offset_k):
    folder = real_scene(scene)
    radiance, l_up, l_down = (
        band(folder, f"ST_{layer}") / 1e3 for layer in ("TRAD", "URAD", "DRAD")
    )
    atmosphere = radiance, band(folder, "ST_ATRAN") / 1e4, l_up, l_down
    constants = [mtl_number(folder, f"K{k}_CONSTANT_BAND_{name}") for k in (1, 2)]
    product = run.product(folder)
    assert_matches(product, plain_rte_c(*atmosphere, water, *constants) - offset_k)
    assert product["temperature_kind"] == "skin"
    assert "ST_QA" in product.assumptions

    with_land = run.product(folder, surface="all", calibration="none")
    assert_matches(with_land, plain_rte_c(*atmosphere, band(folder, "ST_EMIS") / 1e4, *constants))
    assert np.isfinite(with_land.sst_c[with_land.flagged("land")]).mean() > 0.9


def test_landsat_7_runs_with_an_atmosphere_and_its_gaps_stay_gaps(run):
    folder = real_scene(data.TIMOR_LANDSAT7)
    product = run.product(folder, **ATMOSPHERE)
    counts, gaps = band(folder, "B6_VCID_1"), band(folder, "QA_PIXEL") & 1 == 1
    radiance = 6.7087e-2 * counts - 0.06709
    assert_matches(product, plain_rte_c(radiance, *ATMOSPHERE.values(), 0.9909, 666.09, 1282.71))
    assert (counts[gaps] > 0).sum() == 86
    assert (product.quality[gaps] == 0).all()
    assert product["atmosphere"] == ATMOSPHERE


def test_land_temperature_and_vegetation_cover_as_qi_and_li_make_them(run):
    folder = real_scene(data.INLAND_LANDSAT9)
    product = run.product(folder, surface="all", water_vapour=2, ta_c=20)
    red, nir = (band(folder, name) * 2e-5 - 0.1 for name in ("B4", "B5"))
    ndvi = (nir - red) / (nir + red)
    emissivity = 1.0094 + 0.047 * np.log(np.clip(ndvi, 0.157, 0.727))
    emitted = (1 - 0.82821) * 799.0284 / (np.exp(1329.2405 / 293.15) - 1)
    radiance = 3.8e-4 * band(folder, "B10") + 0.1
    expected = plain_rte_c(radiance, 0.82821, emitted, emitted, emissivity, 799.0284, 1329.2405)
    assert_matches(product, expected)
    assert product.item["assets"]["sst"]["title"] == "Surface temperature"
    assert "(1 − τ)·B(Ta)" in product.assumptions

    land = np.isfinite(product.sst_c)
    difference = brightness_c(folder, 10) - brightness_c(folder, 11)
    beyond = (ndvi < 0.157) | (ndvi > 0.727) | (difference < 0) | (difference > 2.5)
    assert (product.flagged("out_of_range") == (land & beyond)).all()
    soil, vegetation = np.percentile(ndvi[land], (5, 95))
    cover = np.clip((ndvi - soil) / (vegetation - soil), 0, 1)
    assert product.raw("vegetation_cover")[land] * 0.005 == pytest.approx(cover[land], abs=0.005)


@pytest.mark.parametrize("name", ["poteran", "syariz-b10-linear", "syariz-b11-cubic"])
def test_a_regional_fit_on_temperate_water_warns_and_is_not_good(run, name):
    product = run.product(real_scene(FLATHEAD), algorithm=name)
    assert "regional fit" in run.ran.err
    assert product.quality.max() == 2
    assert product.uncertainty_k[product.quality == 2].min() >= 10


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "rte", "air_temperature_c": 30, "relative_humidity": 0.75},
        {"algorithm": "mono-window", "air_temperature_c": 30, "relative_humidity": 0.75},
        {"first_guess_c": 10},
    ],
)
def test_poor_inputs_in_humid_air_are_not_good_and_say_how_far_off(run, settings):
    product = run.product(real_scene(SOUTH_CAROLINA), **settings)
    assert product.quality.max() == 3
    # A tide gauge nearby read 29.0 °C.
    error = abs(29.0 - np.nanmedian(product.sst_c))
    assert 5 < error < 2.5 * np.median(product.uncertainty_k[product.quality == 3])


def test_humid_air_lowers_a_single_channels_quality_too(run):
    quality = run.product(real_scene(SOUTH_CAROLINA), algorithm="planck").quality
    assert np.median(quality[quality >= 2]) == 3


def test_a_hand_written_correction_keeps_its_bases_limits(run, tmp_path):
    path = tmp_path / "same.json"
    path.write_text(
        '{"form": "linear", "base": "poteran", "coefficients": {"gain": 1, "offset": 0}}'
    )
    assert run.product(real_scene(FLATHEAD), "--coefficients", path).quality.max() == 2


def test_an_aoi_mask_does_not_make_good_sea_of_known_land(run):
    assert run.product(real_scene(data.INLAND_LANDSAT9), water_mask="aoi").quality.max() == 2
    assert "100% of the AOI as land" in run.ran.err
