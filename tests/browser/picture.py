"""Retakes the manual's pictures of the synthetic demo: `python -m tests.browser.picture DIR`."""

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
TOP_OF_A_REPORT = {"width": 1000, "height": 850}
IN_THE_PLUME_M = (-2500, -750)


def take_pictures(demo, out):
    spec = next(spec for spec in year.scene_specs() if spec.time.date() == year.SHOWPIECE)
    with launched() as browser, serving(demo / "store") as url, new_tab(browser, WINDOW) as tab:
        visit(tab.page, url, scene=scene_name(spec), point=spec.lonlat(*IN_THE_PLUME_M), quality=3)
        wait_for_series(tab.page)
        _save(tab.page, out / "viewer.png")
        tab.page.set_viewport_size(TOP_OF_A_REPORT)
        for name in ("report", "validation-report"):
            tab.page.goto((demo / f"{name}.html").as_uri())
            _save(tab.page, out / f"{name}.png")


def _save(page, path):
    Image.open(BytesIO(page.screenshot())).convert("RGB").save(path, optimize=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        demo, out = Path(folder), Path(sys.argv[1])
        for words in (
            ["demo", "--out", demo],
            ["plumes", demo / "store"],
            ["matchup", demo / "store", demo / year.BUOY, "--out", demo / "pairs.csv"],
            ["validate", demo / "pairs.csv", "--report", demo / "validation-report.html"],
            ["series", demo / "store", "--out", demo / "zones.csv", "--plot", out / "series.png"],
        ):
            if status := main([*map(str, words)]):
                sys.exit(status)
        take_pictures(demo, out)
