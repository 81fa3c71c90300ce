"""The viewer on plain static hosts, and when the store or the network lets it down."""

import pytest
from playwright.sync_api import expect

from benchmarks.viewer import measure
from sstcore.science.colours import LAND_RGB
from tests.browser.stores import BAY, BAY_SCENES, grown_store, read_item, read_pixel, scene_name
from tests.browser.viewer_page import shown_celsius, visit, wait_for_map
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
        assert (tab.errors, tab.blocked) == ([], [])


def test_the_first_maps_requests_do_not_grow_with_the_store(browser, tmp_path):
    small = measure(browser, grown_store(tmp_path / "small", aois=1, scenes=1))
    large = measure(browser, grown_store(tmp_path / "large", aois=2, scenes=50))
    assert 0 < small.map_requests == large.map_requests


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


def test_a_link_to_a_scene_that_has_gone_says_so(tab, url):
    visit(tab.page, url, scene="L8_098084_20230101")
    expect(tab.page.locator("#notice")).to_contain_text('no scene "L8_098084_20230101"')
    expect(tab.page.locator("#date")).to_have_value(NAMES[-1])
