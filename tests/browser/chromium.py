"""Headless Chromium that can reach loopback and nothing else."""

import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {
    "viewport": {"width": 390, "height": 664},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}
PATIENCE_MS = 45_000
_OUTSIDE = re.compile(r"^https?://(?!127\.0\.0\.1[:/])")
_SWITCHES = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-quic",
    "--disable-gpu",
    # STAC Browser draws COGs with WebGL, which a machine with no GPU must do in software.
    "--enable-unsafe-swiftshader",
]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextmanager
def launched():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_SWITCHES)


@dataclass
class Tab:
    page: Page
    errors: list = field(default_factory=list)  # exceptions and console errors
    blocked: list = field(default_factory=list)  # URLs outside loopback

    def pixels(self, selector):
        """What an element looks like, as rows of RGB, one per CSS pixel."""
        png = self.page.locator(selector).screenshot(scale="css")
        return np.asarray(Image.open(BytesIO(png)).convert("RGB"), int)


@contextmanager
def new_tab(browser, device=DESKTOP):
    with browser.new_context(
        **device, permissions=["clipboard-read", "clipboard-write"]
    ) as context:
        context.set_default_timeout(PATIENCE_MS)
        tab = Tab(context.new_page())

        def block(route):
            tab.blocked.append(route.request.url)
            route.abort()

        def note(message):
            source = message.location["url"]
            if message.type == "error" and not _OUTSIDE.match(source):
                tab.errors.append(f"{message.text} ({source})")

        context.route(_OUTSIDE, block)
        tab.page.on("console", note)
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        yield tab
