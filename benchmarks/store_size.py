"""Whether publishing one item, and rebuilding the catalogs, cost more in a large store."""

import json
import statistics
import tempfile
import time
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from benchmarks.harness import table
from sstcore.config.model import Config, whole_scene_aoi
from sstcore.jobs.batch import SceneJobs, run_work
from sstcore.runtime.storage import LocalStore
from sstcore.scenes.locate import locate_scenes
from sstcore.store.index import reindex
from sstcore.store.layout import JobKeys
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

ITEMS_AN_AOI = 100


class CountingStore(LocalStore):
    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self.counts = Counter()

    def get(self, key):
        stored = super().get(key)
        self.counts.update(reads=1, bytes=len(stored.data) if stored else 0)
        return stored


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        source = locate_scenes(str(write_scene(Path(scratch), SceneSpec(64, 64)).folder))[0]
        work = [SceneJobs(source, [whole_scene_aoi(114, 35, Config())])]
        for count in (100, 1000, 10_000):
            store = CountingStore(Path(scratch, str(count)))

            def publish(store=store):
                store.counts.clear()
                start = time.perf_counter()
                [outcome] = run_work(work, store, configured_at=datetime.now(UTC), force=True)
                return time.perf_counter() - start, outcome

            item = json.loads(Path(publish()[1].item).read_text())
            for index in range(1, count):
                area, nth = divmod(index, ITEMS_AN_AOI)
                day = date(2024, 6, 15) - timedelta(days=8 * nth)
                key = f"area-{area}" if area else item["collection"]
                path = store.root / JobKeys(key, day.year, f"L8_114035_{day:%Y%m%d}").item
                path.parent.mkdir(parents=True)
                item["properties"]["datetime"] = f"{day}T01:58:30.000000Z"
                path.write_text(json.dumps(item))
            start = time.perf_counter()
            reindex(store)
            reindex_s = time.perf_counter() - start
            seconds = statistics.median(publish()[0] for _ in range(7))
            reads, read_kb = store.counts["reads"], store.counts["bytes"] / 1e3
            rows.append(
                [f"{count:,}", f"{seconds:.2f}", reads, f"{read_kb:.0f}", f"{reindex_s:.1f}"]
            )
    table(
        ["Items in the store", "Seconds to publish one", "Reads", "kB read", "Seconds to reindex"],
        rows,
    )


if __name__ == "__main__":
    main()
