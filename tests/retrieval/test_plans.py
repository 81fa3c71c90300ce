"""What runs on odd scenes and settings, and what the item then says."""

import json

import numpy as np
import pytest
import rasterio

from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.scenes import band, bbox_around, brightness_c, edit_mtl, rewrite_band

ATMOSPHERE = {"tau": 0.85, "l_up": 1.1, "l_down": 1.85}


@pytest.fixture
def make(tmp_path):
    return lambda **changes: write_scene(tmp_path, SceneSpec(96, 96, **changes))


def test_a_constant_guess_makes_auto_use_it(run, make):
    product = run.product(make().folder, first_guess_c=18)
    assert product["algorithm"] == "nlsst5"
    assert product["first_guess"] == {"kind": "constant", "value_c": 18}


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"algorithm": "nlsst5"}, "first_guess_c"),
        ({"algorithm": "rte"}, "tau"),
        ({"algorithm": "rte", "tau": 0.8, "l_up": 1}, "needs l_down"),
        ({"algorithm": "mono-window", "tau": 0.8}, "needs ta_c"),
        ({"algorithm": "jimenez-munoz"}, "needs water_vapour"),
        ({"algorithm": "planck", "emissivity": "scene"}, "Level-2"),
    ],
)
def test_a_missing_input_is_named(run, make, settings, named):
    assert named in run.refusal(1, make().folder, **settings)


def test_the_atmosphere_is_derived_from_a_weather_station_and_says_so(run, make):
    station = {"air_temperature_c": 25, "relative_humidity": 0.7}
    product = run.product(make().folder, algorithm="mono-window", **station)
    tau = 2.89798 - 1.88366 * np.exp(2.345 / 21.22704)
    ta_c = 16.0110 + 0.92621 * 298.15 - 273.15
    assert product["atmosphere"] == pytest.approx({"tau": tau, "ta_c": ta_c}, abs=1e-3)
    for source in ("Liu and Zhang", "Qi and Li", "mid-latitude-summer"):
        assert source in product.assumptions


def test_a_linear_correction_follows_any_algorithm(run, make):
    scene = make(coast=False)
    product = run.product(
        scene.folder, algorithm="brightness", destripe=False, gain=1.1, offset=-0.5
    )
    assert product.sst_c == pytest.approx(1.1 * brightness_c(scene.folder, 10) - 0.5, abs=0.01)
    assert product.item["assets"]["sst"]["title"] == "Brightness temperature"


@pytest.mark.parametrize(
    ("changes", "said"),
    [({"tier": "RT"}, "real-time"), ({"platform": "landsat-9"}, "not for landsat-9")],
)
def test_a_caveat_caps_the_quality(run, make, changes, said):
    scene = make(coast=False, **changes)
    product = run.product(scene.folder)
    assert product.quality.max() == 4
    assert said in product.assumptions
    assert np.mean(product.sst_c - scene.truth.sst_c) == pytest.approx(0, abs=0.5)


def test_off_nadir_drops_the_zenith_term(run, make):
    scene = make(coast=False, roll_deg=14)
    product = run.product(scene.folder)
    assert product["algorithm"] == "nlsst1"
    assert "off nadir" in product.assumptions
    assert (product.raw("sst") == run.product(scene.folder, algorithm="nlsst1").raw("sst")).all()


def test_night_is_skipped_unless_a_mask_says_where_the_water_is(run, make):
    scene = make(night=True)
    assert "night" in run.skip_reason(scene.folder)
    product = run.product(scene.folder, *bbox_around(scene.spec, 900, 0, 400), water_mask="aoi")
    assert np.nanmean(product.sst_c) == pytest.approx(18, abs=0.5)
    assert product.quality.max() == 3


@pytest.mark.parametrize("kind", ["raster", "polygons"])
def test_a_water_mask_file_decides_water_and_shore(run, make, tmp_path, kind):
    scene = make(night=True, coast=False, utm_zone=52)
    if kind == "raster":
        path = tmp_path / "water.tif"
        with (
            rasterio.open(scene.file("B10.TIF")) as like,
            rasterio.open(path, "w", **like.meta) as mask,
        ):
            mask.write(np.tile(np.arange(96) >= 40, (96, 1)).astype(np.uint16), 1)
    else:
        path = tmp_path / "water.geojson"
        corners = ((40, -50), (150, -50), (150, 150), (40, 150), (40, -50))
        ring = [scene.spec.pixel_lonlat(*corner) for corner in corners]
        path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    product = run.product(scene.folder, water_mask=path)
    assert (product.flagged("shoreline") == [0] * 40 + [1] * 3 + [0] * 53).all()
    assert (product.quality[8:-8] == [0] * 40 + [3] * 56).all()


