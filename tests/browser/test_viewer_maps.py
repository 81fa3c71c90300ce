"""Composites, plumes and the base map."""

import json
import math
import re
import shutil
from io import BytesIO

import pytest
from PIL import Image
from playwright.sync_api import expect

from sstcore.science.colours import LAND_RGB, thermal_ramp
from sstcore.viewer import base_map
from sstcore.viewer.install import viewer_files
from tests.browser.stores import WORKS, WORKS_SCENES, read_cog, scene_name
from tests.browser.viewer_page import (
    centre_colour,
    map_position,
    shown_celsius,
    shown_value,
    visit,
    wait_for_map,
)
from tests.support.http import FileServer, Reply, Server
from tests.support.serving import serving

pytestmark = pytest.mark.system

NAMES = [scene_name(spec) for spec in WORKS_SCENES]
AT_SEA, ON_LAND = WORKS.lonlat(2500, 500), WORKS.lonlat(-3200, 0)


@pytest.fixture
def index(works):
    return json.loads((works / "plumes/works/index.json").read_text())


def test_a_static_host_shows_the_composites_in_the_store(tab, works):
    page, folder = tab.page, works / "composites/works"
    with FileServer(works) as host:
        visit(page, f"{host.url}/index.html", point=AT_SEA, view=(*AT_SEA, 0.2), range=(10, 30))
        page.get_by_label("Kind of map").select_option("Composites")
        wait_for_map(page, "all")
        periods = ["December to February 2024", "June to August 2024", "All scenes"]
        expect(page.locator("#date option")).to_have_text(periods)
        page.keyboard.press("[")
        wait_for_map(page, "2024-jja")
        median_c = read_cog(folder / "2024-jja/median.tif", *AT_SEA) - 273.15
        assert shown_celsius(page) == pytest.approx(median_c, abs=0.001)
        expect(page.locator("#remark")).to_have_text("from 2 clear looks")

        page.get_by_label("Show", exact=True).select_option("Usual difference")
        difference_k = read_cog(folder / "2024-jja/difference.tif", *AT_SEA)
        assert shown_value(page, "K") == pytest.approx(difference_k, abs=0.001)
        expect(page.get_by_label("Fix range")).not_to_be_checked()

        visit(page, f"{host.url}/index.html", composite="all", layer="count", view=(*AT_SEA, 1))
        assert tuple(centre_colour(tab)) == tuple(thermal_ramp()[-1])
        expect(page.locator(".outlines .zone")).to_have_count(2)
        expect(page.locator(".outlines .mixing")).to_have_count(1)
        assert (tab.errors, tab.blocked) == ([], [])


def test_a_scene_shows_its_own_plume_and_verdict(tab, works, works_url, index):
    page = tab.page
    features = json.loads((works / "plumes/works/plumes.geojson").read_text())["features"]
    visit(page, works_url, scene=NAMES[1], view=(*index["outfall"], 4))
    row = index["passes"][1]
    own = [feature for feature in features if feature["properties"]["time"] == row["time"]]
    assert 0 < len(own) < len(features)
    expect(page.locator(".outlines .plume")).to_have_count(len(own))
    assert row["verdict"] == "exceeds"
    for words in ("Over the limit", f"{row['area_1k_km2']:.2f} km²"):
        expect(page.locator("#plume-facts")).to_contain_text(words)
    ring, outfall = (page.locator(s).bounding_box() for s in (".outlines .mixing", ".outfall"))
    metres = 4000 / page.locator("#map").bounding_box()["height"]
    assert ring["height"] * metres == pytest.approx(1200, abs=60)
    assert ring["y"] + ring["height"] / 2 == pytest.approx(outfall["y"] + 5, abs=2)
    page.get_by_label("Plume at").uncheck()
    expect(page.locator(".outlines .plume")).to_have_count(0)
    assert tab.errors == []


@pytest.mark.parametrize("folder", ["", "plumes", "plumes/works"])
def test_frequency_and_excess_are_the_cogs_wherever_they_are_served_from(tab, works, index, folder):
    page, (lon, lat) = tab.page, index["outfall"]
    point = round(lon + 0.006, 6), round(lat + 0.002, 6)
    with serving(works / folder) as url:
        visit(page, url, plumes="all", layer=2, point=point)
        title = "Works, north (synthetic)" if folder else "Works, north"
        expect(page.locator("#area")).to_have_text(title)
        share = read_cog(works / "plumes/works/frequency_2k.tif", *point)
        assert share > 0
        assert shown_value(page, "%") == round(share)
        assert (tab.pixels("#map") == LAND_RGB).all(axis=2).sum() > 5000
        with page.expect_download() as download:
            page.get_by_role("link", name="table of passes").click()
        assert download.value.path().read_text().count("\n") == 4

        page.get_by_label("Earlier scene").click()
        wait_for_map(page, NAMES[2])
        excess_k = read_cog(works / "plumes/works" / index["passes"][2]["excess"], *point)
        assert shown_value(page, "K") == pytest.approx(excess_k, abs=0.001)
        expect(page.locator(".outlines .plume").first).to_be_visible()
        assert tab.errors == []


