"""Photographs the viewer on the synthetic demo: `python -m tests.browser.picture OUT.png`."""

import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from sstcore.cli import main
from sstcore.synthetic import year
from tests.browser.chromium import launched, new_tab
from tests.browser.stores import scene_name
from tests.browser.viewer_page import visit, wait_for_series
from tests.support.serving import serving

WINDOW = {"viewport": {"width": 1240, "height": 820}}
IN_THE_PLUME_M = (-2500, -750)


def take_picture(store, out):
    spec = next(spec for spec in year.scene_specs() if spec.time.date() == year.SHOWPIECE)
    with launched() as browser, serving(store) as url, new_tab(browser, WINDOW) as tab:
        visit(tab.page, url, scene=scene_name(spec), point=spec.lonlat(*IN_THE_PLUME_M))
        wait_for_series(tab.page)
        picture = Image.open(BytesIO(tab.page.screenshot())).convert("RGB")
    out.parent.mkdir(parents=True, exist_ok=True)
    picture.save(out, optimize=True)


if __name__ == "__main__":
    with TemporaryDirectory() as demo:
        if status := main(["demo", "--out", demo]):
            sys.exit(status)
        take_picture(Path(demo, "store"), Path(sys.argv[1]))
