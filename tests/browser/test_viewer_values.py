"""What the viewer shows is what the COGs hold, as GDAL and PROJ read them."""

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect
from pyproj import Geod, Transformer

from sstcore.science.colours import CLOUD_RGB, LAND_RGB, thermal_ramp
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.browser.stores import BAY, BAY_SCENES, publish, read_item, read_pixel, scene_name
from tests.browser.viewer_page import (
    address,
    centre_colour,
    map_position,
    saved_series,
    shown_celsius,
    shown_range,
    visit,
    wait_for_map,
    wait_for_series,
)
from tests.support.data import FLATHEAD, real_scene
from tests.support.serving import serving

pytestmark = pytest.mark.system

NAMES = [scene_name(spec) for spec in BAY_SCENES]
UNDER_JULY_CLOUD = BAY.lonlat(-1000, -4000)


def sst_c(item, point):
    kelvin = read_pixel(item, "sst", *point)
    return None if kelvin is None else kelvin - 273.15


def ramp_colour(celsius, low, high):
    return thermal_ramp()[round(np.clip((celsius - low) / (high - low), 0, 1) * 255)]


def check_clicks(tab, item, spots):
    """At each spot the number is the COG's, and the colour drawn there is that number's."""
    page, picture = tab.page, tab.pixels("#map")
    height, width, _ = picture.shape
    for across, down in spots:
        col, row = int(across * width), int(down * height)
        position = map_position(page, col / width, row / height)
        page.mouse.move(*position)
        hovered = shown_celsius(page)
        page.mouse.click(*position)
        point = address(page, "point")
        assert hovered == pytest.approx(sst_c(item, point), abs=0.001)
        sigma_k = read_pixel(item, "uncertainty", *point)
        assert float(page.inner_text("#spread")[2:]) == pytest.approx(sigma_k, abs=0.051)
        assert f"quality {read_pixel(item, 'quality', *point):.0f}" in page.inner_text("#remark")
        around = picture[row - 1 : row + 1, col - 1 : col + 1]
        wrong = np.abs(around - ramp_colour(hovered, *shown_range(page))).max(axis=2)
        assert wrong.min() <= 2  # one step of the ramp, where a value falls between two
        page.keyboard.press("Escape")
        page.mouse.move(0, 0)
        page.wait_for_url(lambda url: "point=" not in url)
    assert (tab.errors, tab.blocked) == ([], [])


@pytest.mark.parametrize(
    ("aoi", "name", "view"),
    [
        ("bay", NAMES[0], (*BAY.lonlat(5000, -5000), 6)),  # where four tiles meet
        ("bay", NAMES[2], (*BAY.lonlat(2000, 0), 2)),  # the front, in the next zone
        ("strait", "L8_073072_20240615", (180, -16.8, 1.5)),
    ],
)
def test_the_value_at_the_pointer_is_the_cogs(tab, url, store, aoi, name, view):
    visit(tab.page, url, aoi=aoi, scene=name, view=view)
    check_clicks(tab, read_item(store, aoi, name), [(0.31, 0.27), (0.72, 0.33), (0.69, 0.81)])


def test_a_real_scene(tab, tmp_path, thermoshore):
    assert thermoshore("run", real_scene(FLATHEAD), "--out", tmp_path).status == 0
    with serving(tmp_path) as url:
        visit(tab.page, url, view=(-114.085, 47.725, 2))
        item = read_item(tmp_path, "wrs-041-027", "L8_041027_20150604")
        check_clicks(tab, item, [(0.41, 0.33), (0.63, 0.62)])