def test_a_folder_of_composites_is_a_map_of_its_own(tab, works):
    with serving(works / "composites") as url:
        visit(tab.page, url, point=ON_LAND)
        expect(tab.page.locator("#area")).to_have_text("Works, north")
        expect(tab.page.locator("#value")).to_have_text("Land")
        expect(tab.page.locator("#timeline")).to_be_hidden()
        assert tab.errors == []


def test_maps_that_have_gone_cost_no_scene(tab, works, tmp_path, thermoshore):
    store = shutil.copytree(works, tmp_path / "store", ignore=shutil.ignore_patterns("plumes"))
    with FileServer(store) as host:
        visit(tab.page, f"{host.url}/index.html")
        expect(tab.page.locator("#notice")).to_contain_text("Some outlines are missing")
        expect(tab.page.locator(".outlines .mixing")).to_have_count(1)
        assert thermoshore("reindex", store).status == 0
        visit(tab.page, f"{host.url}/index.html", plumes="all")
        expect(tab.page.locator("#notice")).to_contain_text("has no plumes")
        expect(tab.page.locator("#maps option")).to_have_text(["Scenes", "Composites"])


@pytest.fixture
def tiles(monkeypatch):
    """Red north of `ON_LAND` and blue south of it, by the slippy map's own formula."""

    def respond(request):
        zoom, _, y = map(int, re.findall(r"\d+", request.path))
        north = math.asinh(math.tan(math.radians(ON_LAND[1])))
        row = round(((1 - north / math.pi) / 2 * 2**zoom - y) * 256)
        tile, png = Image.new("RGB", (256, 256), "blue"), BytesIO()
        tile.paste("red", (0, 0, 256, max(row, 0)))
        tile.save(png, "PNG")
        return Reply(200, png.getvalue(), {"Content-Type": "image/png"})

    with Server(respond) as server:
        monkeypatch.setenv(base_map.URL_VARIABLE, server.url + "/{z}/{x}/{y}.png")
        monkeypatch.setenv(base_map.CREDIT_VARIABLE, "© Our survey")
        viewer_files.cache_clear()
        yield server
    viewer_files.cache_clear()


def test_the_base_map_is_fetched_only_when_asked_for_and_lies_true(tab, works_url, tiles):
    page = tab.page
    visit(page, works_url, view=(*ON_LAND, 3))
    sea = tab.pixels("#map")[300, -60]
    assert tiles.requests == []
    expect(page.get_by_text("© Our survey")).to_be_hidden()
    page.get_by_role("button", name="Base map").click()
    expect(page.get_by_text("© Our survey")).to_be_visible()
    for _ in range(100):
        picture = tab.pixels("#map")
        row, col = (size // 2 for size in picture.shape[:2])
        if picture[[row - 3, row + 3], col].tolist() == [[255, 0, 0], [0, 0, 255]]:
            break
    else:
        pytest.fail("the tiles never showed through the land, in their place")
    assert (picture[300, -60] == sea).all()
    assert tiles.requests[0].headers["referer"] == works_url

    page.wait_for_load_state("networkidle")
    page.reload()
    wait_for_map(page)
    expect(page.get_by_role("button", name="Base map")).to_have_attribute("aria-pressed", "false")
    assert (tab.errors, tab.blocked) == ([], [])


def test_a_base_map_that_fails_or_hangs_holds_nothing_up(tab, works_url, tiles):
    page = tab.page
    tiles.fail(503)
    tiles.fail("hang", times=None)
    visit(page, works_url)
    page.get_by_role("button", name="Base map").click()
    expect(page.locator("#base-fault")).to_contain_text("did not come from 127.0.0.1")
    page.keyboard.press("[")
    wait_for_map(page, NAMES[1])
    page.mouse.move(*map_position(page, 0.6, 0.4))
    assert shown_celsius(page) == pytest.approx(18, abs=3)
