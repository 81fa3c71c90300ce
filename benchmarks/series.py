"""`series` and `composite` on a local store of 1,000 synthetic items; `--plumes` adds `plumes`."""

import json
import shutil
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from benchmarks.harness import python, table
from sstcore.formats.stac import timestamp
from sstcore.runtime.storage import open_store
from sstcore.scenes.product_id import ProductId
from sstcore.store.index import reindex
from sstcore.store.layout import ITEM_NAME, JobKeys
from sstcore.synthetic import year
from sstcore.synthetic.scene import write_scene

ITEMS = 1000


def build_store(folder: Path) -> Path:
    """One of the demo's scenes goes through the pipeline, and is copied to every eighth day."""
    spec = next(each for each in year.scene_specs() if each.time.date() == year.SHOWPIECE)
    year.write_inputs(folder, [spec])
    scene, store = write_scene(folder, spec), folder / "store"
    python(
        "-m", "sstcore.cli", "run", scene.folder, "--config", folder / year.CONFIG, "--out", store
    )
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
        store, csv = build_store(folder), folder / "series.csv"
        cases = {
            "series, a point": ("series", "--point", 129.45, 35.7, "--out", csv),
            "series, 3 zones from a file": (
                "series",
                "--zones",
                folder / year.ZONES,
                "--out",
                csv,
            ),
            "series, 3 configured zones": ("series", "--out", csv),
            "composite of all": ("composite", "--by", "all", "--out", folder / "composites"),
        }
        if "--plumes" in sys.argv:
            cases["plumes"] = ("plumes", "--out", folder / "plumes")
        rows = []
        for name, words in cases.items():
            cost = python("-m", "sstcore.cli", *words, store)
            rows.append(
                [name, f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", round(cost.peak_mib)]
            )
        table([f"{ITEMS:,} items of an 11 km AOI", "Seconds", "CPU seconds", "Peak MiB"], rows)


if __name__ == "__main__":
    main()
