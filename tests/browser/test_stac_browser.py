"""The stock STAC Browser, on a store made from a real scene."""

import numpy as np
import pytest
from playwright.sync_api import expect

from sstcore.science.colours import thermal_ramp
from tests.browser.stores import MARKUP
from tests.browser.viewer_page import wait_for_map
from tests.support.data import REPOSITORY, SOUTH_CAROLINA, real_scene, unavailable
from tests.support.http import FileServer
from tests.support.serving import serving

pytestmark = pytest.mark.system

MAP = ".ol-viewport"


@pytest.fixture(scope="module")
def stac_browser():
    """Gives the address of a store's root in STAC Browser, which is on another origin."""
    built = REPOSITORY / "build/stac-browser"
    if not (built / "index.html").exists():
        unavailable("STAC Browser is not built: run `make stac-browser`")
    with FileServer(built) as server:
        yield lambda url: f"{server.url}/index.html#/external/{url.replace('//', '/')}catalog.json"


def wait_for_picture(tab, is_drawn):
    for _ in range(60):
        if is_drawn(pixels := tab.pixels(MAP)):
            return pixels
        tab.page.wait_for_timeout(500)
    pytest.fail("the map never showed the product")


def wait_for_ramp_colours(tab, least):
    """Where on the map the colours of the ramp are, as (rows, cols), once enough are drawn."""
    return np.nonzero(on_ramp(wait_for_picture(tab, lambda pixels: on_ramp(pixels).sum() >= least)))


def on_ramp(pixels):
    coloured = np.ptp(pixels, axis=2) > 30
    distances = np.abs(pixels[coloured][:, None] - thermal_ramp()).max(axis=2)
    coloured[coloured] = distances.min(axis=1) < 8
    return coloured


def count_common_greys(pixels):
    greys = pixels[np.ptp(pixels, axis=2) == 0][:, 0]
    return np.count_nonzero(np.bincount(greys) > 200)


def follow(page, title):
    page.locator(".card").get_by_role("link", name=title, exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)


def test_it_walks_from_the_root_to_a_real_scene_and_draws_it(
    tab, stac_browser, tmp_path, thermoshore
):
    assert thermoshore("run", real_scene(SOUTH_CAROLINA), "--out", tmp_path).status == 0
    page, answers = tab.page, {}
    page.on("response", lambda response: answers.update({response.url: response.status}))
    with serving(tmp_path) as url:
        page.goto(stac_browser(url))
        expect(page.locator(".card img")).to_have_js_property("naturalHeight", 259)
        follow(page, "Path 16, row 37")
        for words in ("CC0-1.0", "U.S. Geological Survey", "2017-08-13", "landsat-8"):
            expect(page.locator("main")).to_contain_text(words)
        follow(page, "2017")
        follow(page, "Path 16, row 37, 2017-08-13")

        expect(page.locator(".asset", has_text="in colour")).to_contain_text("shown")
        rows, cols = wait_for_ramp_colours(tab, least=3000)
        # The map is centred on the scene, whose south-east is the Atlantic.
        box = page.locator(MAP).bounding_box()
        assert np.median(rows) > 0.6 * box["height"]
        assert np.median(cols) > 0.53 * box["width"]

        ours = {link: status for link, status in answers.items() if link.startswith(url)}
        assert any(link.endswith("_visual.tif") for link in ours)
        assert set(ours.values()) <= {200, 206}
        expect(page.locator(".alert-danger")).to_have_count(0)
        assert tab.errors == []
        assert all(".openstreetmap.org/" in link for link in tab.blocked)

        page.goto(page.get_by_role("link", name="Map viewer").get_attribute("href"))
        assert "scene=L8_016037_20170813" in page.url
        wait_for_map(page, "L8_016037_20170813")


def test_a_southern_scene_is_drawn_and_markup_stays_text(tab, stac_browser, url):
    page = tab.page
    page.goto(stac_browser(url))
    expect(page.locator(".card").get_by_role("link", name=f"Strait {MARKUP}")).to_be_visible()
    for title in ("Bay", "2023", "Bay, 2023-11-20"):
        follow(page, title)
    expect(page.locator(".asset", has_text="in colour")).to_contain_text("shown")
    wait_for_ramp_colours(tab, least=10_000)
    assert page.locator("img[src=x]").count() == 0

    # The data themselves are drawn in grey, stretched so that the 2 K front stands out.
    page.locator(".asset").first.click()
    page.get_by_role("button", name="Show on map").first.click()
    wait_for_picture(tab, lambda pixels: count_common_greys(pixels) > 20)
    assert tab.errors == []


def test_composites_are_served_and_drawn(tab, stac_browser, store, tmp_path, thermoshore):
    assert thermoshore("composite", store, "--by", "all", "--out", tmp_path).status == 0
    with serving(tmp_path) as url:
        tab.page.goto(stac_browser(url))
        tab.page.locator(".card").get_by_role("link", name="Bay").first.click()
        expect(tab.page.locator(".asset", has_text="in colour")).to_contain_text("shown")
        wait_for_ramp_colours(tab, least=10_000)
        assert tab.errors == []
