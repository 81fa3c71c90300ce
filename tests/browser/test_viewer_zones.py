"""Zones, units, the default quality, and what an item says of its corrections."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

from tests.browser.chromium import PHONE, new_tab
from tests.browser.stores import (
    FARM,
    FARM_M,
    PEN,
    WORKS,
    WORKS_SCENES,
    read_item,
    read_pixel,
    scene_name,
)
from tests.browser.viewer_page import (
    address,
    map_position,
    saved_series,
    shown_celsius,
    shown_range,
    shown_value,
    visit,
    wait_for_map,
    wait_for_series,
)
from tests.support.data import REPOSITORY
from tests.support.serving import serving

pytestmark = pytest.mark.system

NAMES = [scene_name(spec) for spec in WORKS_SCENES]
ON_THE_FARM = (*WORKS.lonlat(*FARM_M), 3)


def zone_in(works, name, zone):
    return read_item(works, "works", name).properties["thermoshore:zones"][zone]


def test_a_click_on_a_zone_gives_its_series_from_the_catalogs_alone(tab, works, works_url):
    page, asked = tab.page, []
    visit(page, works_url, scene=NAMES[1], view=ON_THE_FARM)
    expect(page.locator("#date option")).to_have_count(3)
    map_box, ring = (page.locator(s).first.bounding_box() for s in ("#map", ".outlines .zone path"))
    assert ring["width"] == pytest.approx(1200 / 3000 * map_box["height"], abs=6)
    assert ring["x"] + ring["width"] / 2 == pytest.approx(map_box["width"] / 2, abs=2)

    page.on("request", lambda request: asked.append(request.url))
    page.mouse.click(*map_position(page, 0.5, 0.55))
    wait_for_series(page)
    assert [url for url in asked if NAMES[1] not in url] == []
    expect(page.locator("#point-place")).to_have_text(FARM)
    means = [zone_in(works, name, FARM)["mean_c"] for name in NAMES]
    assert [float(row["mean_c"]) for row in saved_series(page)] == means
    assert shown_celsius(page) == pytest.approx(means[1], abs=0.0051)
    assert zone_in(works, NAMES[2], FARM)["clear_fraction"] < 0.5
    expect(page.locator("#chart .hollow")).to_have_count(1)

    page.mouse.click(*map_position(page, 0.5, 0.55))
    assert address(page, "point")
    assert "zone=" not in page.url
    # The small zone lies 300 m west and north of the large one's centre.
    x, y = map_position(page, 0.5, 0.4)
    page.mouse.click(x - map_box["height"] / 10, y)
    expect(page.locator("#point-place")).to_have_text(PEN)
    expect(page).to_have_url(re.compile("zone="))
    page.reload()
    expect(page.get_by_role("button", name=PEN)).to_have_attribute("aria-pressed", "true")
    assert page.locator("img, b").count() == 0
    assert (tab.errors, tab.blocked) == ([], [])


def test_on_a_phone_a_zones_series_is_on_the_first_screen(browser, works_url):
    with new_tab(browser, PHONE) as tab:
        visit(tab.page, works_url, view=ON_THE_FARM)
        tab.page.touchscreen.tap(*map_position(tab.page, 0.5, 0.55))
        wait_for_series(tab.page)
        for part in ("#maps", "#map", "#base", "#units", "#ramp", "#csv", "#chart"):
            expect(tab.page.locator(part)).to_be_in_viewport(ratio=1)
        assert tab.page.locator("#chart").bounding_box()["height"] > 90
        assert tab.page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 390]


def test_fahrenheit_reaches_every_number_but_the_links_range(tab, works, works_url):
    page, point = tab.page, WORKS.lonlat(2500, 500)
    visit(page, works_url, scene=NAMES[1], point=point, range=(10, 30), quality=3)
    wait_for_series(page)
    page.get_by_role("button", name="Fahrenheit").click()
    item = read_item(works, "works", NAMES[1])
    fahrenheit = read_pixel(item, "sst", *point) * 1.8 - 459.67
    assert shown_value(page, "°F") == pytest.approx(fahrenheit, abs=0.0051)
    sigma_f = 1.8 * read_pixel(item, "uncertainty", *point)
    assert float(page.inner_text("#spread")[2:]) == pytest.approx(sigma_f, abs=0.051)
    assert shown_range(page) == (50, 86)
    assert float(saved_series(page)[1]["sst_f"]) == pytest.approx(fahrenheit, abs=0.0051)
    expect(page.locator("#line-mixing")).to_contain_text("+1.8 °F")
    for part in ("#chart", "#kind", "#facts", "#zones", "#plume-facts", "#options"):
        expect(page.locator(part)).to_contain_text("°F")
        expect(page.locator(part)).not_to_contain_text(re.compile(r"°C|\d K"))
    page.fill("#low", "59")
    page.press("#low", "Enter")
    expect(page).to_have_url(re.compile("range=15,30&quality=3&units=f"))


def test_the_default_quality_is_the_commands_but_old_links_keep_theirs(tab, works, works_url):
    item = read_item(works, "works", NAMES[0])
    [link] = (link.href for link in item.links if link.title == "Map viewer")
    for fragment, level in [("", "3"), (link.partition("#")[2], "3"), ("aoi=works", "2")]:
        tab.page.goto("about:blank")
        tab.page.goto(f"{works_url}#{fragment}")
        wait_for_map(tab.page)
        expect(tab.page.get_by_label("Quality")).to_have_value(level)
        expect(tab.page).to_have_url(re.compile(f"quality={level}"))


def test_corrections_are_told_in_words(tab, works, works_url):
    item = read_item(works, "works", NAMES[-1]).to_dict(transform_hrefs=False)
    anchor = {"analysis": "oisst", "applied": True, "difference_k": 0.5, "offset_k": -0.35}
    item["properties"]["thermoshore:anchor"] = anchor
    tab.page.route("**/item.json", lambda route: route.fulfill(body=json.dumps(item)))
    visit(tab.page, works_url)
    for words in ("0.50 K warmer than NOAA's OISST", "lowered by 0.35 K", "land's heat was taken"):
        expect(tab.page.locator("#corrections")).to_contain_text(words)
    expect(tab.page.locator("#warnings")).to_be_empty()


def test_a_store_of_the_first_release_has_its_zones_series_and_is_called_outdated(tab, tmp_path):
    page = tab.page
    with serving(shutil.copytree(REPOSITORY / "tests/released/v1/store", tmp_path / "old")) as url:
        visit(page, url, point=(129.45, 35.7))
        wait_for_series(page)
        assert float(saved_series(page)[0]["sst_c"]) == shown_celsius(page)
        expect(page.locator("#warnings")).to_contain_text("Outdated")
        expect(page.locator("#corrections")).to_be_hidden()
        page.get_by_role("button", name="middle").click()
        expect(page.locator("#point-count")).to_have_text("1 clear pass at quality 3–5")
        assert [row["mean_c"] for row in saved_series(page)] == ["18.078"]
        assert tab.errors == []
