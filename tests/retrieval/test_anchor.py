"""Whole runs on synthetic scenes, against analyses that are a known amount off."""

import gc
import shutil
import weakref
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.enums import Resampling
from scipy.ndimage import distance_transform_edt

import sstcore
from sstcore.config.settings import parse_settings
from sstcore.retrieval.analyses import look_up
from sstcore.retrieval.seascape import read_seascape
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.reader import SceneReader
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import SOUTH_CAROLINA, data_path, real_scene
from tests.support.http import FileServer
from tests.support.scenes import band, bbox_around, rewrite_band
from tests.support.sst_files import OISST, netcdf_bytes, write_geotiff

OPEN_SEA = SceneSpec(160, 160, coast=False)
# From 12 km inland to 34 km out to sea.
COAST = SceneSpec(1536, 400, centre_m=(11_000, 0), upwelling_k=3, plume_k=4)
QA_LAND, QA_WATER, QA_CLOUD = 21824, 21952, 22280


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("sea"), OPEN_SEA)


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("coast"), COAST)


def analysis(folder, sst_c, spec=OPEN_SEA, name=None):
    """On cells of 0.02°, over land too. `sst_c` is a number, or a function of lon and lat."""
    west, north = spec.site[0] - 2, spec.site[1] + 2
    centres = np.arange(0.01, 4, 0.02)
    values = sst_c(west + centres, north - centres[:, None]) if callable(sst_c) else sst_c
    return write_geotiff(
        folder / (name or f"sst_{spec.time:%Y%m%d}.tif"),
        np.broadcast_to(values, (200, 200)).astype("float32"),
        Affine(0.02, 0, west, 0, -0.02, north),
        nodata=np.nan,
    )


def edited(scene, folder, qa):
    """A copy, whose QA band `qa` changes in place."""
    copy = shutil.copytree(scene.folder, folder / scene.product_id)
    rewrite_band(copy, "QA_PIXEL", lambda bits: (qa(bits), bits)[1])
    return copy


def box_of(spec, top, left, bottom, right):
    (west, north), (east, south) = spec.pixel_lonlat(left, top), spec.pixel_lonlat(right, bottom)
    return "--bbox", west, south, east, north


@pytest.mark.parametrize(
    ("settings", "skin_k"),
    [({}, 0), ({"algorithm": "rte", "tau": 0.85, "l_up": 1.1, "l_down": 1.85}, 0.17)],
)
def test_the_share_that_the_uncertainties_warrant_is_removed(run, sea, tmp_path, settings, skin_k):
    plain = run.product(sea.folder, **settings)
    reference_c = float(np.nanmedian(plain.sst_c)) + 1.5
    anchored = run.product(sea.folder, anchor=analysis(tmp_path, reference_c), **settings)

    record = anchored["anchor"]
    sigma_k = record["scene_sigma_k"]
    share = sigma_k**2 / (sigma_k**2 + 0.45**2)
    assert (plain["anchor"]["applied"], record["applied"]) == (False, True)
    assert record["difference_k"] == pytest.approx(skin_k - 1.5, abs=0.05)
    assert record["offset_k"] == pytest.approx(share * (1.5 - skin_k), abs=0.06)
    assert anchored.sst_c - plain.sst_c == pytest.approx(record["offset_k"], abs=0.011)
    # The rest of the scene's error lies between the skin and a buoy, where no analysis helps.
    removed = plain["scene_uncertainty_k"] ** 2 - anchored["scene_uncertainty_k"] ** 2
    assert removed == pytest.approx(sigma_k**2 - 1 / (sigma_k**-2 + 0.45**-2), abs=0.02)
    assert not anchored["provisional"]


@pytest.mark.parametrize(
    ("sst_c", "reason"),
    [
        (25, "over 4 K"),
        (lambda lon, lat: np.clip(18 + 200 * (lon - 129.45), 10, 26) + 0 * lat, "spread"),
    ],
)
def test_an_analysis_that_disagrees_leaves_the_scene_alone(run, sea, tmp_path, sst_c, reason):
    product = run.product(sea.folder, anchor=analysis(tmp_path, sst_c))
    record = product["anchor"]
    assert (record["applied"], record["offset_k"]) == (False, 0)
    assert reason in record["reason"] and reason in product.assumptions and reason in run.ran.err
    assert record["difference_k"] == pytest.approx(-7 if sst_c == 25 else 0, abs=1.5)
    assert np.array_equal(product.sst_c, run.product(sea.folder).sst_c)