def renamed(scene, old, new):
    edit_mtl(scene.folder, LANDSAT_PRODUCT_ID=f'"{scene.product_id.replace(old, new)}"')
    for path in scene.folder.iterdir():
        path.rename(path.with_name(path.name.replace(old, new)))
    return scene.folder


def test_oli_only_and_tirs_only_scenes(run, make):
    assert "no thermal band" in run.skip_reason(renamed(make(path=1), "LC08", "LO08"))
    tirs_only = renamed(make(coast=False), "LC08", "LT08")
    assert "TIRS-only" in run.skip_reason(tirs_only)
    assert run.product(tirs_only, water_mask="aoi")["algorithm"] == "nlsst4"


@pytest.mark.parametrize("damage", ["missing", "zeros", "ones", "uncalibrated"])
def test_without_band_11_it_takes_an_atmosphere(run, make, damage):
    scene = make()
    if damage == "missing":
        scene.file("B11.TIF").unlink()
    elif damage == "uncalibrated":
        edit_mtl(scene.folder, RADIANCE_MULT_BAND_11="0.0000E+00")
    else:
        rewrite_band(scene.folder, "B11", np.zeros_like if damage == "zeros" else np.ones_like)
    line = run.refusal(1, scene.folder)
    assert "11" in line.split(scene.product_id)[-1]
    assert "tau, l_up and l_down" in line
    assert "needs band 11" in run.refusal(1, scene.folder, algorithm="mcsst1")
    product = run.product(scene.folder, **ATMOSPHERE)
    assert (product["algorithm"], product.quality.max()) == ("rte", 4)


def test_an_empty_thermal_band_is_a_skip(run, make):
    scene = make()
    rewrite_band(scene.folder, "B10", np.zeros_like)
    assert "no usable counts" in run.skip_reason(scene.folder)


def test_saturated_and_unmeasured_pixels_get_no_value(run, make):
    scene = make(coast=False)
    counts = band(scene.folder, "B11")
    counts[10, 10], counts[50, 50] = 65535, 0
    rewrite_band(scene.folder, "B11", lambda _: counts)
    product = run.product(scene.folder)
    assert np.argwhere(np.isnan(product.sst_c)).tolist() == [[10, 10], [50, 50]]
    assert product.flagged("saturated")[10, 10]
    assert product.flagged("no_data")[50, 50]
    assert np.nanmax(np.abs(product.sst_c - scene.truth.sst_c)) < 0.8


def test_too_little_clear_water_is_a_skip(run, make):
    assert "under min_clear_water_km2 50" in run.skip_reason(make().folder, min_clear_water_km2=50)


def test_land_under_a_water_algorithm_is_never_good(run, make):
    scene = make()
    product = run.product(scene.folder, surface="all", algorithm="mcsst1")
    assert product.flagged("out_of_range")[scene.truth.land].all()
    assert product.quality[scene.truth.land].max() == 3
    assert run.product(scene.folder, surface="all")["algorithm"] == "gerace"


def test_a_regional_fit_at_home_is_good_only_within_its_range(run, make):
    scene = make(coast=False, site=(114.1, -7.2), sst_c=32, water_vapour=2.5)
    assert run.product(scene.folder, algorithm="poteran").quality.max() >= 4
    assert run.product(scene.folder, algorithm="syariz-b11-cubic").quality.max() == 2
    assert "leave its range" in run.ran.err


@pytest.mark.parametrize("site", [(151.3, -33.9), (179.999, -16.8), (-179.999, 52.0), (15.0, 80.5)])
def test_anywhere_on_earth(run, make, site):
    scene = make(coast=False, site=site)
    product = run.product(scene.folder, *bbox_around(scene.spec, 0, 0, 600))
    assert np.isfinite(product.sst_c).sum() == pytest.approx(40**2, rel=0.06)
    west, south, east, north = product.item["bbox"]
    assert (west > east) == (abs(site[0]) > 179)
    assert south < site[1] < north
    assert (east - west) % 360 < 0.1


def test_an_aoi_smaller_than_a_pixel_gets_its_pixel(run, make):
    scene = make(coast=False)
    product = run.product(scene.folder, *bbox_around(scene.spec, 307, 188, 2))
    assert 1 <= np.isfinite(product.sst_c).sum() <= 4


def test_a_fit_whose_guess_needs_a_guess(run, make, tmp_path):
    path, scene = tmp_path / "fit.json", make(coast=False)
    fit = {"form": "nlsst", "base": "nlsst5", "coefficients": {"a1": 0.9, "a2": 0.08, "a4": 1.4}}
    path.write_text(json.dumps(fit))
    assert "first_guess_c" in run.refusal(1, scene.folder, "--coefficients", path)
    assert (
        run.product(scene.folder, "--coefficients", path, first_guess_c=18)["algorithm"] == "fitted"
    )
