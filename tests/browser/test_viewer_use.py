"""Getting about in the viewer: dates, links, the keyboard and a phone."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.chromium import PHONE, new_tab
from tests.browser.stores import BAY, BAY_SCENES, MARKUP, read_item, read_pixel, scene_name
from tests.browser.viewer_page import (
    address,
    map_position,
    shown_celsius,
    visit,
    wait_for_map,
    wait_for_series,
)

pytestmark = pytest.mark.system

NAMES = [scene_name(spec) for spec in BAY_SCENES]


def check_chosen_point(page, store, name):
    kelvin = read_pixel(read_item(store, "bay", name), "sst", *address(page, "point"))
    assert shown_celsius(page) == pytest.approx(kelvin - 273.15, abs=0.001)


def test_dates_step_across_years_and_the_value_follows(tab, url, store):
    page = tab.page
    visit(page, url, point=BAY.lonlat(500, 500))
    expect(page.get_by_label("Later scene")).to_be_disabled()
    for name in reversed(NAMES[:-1]):
        page.get_by_label("Earlier scene").click()
        wait_for_map(page, name)
        check_chosen_point(page, store, name)
    expect(page.get_by_label("Earlier scene")).to_be_disabled()
    expect(page.locator("#facts")).to_contain_text("20 Nov 2023, 00:40 UTC")

    page.get_by_label("Date", exact=True).select_option(NAMES[2])
    wait_for_map(page, NAMES[2])
    page.locator("#chart .means circle").nth(1).click(force=True)
    wait_for_map(page, NAMES[1])
    with page.expect_download() as download:
        page.get_by_role("link", name="SST COG").click()
    cog = Path(read_item(store, "bay", NAMES[1]).assets["sst"].get_absolute_href())
    assert download.value.suggested_filename == cog.name
    assert download.value.path().read_bytes() == cog.read_bytes()
    assert (tab.errors, tab.blocked) == ([], [])


def test_a_copied_link_opens_the_same_view(browser, tab, url):
    page = tab.page
    visit(page, url, scene=NAMES[1])
    page.get_by_label("Earlier scene").click()
    wait_for_map(page, NAMES[0])
    page.get_by_label("Fix range").check()
    page.get_by_label("Quality").select_option("4")
    page.get_by_title("Zoom in").click()
    address(page, "view")
    page.mouse.click(*map_position(page, 0.6, 0.6))
    wait_for_series(page)
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()

    with new_tab(browser) as other:
        other.page.goto(page.evaluate("navigator.clipboard.readText()"))
        wait_for_map(other.page, NAMES[0])
        wait_for_series(other.page)
        assert shown_celsius(other.page) == shown_celsius(page)
        assert other.page.inner_text("main") == page.inner_text("main")
        assert other.page.get_by_label("Fix range").is_checked()
        assert other.page.get_by_label("Quality").input_value() == "4"
        assert abs(other.pixels("#map") - tab.pixels("#map")).mean() < 0.5


def test_a_link_pasted_into_an_open_tab_is_followed(tab, url):
    visit(tab.page, url)
    tab.page.goto(f"{url}#aoi=strait")
    wait_for_map(tab.page, "L8_073072_20240615")
    expect(tab.page.locator("#date option")).to_have_count(1)


def test_the_keyboard_alone_does_everything(tab, url, store):
    page, keys = tab.page, tab.page.keyboard
    visit(page, url)
    for key, name in [("ArrowLeft", NAMES[2]), ("{", NAMES[0]), ("]", NAMES[1])]:
        keys.press(key)
        wait_for_map(page, name)

    reached = []
    for _ in range(16):
        keys.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    controls = {"area", "earlier", "date", "later", "share", "map", "fit", "fixed", "quality"}
    assert controls | {"low", "high", "base", "units", "download-sst"} <= set(reached)

    page.locator("#map").focus()
    keys.press("ArrowRight")
    assert address(page, "view")[0] > BAY.site[0] + 0.02
    keys.press("Enter")
    assert address(page, "point") == address(page, "view")[:2]
    check_chosen_point(page, store, NAMES[1])
    wait_for_series(page)
    keys.press("Escape")
    expect(page.locator("#readout")).to_be_hidden()

    page.locator("#fit").press("Enter")
    page.wait_for_url(lambda url: "view=" not in url)


def test_a_phone(browser, url, store):
    with new_tab(browser, PHONE) as tab:
        page, width = tab.page, PHONE["viewport"]["width"]
        visit(page, url)
        page.get_by_label("Earlier scene").tap()
        wait_for_map(page, NAMES[2])
        page.touchscreen.tap(*map_position(page, 0.7, 0.6))
        check_chosen_point(page, store, NAMES[2])
        wait_for_series(page)
        assert page.evaluate("document.documentElement.scrollWidth") == width
        for part in ("#area", "#date", "#later", "#share", "#map", "#readout", "#ramp", "#chart"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        assert page.locator("#map").bounding_box()["height"] > 0.8 * width
        assert page.locator(".graticule").bounding_box() == page.locator("#map").bounding_box()
        assert (tab.errors, tab.blocked) == ([], [])


def test_markup_in_titles_zones_and_links_stays_text(tab, url):
    page = tab.page
    visit(page, url, aoi="<b>gone</b>")
    expect(page.locator("#notice")).to_contain_text('no area "<b>gone</b>"')
    expect(page.locator("#zones th")).to_have_text(MARKUP)
    assert page.locator("img, b").count() == 0
    page.get_by_label("Area", exact=True).select_option(label=f"Strait {MARKUP}")
    wait_for_map(page, "L8_073072_20240615")
    assert MARKUP in page.title()
    assert page.locator("img, b").count() == 0
    assert tab.errors == []
