"""What the viewer's first map costs as the store grows: `python -m benchmarks.viewer`.

Each store holds copies of one synthetic 18 km product. Chromium opens it with an empty cache,
through `thermoshore serve`'s server and through a static one, and then reads one point's series.
The tab is a plain one: the tests' guard intercepts every request, which a user's browser does not.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

from tests.browser.chromium import DESKTOP, launched
from tests.browser.stores import grown_store
from tests.browser.viewer_page import map_position, visit
from tests.support.http import FileServer
from tests.support.serving import serving

Host = Callable[[Path], AbstractContextManager[str]]
AREAS_AND_SCENES = ((1, 1), (1, 100), (1, 1000), (100, 20))
# The browser's own log of what it began to fetch before the viewer marked its map as drawn.
_UNTIL_DRAWN = """() => {
    const drawn = performance.getEntriesByName("map-drawn")[0].startTime;
    const fetched = ["navigation", "resource"].flatMap((t) => performance.getEntriesByType(t));
    return [drawn, fetched.filter((e) => e.startTime < drawn).map((e) => e.encodedBodySize)];
}"""
# Settles when a series has been read, with the times of its first drawn point and of its end.
_WATCH_SERIES = """() => {
    performance.clearResourceTimings();
    performance.setResourceTimingBufferSize(1e5);
    let clicked, first;
    addEventListener("pointerup", (event) => (clicked = event.timeStamp));
    window.series = new Promise((resolve) => new MutationObserver(() => {
        if (document.querySelector("#chart .readings circle")) first ??= performance.now();
        if (!first || !/clear/.test(document.getElementById("point-count").textContent)) return;
        const sizes = performance.getEntriesByType("resource").map((e) => e.encodedBodySize);
        resolve([first - clicked, performance.now() - clicked, sizes]);
    }).observe(document.getElementById("timeline"), { childList: true, subtree: true }));
}"""


@dataclass(frozen=True)
class Costs:
    map_requests: int
    map_bytes: int
    map_s: float
    first_points_s: float
    series_s: float
    series_requests: int
    series_bytes: int


@contextmanager
def static_host(store: Path) -> Iterator[str]:
    with FileServer(store) as server:
        yield f"{server.url}/index.html"


def measure(browser: Browser, store: Path, host: Host = serving) -> Costs:
    with host(store) as url, browser.new_context(viewport=DESKTOP["viewport"]) as context:
        page = context.new_page()
        visit(page, url)
        drawn_ms, sizes = page.evaluate(_UNTIL_DRAWN)
        page.evaluate(_WATCH_SERIES)
        page.mouse.click(*map_position(page, 0.6, 0.5))
        first_ms, all_ms, reads = page.evaluate("window.series")
        if "incomplete" in (outcome := page.inner_text("#point-count")):
            raise RuntimeError(outcome)
    first_map = len(sizes), sum(sizes), drawn_ms / 1000
    return Costs(*first_map, first_ms / 1000, all_ms / 1000, len(reads), sum(reads))


def main() -> None:
    print("| Areas | Items | Host | First map: requests | kB | Seconds ", end="")
    print("| A point's series: first points, s | All, s | Requests | MB |")
    print("|---:" * 10 + "|")
    with launched() as browser:
        for areas, scenes in AREAS_AND_SCENES:
            with TemporaryDirectory() as folder:
                with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                    store = grown_store(Path(folder), areas, scenes)
                for name, host in (("`serve`", serving), ("static", static_host)):
                    costs = measure(browser, store, host)
                    print(
                        f"| {areas} | {areas * scenes:,} | {name} | {costs.map_requests} "
                        f"| {costs.map_bytes / 1000:,.0f} | {costs.map_s:.2f} "
                        f"| {costs.first_points_s:.1f} | {costs.series_s:.1f} "
                        f"| {costs.series_requests:,} | {costs.series_bytes / 1e6:.1f} |"
                    )


if __name__ == "__main__":
    main()