def test_an_analysis_that_doubts_itself_or_is_of_another_day_counts_for_less(run, sea, tmp_path):
    lon, lat = np.arange(128, 131, 0.25), np.arange(34, 37, 0.25)
    sigmas_k = []
    for days, error_k in ((0, 0.2), (0, 0.9), (3, 0.2)):
        path = tmp_path / f"{days}-{error_k}.nc"
        time = OPEN_SEA.time + timedelta(days)
        path.write_bytes(netcdf_bytes(lon, lat, 19, time, "sst", error_k))
        sigmas_k.append(run.product(sea.folder, anchor=path)["anchor"]["analysis_sigma_k"])
    assert sigmas_k == pytest.approx([0.45, 0.9, 0.75])


def test_every_aoi_gets_the_scenes_offset_and_the_coast_keeps_its_features(run, coast, tmp_path):
    path = analysis(tmp_path, 19.5)
    shore = bbox_around(COAST, 0, 0, 5000)
    plain, anchored = (run.product(coast.folder, *shore, anchor=a) for a in ("none", path))
    far_out = run.product(
        coast.folder,
        *bbox_around(COAST, 30_000, 0, 500),
        anchor=path,
        water_mask="aoi",
        smoothing_m=0,
        thermal_tests=False,
    )

    assert anchored["anchor"] == far_out["anchor"]
    from_land_m = 30 * distance_transform_edt(band(coast.folder, "QA_PIXEL") != QA_LAND)
    offshore_km2 = np.count_nonzero(from_land_m > 15_000) * 0.0009
    assert anchored["anchor"]["sample_km2"] == pytest.approx(offshore_km2, rel=0.05)
    offshore_c = np.nanmedian(far_out.sst_c) - far_out["anchor"]["offset_k"]
    assert anchored["anchor"]["difference_k"] == pytest.approx(offshore_c - 19.5, abs=0.3)
    assert np.nanmax(plain.sst_c) - np.nanmin(plain.sst_c) > 5
    shift_k = (anchored.sst_c - plain.sst_c)[np.isfinite(plain.sst_c)]
    assert shift_k == pytest.approx(anchored["anchor"]["offset_k"], abs=0.011)
    assert anchored["anchor"]["offset_k"] > 0.3


def test_a_lake_gets_no_anchor_but_a_harbour_with_a_narrow_mouth_does(run, coast, tmp_path):
    def dig(bits):
        assert (bits[:, :200] == QA_LAND).all()
        bits[40:100, 60:120] = bits[300:360, 140:200] = QA_WATER
        bits[329:331, 200:700] = QA_WATER  # 60 m wide

    folder, path = edited(coast, tmp_path, dig), analysis(tmp_path, 19.5)
    lake, harbour = (
        run.product(folder, *box_of(COAST, *box), anchor=path)["anchor"]
        for box in ((30, 50, 110, 130), (290, 130, 370, 210))
    )
    assert (lake["applied"], lake["offset_k"], harbour["applied"]) == (False, 0, True)
    assert "lake" in lake["reason"]


def test_a_great_lake_gets_no_anchor_though_the_analysis_covers_it(run, tmp_path):
    spec = replace(OPEN_SEA, site=(-87.0, 43.5))
    record = run.product(write_scene(tmp_path, spec).folder, anchor=analysis(tmp_path, 19, spec))
    assert "lake" in record["anchor"]["reason"]


def test_land_that_only_the_analysis_shows_keeps_the_sample_away(run, sea, tmp_path):
    def sample_km2(land_km):
        edge = 129.45 - land_km / 90.3
        path = analysis(tmp_path, lambda lon, lat: np.where(lon < edge, np.nan, 19) + 0 * lat)
        return run.product(sea.folder, anchor=path)["anchor"].get("sample_km2", 0)

    # The scene is 4.8 km wide.
    assert (sample_km2(10), sample_km2(21)) == (0, pytest.approx(23, abs=0.1))


def test_a_cloudy_scene_is_sampled_where_it_is_clear_and_specks_are_no_land(run, coast, tmp_path):
    def cloud(bits):
        bits[:, 700:1290] = QA_CLOUD
        bits[4::64, 1292::64] = QA_LAND

    shore = bbox_around(COAST, 0, 0, 2000)
    product = run.product(edited(coast, tmp_path, cloud), *shore, anchor=analysis(tmp_path, 19.5))
    assert product["anchor"]["applied"]
    assert 30 < product["anchor"]["sample_km2"] < 246 * 400 * 0.0009


