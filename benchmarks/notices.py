"""One notice against 100 to 10,000 AOIs, warm: parse it and find the AOIs within its reach.

That is all that most notices cost. One that is within reach of an AOI then waits for the catalog.
"""

import json
import random
import statistics
import tempfile
import time

from sstcore.config.model import Aoi, Config
from sstcore.runtime.storage import open_store
from sstcore.service.access import AllowList
from sstcore.service.config_upload import publish_config
from sstcore.service.deployed_config import read_deployed
from sstcore.service.notices import candidates, parse_notice

NOTICES = 1000
# West, south, east, north. The second puts every AOI within reach of every notice.
SPREADS = {"worldwide": (-180, -60, 179, 70), "one coast": (129, 35, 130, 36)}


def measure(count: int, spread: str) -> str:
    rng = random.Random(0)
    west, south, east, north = SPREADS[spread]
    corners = [(rng.uniform(west, east), rng.uniform(south, north)) for _ in range(count)]
    aois = (Aoi(f"a{n}", "", bbox=[x, y, x + 0.1, y + 0.1]) for n, (x, y) in enumerate(corners))
    with tempfile.TemporaryDirectory() as folder:
        store = open_store(folder)
        publish_config(Config(aois=tuple(aois)), store, AllowList(["landsatlook"], []))
        deployed = read_deployed(store)
    times_ms, found = [], 0
    for _ in range(NOTICES):
        path, row = (
            (rng.randint(1, 233), rng.randint(1, 248)) if spread == "worldwide" else (114, 35)
        )
        notice = {"landsat_product_id": f"LC09_L1TP_{path:03}{row:03}_20240615_20240615_02_T1"}
        body = json.dumps({"Type": "Notification", "Message": json.dumps(notice)})
        started = time.perf_counter()
        near = candidates(parse_notice(body).product_id, deployed)
        times_ms.append(1000 * (time.perf_counter() - started))
        found += sum(map(len, near.values()))
    median, p99 = statistics.median(times_ms), statistics.quantiles(times_ms, n=100)[-1]
    return f"| {count:,}, {spread} | {median:.2f} ms | {p99:.2f} ms | {found / NOTICES:,.1f} |"


def main() -> None:
    print("| AOIs | Median | 99th percentile | AOIs within reach |\n|---|---|---|---|")
    for count in (100, 1000, 10_000):
        print(measure(count, "worldwide"))
    print(measure(10_000, "one coast"))
    print("\nTarget: under 10 ms for 10,000 AOIs.")


if __name__ == "__main__":
    main()
