"""`series` and `composite` on a local store of 1,000 synthetic items; `--plumes` adds `plumes`."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from sstcore.products.documents import timestamp
from sstcore.products.index import reindex
from sstcore.products.layout import ITEM_NAME, JobKeys
from sstcore.scenes.product_id import ProductId
from sstcore.store import open_store
from sstcore.synthetic import year
from sstcore.synthetic.scene import write_scene

ITEMS = 1000


def measure(*words: object) -> tuple[float, float, float]:
    """Seconds, seconds of CPU and peak MiB of one command, start-up included."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "sstcore.cli", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def build_store(folder: Path) -> Path:
    """One of the demo's scenes goes through the pipeline, and is copied to every eighth day."""
    spec = next(each for each in year.scene_specs() if each.time.date() == year.SHOWPIECE)
    year.write_inputs(folder, [spec])
    scene, store = write_scene(folder, spec), folder / "store"
    measure("run", scene.folder, "--config", folder / year.CONFIG, "--out", store)
    original = next(store.rglob(ITEM_NAME))
    item = json.loads(original.read_text())
    for index in range(1, ITEMS):
        later = replace(spec, time=spec.time + timedelta(days=8 * index))
        keys = JobKeys.of(year.AOI, ProductId.parse(later.product_id))
        shutil.copytree(original.parent, store / keys.folder)
        item["id"] = keys.item_id
        item["properties"]["datetime"] = timestamp(later.time)
        item["properties"]["thermoshore:scene"] = later.product_id
        (store / keys.item).write_text(json.dumps(item))
    reindex(open_store(store))
    return store


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        store, table = build_store(folder), folder / "series.csv"
        cases = {
            "series, a point": ("series", "--point", 129.45, 35.7, "--out", table),
            "series, 3 zones from a file": (
                "series",
                "--zones",
                folder / year.ZONES,
                "--out",
                table,
            ),
            "series, 3 configured zones": ("series", "--out", table),
            "composite of all": ("composite", "--by", "all", "--out", folder / "composites"),
        }
        if "--plumes" in sys.argv:
            cases["plumes"] = ("plumes", "--out", folder / "plumes")
        print(f"| {ITEMS:,} items of an 11 km AOI | Seconds | CPU seconds | Peak MiB |")
        print("|---|---|---|---|")
        for name, words in cases.items():
            print(
                "| {} | {:.1f} | {:.1f} | {:.0f} |".format(name, *measure(*words, store)),
                flush=True,
            )


if __name__ == "__main__":
    main()