def test_a_small_sample_is_recorded_and_not_used(run, tmp_path):
    scene = write_scene(tmp_path, replace(OPEN_SEA, width=64, height=64))
    record = run.product(scene.folder, anchor=analysis(tmp_path, 20))["anchor"]
    assert (record["applied"], "too small" in record["reason"]) == (False, True)
    assert record["difference_k"] < -1


def test_a_humid_scene_that_is_two_kelvin_cold(run, tmp_path):
    spec = replace(OPEN_SEA, sst_c=29, water_vapour=4.5)
    folder = write_scene(tmp_path, spec).folder
    level_c = float(np.nanmedian(run.product(folder).sst_c))
    near, far = (
        np.nanmedian(run.product(folder, anchor=analysis(tmp_path, level_c + k)).sst_c)
        for k in (2, 7)
    )
    assert near == pytest.approx(level_c + 2, abs=0.7)
    assert far == pytest.approx(level_c, abs=1e-4)


@pytest.mark.parametrize(
    ("platform", "algorithm", "suffix", "steps"),
    [("landsat-5", "rte", "ST_TRAD", 170), ("landsat-8", "usgs-st", "ST_B10", 470)],
)
def test_level_2_that_reads_below_freezing_is_sampled_and_brought_back(
    run, tmp_path, platform, algorithm, suffix, steps
):
    spec = replace(OPEN_SEA, sst_c=-1.5, platform=platform, level2=True)
    folder = write_scene(tmp_path, spec).folder
    rewrite_band(folder, suffix, lambda counts: counts - steps)  # about 1.6 K
    product = run.product(folder, algorithm=algorithm, anchor=analysis(tmp_path, -1.5))
    assert product["anchor"]["difference_k"] == pytest.approx(-1.6, abs=0.5)
    assert np.isfinite(product.sst_c).mean() > 0.99
    assert np.nanmean(product.sst_c) == pytest.approx(-1.5 - 0.17, abs=0.5)


@pytest.mark.parametrize(
    ("settings", "sst_c", "when_asked"),
    [
        ({"offset": 0.5}, 19, True),
        ({"algorithm": "poteran"}, 27, True),
        ({"algorithm": "planck"}, 19, False),
    ],
)
def test_some_are_anchored_only_if_asked(run, sea, tmp_path, settings, sst_c, when_asked):
    path = analysis(tmp_path, sst_c)
    assert not run.product(sea.folder, first_guess=path, **settings)["anchor"]["applied"]
    assert run.product(sea.folder, anchor=path, **settings)["anchor"]["applied"] == when_asked


def test_a_first_guess_is_the_anchor_unless_that_is_turned_off(run, sea, tmp_path):
    path = analysis(tmp_path, 19)
    assert run.product(sea.folder, first_guess=path)["anchor"]["applied"]
    assert not run.product(sea.folder, first_guess=path, anchor="none")["anchor"]["applied"]


def test_a_climatology_is_a_first_guess_and_never_an_anchor(run, sea, tmp_path):
    monthly = data_path("reference", "sst.mon.ltm.1991-2020.nc")
    for path in (monthly, analysis(tmp_path, 19, name="june.tif")):
        product = run.product(sea.folder, first_guess=path)
        assert (product["algorithm"], product["anchor"]["applied"]) == ("nlsst5", False)
        assert "only be a first guess" in run.refusal(2, sea.folder, anchor=path)


def test_an_anchor_that_is_no_analysis_is_bad_input(run, sea, tmp_path):
    (tmp_path / "a.nc").write_text("sst\n18\n")
    assert "anchor: The analysis" in run.refusal(2, sea.folder, anchor=tmp_path / "a.nc")
    assert "Did you mean 'coraltemp'" in run.refusal(2, sea.folder, anchor="coraltmp")


def test_a_changed_analysis_replaces_the_product(run, sea, tmp_path):
    statuses = [
        run(sea.folder, anchor=analysis(tmp_path, sst_c), out=tmp_path / "out")[0]["status"]
        for sst_c in (19, 19, 20)
    ]
    assert statuses == ["published", "unchanged", "published"]


