"""The viewer on plain static hosts, and when the store or the network lets it down."""

import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.viewer import measure, static_host
from sstcore.science.colours import LAND_RGB
from tests.browser.stores import BAY, BAY_SCENES, grown_store, read_item, read_pixel, scene_name
from tests.browser.viewer_page import (
    saved_series,
    shown_celsius,
    visit,
    wait_for_map,
    wait_for_series,
)
from tests.support.http import FileServer, json_reply
from tests.support.serving import serving

pytestmark = pytest.mark.system

NAMES = [scene_name(spec) for spec in BAY_SCENES]
POINT = BAY.lonlat(500, 500)


@pytest.fixture
def host(store):
    """A static host that keeps the store, and the viewer written into it, under a prefix."""
    with FileServer(store.parent) as server:
        server.page = f"{server.url}/{store.name}/index.html"
        yield server


@pytest.mark.parametrize("ranges", [True, False])
def test_the_stores_own_copy_works_on_any_static_host(tab, store, ranges):
    with FileServer(store.parent, ranges=ranges) as server:
        visit(tab.page, f"{server.url}/{store.name}/index.html", point=POINT)
        kelvin = read_pixel(read_item(store, "bay", NAMES[-1]), "sst", *POINT)
        assert shown_celsius(tab.page) == pytest.approx(kelvin - 273.15, abs=0.001)
        wait_for_series(tab.page)
        assert (tab.errors, tab.blocked) == ([], [])


def test_a_series_read_from_the_files_is_gdals_in_every_tile(tab, host, store):
    items = [read_item(store, "bay", name) for name in NAMES]
    for east_m, north_m in [(500, 8000), (8000, 7000), (-1000, -4000), (500, -8000), (8000, -8000)]:
        point = BAY.lonlat(east_m, north_m)
        visit(tab.page, host.page, point=point)
        wait_for_series(tab.page)
        expected = [
            (name, round(kelvin - 273.15, 2), read_pixel(item, "quality", *point))
            for name, item in zip(NAMES, items, strict=True)
            if (kelvin := read_pixel(item, "sst", *point))
        ]
        rows = saved_series(tab.page)
        assert [(r["scene"], float(r["sst_c"]), int(r["quality"])) for r in rows] == expected
    assert tab.errors == []


def test_a_long_record_takes_few_requests(browser, tmp_path):
    small = measure(browser, grown_store(tmp_path / "small", aois=1, scenes=1))
    store = grown_store(tmp_path / "large", aois=2, scenes=50)
    large = measure(browser, store)
    assert 0 < small.map_requests == large.map_requests
    assert large.series_requests < 12
    # Two a scene, and one more for each of the first 16, which find where the pixel lies.
    assert 100 <= measure(browser, store, static_host).series_requests < 130


def test_an_empty_store_says_what_to_do(tab, tmp_path):
    with serving(tmp_path) as url:
        tab.page.goto(url)
        expect(tab.page.get_by_text("thermoshore run SCENE --out STORE")).to_be_visible()
        expect(tab.page.locator("#map")).to_be_hidden()


def test_opened_from_disk_it_says_to_serve(tab, store):
    tab.page.goto((store / "index.html").as_uri())
    expect(tab.page.get_by_text("thermoshore serve STORE")).to_be_visible()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (403, "answered 403"),
        ("login", "not JSON"),
        (json_reply({"thermoshore:format_version": 99}), "upgrade"),
    ],
)
def test_an_unreadable_catalog_is_not_called_empty(tab, host, fault, cause):
    host.fail(fault, path="catalog.json")
    tab.page.goto(host.page)
    expect(tab.page.locator("article:visible")).to_contain_text(cause)


@pytest.mark.parametrize(
    ("fault", "path", "after"),
    [(404, "item.json", 0), ("login", "_sst.tif", 0), (503, "_sst.tif", 1)],
)
def test_a_scene_that_fails_leaves_no_other_dates_map_up(tab, host, fault, path, after):
    page = tab.page
    visit(page, host.page, scene=NAMES[0])
    host.fail(fault, times=None, path=path, after=after)
    page.keyboard.press("]")
    expect(page.locator("#notice")).to_contain_text(path)
    assert (tab.pixels("#map") == LAND_RGB).all(axis=2).sum() < 50
    expect(page.locator("#details")).to_be_hidden()

    host.reset()
    page.keyboard.press("[")
    wait_for_map(page, NAMES[0])
    expect(page.locator("#notice")).to_be_empty()
    assert (tab.pixels("#map") == LAND_RGB).all(axis=2).sum() > 10_000


def test_a_slow_scene_does_not_replace_a_later_choice(tab, url):
    page, held = tab.page, []
    visit(page, url, scene=NAMES[0])
    page.route(f"**/{NAMES[1]}/item.json", lambda route: held.append(route))
    page.keyboard.press("]")
    page.keyboard.press("]")
    wait_for_map(page, NAMES[2])
    with page.expect_request_finished(lambda request: f"{NAMES[1]}_flags" in request.url):
        held[0].continue_()
    page.wait_for_timeout(500)
    expect(page.locator("#source")).to_have_text(BAY_SCENES[2].product_id)


def test_a_series_with_a_hole_says_so(tab, host):
    host.fail(500, times=None, path=f"{NAMES[0]}_sst")
    visit(tab.page, host.page, point=POINT)
    expect(tab.page.locator("#point-count")).to_have_text(
        "3 clear passes; incomplete: 1 could not be read"
    )


def test_a_file_that_serve_cannot_read_is_a_hole_too(tab, store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    [cog] = copy.rglob(f"*{NAMES[0]}_sst.tif")
    cog.write_bytes(cog.read_bytes()[:3000])
    with serving(copy) as url:
        visit(tab.page, url, point=POINT)
        expect(tab.page.locator("#point-count")).to_contain_text("3 clear passes; incomplete: 1")


def test_a_link_to_a_scene_that_has_gone_says_so(tab, url):
    visit(tab.page, url, scene="L8_098084_20230101")
    expect(tab.page.locator("#notice")).to_contain_text('no scene "L8_098084_20230101"')
    expect(tab.page.locator("#date")).to_have_value(NAMES[-1])