def test_water_below_zero_on_the_antarctic_grid(tab, tmp_path):
    scene = write_scene(tmp_path, SceneSpec(96, 96, coast=False, sst_c=-1, path=53, row=115))
    ross_sea = (166.0, -77.3)
    x, y = Transformer.from_crs(4326, 3031, always_xy=True).transform(*ross_sea)
    for band in scene.folder.glob("*.TIF"):
        with rasterio.open(band, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as raster:
            raster.crs = "EPSG:3031"
            raster.transform = rasterio.Affine(30, 0, x - 1440, 0, -30, y + 1440)
    aoi = {"id": "ross", "point": ross_sea, "radius_m": 1200}
    publish(tmp_path / "store", tmp_path, aoi, scene.folder)
    item = read_item(tmp_path / "store", "ross", scene_name(scene.spec))
    assert item.properties["proj:code"] == "EPSG:3031"
    assert sst_c(item, ross_sea) < 0
    with serving(tmp_path / "store") as url:
        visit(tab.page, url)
        check_clicks(tab, item, [(0.45, 0.3), (0.6, 0.7)])
        # The grid's north is 166° from the true one here, and the true one must be up.
        tab.page.mouse.click(*map_position(tab.page, 0.5, 0.1))
        azimuth, _, _ = Geod(ellps="WGS84").inv(*ross_sea, *address(tab.page, "point"))
        assert azimuth == pytest.approx(0, abs=1)


def test_zoomed_out_the_value_is_still_the_full_resolution_pixels(tab, url, store):
    visit(tab.page, url, scene=NAMES[0], view=(*BAY.site, 80))
    tab.page.mouse.click(*map_position(tab.page, 0.53, 0.47))
    expected = sst_c(read_item(store, "bay", NAMES[0]), address(tab.page, "point"))
    assert shown_celsius(tab.page) == pytest.approx(expected, abs=0.001)


def test_the_ground_stays_still_when_the_utm_zone_changes(tab, url):
    visit(tab.page, url, scene=NAMES[1], view=(*BAY.site, 12))
    corner = map_position(tab.page, 0.85, 0.85)
    tab.page.mouse.click(*corner)
    before = address(tab.page, "point")
    tab.page.keyboard.press("Escape")
    tab.page.keyboard.press("]")
    wait_for_map(tab.page, NAMES[2])
    tab.page.wait_for_url(lambda url: "point=" not in url)
    tab.page.mouse.click(*corner)
    # The two grids differ by 3.4°, which is 470 m this far from the centre.
    assert Geod(ellps="WGS84").inv(*before, *address(tab.page, "point"))[2] < 15


@pytest.mark.parametrize(
    ("point", "word", "rgb"),
    [(BAY.lonlat(-7000, 700), "Land", LAND_RGB), (UNDER_JULY_CLOUD, "Cloud", CLOUD_RGB)],
)
def test_land_and_cloud_are_drawn_and_named_but_have_no_value(tab, url, point, word, rgb):
    visit(tab.page, url, point=point, view=(*point, 3))
    expect(tab.page.locator("#value")).to_have_text(word)
    assert tuple(centre_colour(tab)) == rgb


def test_a_point_beyond_the_grid_has_no_value(tab, url):
    visit(tab.page, url, point=(-42, 35))
    expect(tab.page.locator("#value")).to_have_text("No data")
    expect(tab.page.locator("#point-count")).to_have_text("no clear water here")


def test_the_series_has_every_clear_date_of_every_year_and_zone(tab, url, store):
    page = tab.page
    visit(page, url, point=UNDER_JULY_CLOUD)
    wait_for_series(page)
    expect(page.locator("#chart .readings circle")).to_have_count(3)
    rows = saved_series(page)
    assert [row["scene"] for row in rows] == NAMES[:3]
    for row, spec in zip(rows, BAY_SCENES, strict=False):
        expected = sst_c(read_item(store, "bay", row["scene"]), UNDER_JULY_CLOUD)
        assert float(row["sst_c"]) == pytest.approx(expected, abs=0.001)
        assert row["time"].startswith(f"{spec.time:%Y-%m-%dT%H:%M}")

    # Landsat 9 borrows Landsat 8's coefficients, so its scene has no pixel of the best quality.
    page.get_by_label("Quality").select_option("5")
    expect(page.locator("#chart .readings circle")).to_have_count(2)


def test_the_quality_filter_hides_lesser_pixels(tab, url, store):
    point = BAY.lonlat(1000, 1000)
    item = read_item(store, "bay", NAMES[2])
    assert read_pixel(item, "quality", *point) == 4
    visit(tab.page, url, scene=NAMES[2], view=(*point, 0.2), quality=4)
    expected = ramp_colour(sst_c(item, point), *shown_range(tab.page))
    assert centre_colour(tab) == pytest.approx(expected, abs=2)
    tab.page.get_by_label("Quality").select_option("5")
    tab.page.wait_for_url(lambda url: "quality=5" in url)
    assert tuple(centre_colour(tab)) == tuple(tab.pixels("#swatch-hidden")[6, 6])


def test_a_fixed_range_outlasts_the_date_and_a_free_one_follows_it(tab, url, store):
    page, point = tab.page, BAY.lonlat(1000, 1000)
    visit(page, url, scene=NAMES[0], view=(*point, 0.2))
    for field, value in (("#low", "10"), ("#high", "30")):
        page.fill(field, value)
        page.press(field, "Enter")
    page.get_by_label("Later scene").click()
    wait_for_map(page, NAMES[1])
    item = read_item(store, "bay", NAMES[1])
    assert page.locator("#ramp-ticks span").all_inner_texts() == ["10", "15", "20", "25", "30"]
    assert centre_colour(tab) == pytest.approx(ramp_colour(sst_c(item, point), 10, 30), abs=2)

    page.fill("#low", "31")
    page.press("#low", "Enter")
    expect(page.get_by_text("the lower first")).to_be_visible()
    assert address(page, "range") == (10, 30)

    page.get_by_label("Fix range").uncheck()
    assert list(shown_range(page)) == item.properties["thermoshore:display_range_c"]