def test_the_sample_is_read_once_and_within_a_twentieth_of_the_scene(tmp_path):
    spec = SceneSpec(1792, 1280, coast=False)
    scene, path = write_scene(tmp_path, spec), analysis(tmp_path, 19.5)
    scene_bytes = sum(file.stat().st_size for file in scene.folder.glob("*.TIF"))
    first, second = (list(map(float, bbox_around(spec, m, 0, 300)[1:])) for m in (-9000, 9000))

    def served(*requests):
        with FileServer(scene.folder) as server:
            totals = [0]
            for bbox, anchor in requests:
                sstcore.retrieve(scene.item(server.url), bbox, anchor=anchor)
                totals.append(server.bytes_served)
        return np.diff(totals)

    extra = served((first, path), (second, path)) - served((first, "none"), (second, "none"))
    assert 0.005 < extra[0] / scene_bytes < 0.05
    assert extra[1] <= 0


def test_a_real_humid_scene_is_brought_to_the_days_analysis_but_its_lakes_are_not(run, tmp_path):
    """Coral Reef Watch has 28.65 °C off this coast that day. The land mask is OISST's own."""
    with netCDF4.Dataset(data_path("firstguess", OISST)) as file:
        lon, lat = file["lon"][1090:1150], file["lat"][470:510]
        sst_c = 28.65 + 0 * file["sst"][0, 0, 470:510, 1090:1150].filled(np.nan)
    path = tmp_path / "day.nc"
    path.write_bytes(netcdf_bytes(lon, lat, sst_c, datetime(2017, 8, 13, 12, tzinfo=UTC)))
    shelf, harbour, lake = (
        run.product(real_scene(SOUTH_CAROLINA), "--bbox", *box, anchor=path)
        for box in (
            (-79.8, 32.2, -79.4, 32.5),
            (-79.97, 32.72, -79.86, 32.82),
            (-80.2, 33.2, -79.95, 33.42),
        )
    )
    assert shelf["anchor"]["difference_k"] < -1.5
    assert np.nanmedian(shelf.sst_c) == pytest.approx(28.65, abs=0.7)
    assert harbour["anchor"] == shelf["anchor"]
    assert "lake" in lake["anchor"]["reason"]


def test_a_scene_is_let_go_after_a_fault(sea):
    [source] = locate_scenes(str(sea.folder))
    with SceneReader(source) as reader:
        assert look_up(reader, "oisst", "anchor").is_fault
    gone = weakref.ref(reader)
    del reader
    gc.collect()
    assert gone() is None


def test_a_folder_called_mur_keeps_the_meaning_that_it_had(tmp_path):
    base = str(tmp_path / "aois.yaml")
    assert parse_settings({"first_guess": "MUR"}, base).first_guess == "mur"
    (tmp_path / "mur").mkdir()
    assert parse_settings({"first_guess": "mur"}, base).first_guess == str(tmp_path / "mur")


def test_a_qa_band_of_floats_or_with_averaged_overviews_gives_the_same_seascape(coast, tmp_path):
    def offshore(folder):
        [source] = locate_scenes(str(folder))
        with SceneReader(source) as reader:
            seascape = read_seascape(reader, None)
        return seascape.offshore & seascape.water

    def stripes(bits):
        bits[:, 1000::7] = QA_CLOUD
        bits[:100, 1000::5] = 1

    folder = edited(coast, tmp_path, stripes)
    plain = offshore(folder)
    with rasterio.open(next(folder.glob("*_QA_PIXEL.TIF")), "r+") as raster:
        raster.build_overviews([2, 4, 8], Resampling.average)
    assert np.array_equal(offshore(folder), plain)
    rewrite_band(folder, "QA_PIXEL", lambda bits: bits.astype("float32"))
    assert np.array_equal(offshore(folder), plain)
    assert 0.1 < plain.sum() * 64 / (1536 * 400) < 0.5


def test_a_night_scene_is_anchored_by_the_analysiss_land(run, tmp_path):
    folder = write_scene(tmp_path, replace(OPEN_SEA, night=True)).folder
    aoi = bbox_around(OPEN_SEA, 0, 0, 500)
    record = run.product(folder, *aoi, water_mask="aoi", anchor=analysis(tmp_path, 19.5))["anchor"]
    assert (record["applied"], record["difference_k"]) == (True, pytest.approx(-1.5, abs=0.5))
