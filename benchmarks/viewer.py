"""What the viewer's first map costs as the store grows: `python -m benchmarks.viewer`.

Each store holds copies of one synthetic 18 km product. Chromium opens it with an empty cache,
through `thermoshore serve`'s server, and then reads one point's series over the first area.
"""

import io
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

from tests.browser.chromium import launched, new_tab
from tests.browser.stores import grown_store
from tests.browser.viewer_page import map_position, visit, wait_for_series
from tests.support.serving import serving

AREAS_AND_SCENES = ((1, 1), (1, 100), (1, 1000), (100, 20))
# The browser's own log of what it began to fetch before the viewer marked its map as drawn.
_UNTIL_DRAWN = """() => {
    const drawn = performance.getEntriesByName("map-drawn")[0].startTime;
    const fetched = ["navigation", "resource"].flatMap((t) => performance.getEntriesByType(t));
    return [drawn, fetched.filter((e) => e.startTime < drawn).map((e) => e.encodedBodySize)];
}"""


@dataclass(frozen=True)
class Costs:
    map_requests: int
    map_bytes: int
    map_s: float
    series_s: float


def measure(browser: Browser, store: Path) -> Costs:
    with serving(store) as url, new_tab(browser) as tab:
        visit(tab.page, url)
        drawn_ms, sizes = tab.page.evaluate(_UNTIL_DRAWN)
        start = time.perf_counter()
        tab.page.mouse.click(*map_position(tab.page, 0.6, 0.5))
        wait_for_series(tab.page, timeout_ms=600_000)
        return Costs(len(sizes), sum(sizes), drawn_ms / 1000, time.perf_counter() - start)


def main() -> None:
    print("| Areas | Items | First map: requests | kB | Seconds | One point's series, s |")
    print("|---:|---:|---:|---:|---:|---:|")
    with launched() as browser:
        for areas, scenes in AREAS_AND_SCENES:
            with TemporaryDirectory() as folder:
                with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                    store = grown_store(Path(folder), areas, scenes)
                costs = measure(browser, store)
            print(
                f"| {areas} | {areas * scenes:,} | {costs.map_requests} "
                f"| {costs.map_bytes / 1000:,.0f} | {costs.map_s:.2f} | {costs.series_s:.1f} |"
            )


if __name__ == "__main__":
    main()
