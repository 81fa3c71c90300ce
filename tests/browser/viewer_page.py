"""The viewer, worked and read as a user would."""

import csv
import io
import re
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect


def visit(page, url, **address):
    words = {k: ",".join(map(str, v)) if isinstance(v, tuple) else v for k, v in address.items()}
    page.goto("about:blank")
    page.goto(f"{url}#{'&'.join(f'{key}={value}' for key, value in words.items())}")
    wait_for_map(page)


def wait_for_map(page, scene=None):
    if scene:
        expect(page.locator("#date")).to_have_value(scene)
    expect(page.locator("body")).not_to_have_attribute("data-state", "loading")
    assert page.get_attribute("body", "data-state") == "ready", page.inner_text("body")


def wait_for_series(page, timeout_ms=None):
    expect(page.locator("#point-count")).to_contain_text("clear", timeout=timeout_ms)


def address(page, key):
    """The numbers that the address bar holds under `key`, once it has any."""
    expect(page).to_have_url(re.compile(f"[#&]{key}="))
    return tuple(map(float, dict(parse_qsl(urlsplit(page.url).fragment))[key].split(",")))


def shown_value(page, unit):
    expect(page.locator("#value")).to_contain_text(unit)
    return float(page.inner_text("#value").partition(unit)[0].replace("−", "-"))


def shown_celsius(page):
    return shown_value(page, "°C")


def saved_series(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    return list(csv.DictReader(io.StringIO(download.value.path().read_text())))


def shown_range(page):
    return float(page.input_value("#low")), float(page.input_value("#high"))


def centre_colour(tab):
    pixels = tab.pixels("#map")
    return pixels[pixels.shape[0] // 2, pixels.shape[1] // 2]


def map_position(page, across, down):
    box = page.locator("#map").bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]
