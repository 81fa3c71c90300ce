"""The commands that read a store, on 100 and on 1,000 passes of an 11 km synthetic AOI.

Name other numbers of passes as arguments. `--plumes` adds that command, which is slow.
"""

import json
import os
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

PASSES = (100, 1000)
ORIGINALS = 4
RECORD_DAYS = 8000


def run_originals(folder: Path) -> list[Path]:
    """A few of the demo's scenes, clear and cloudy, go through the pipeline. Returns the items."""
    specs = [spec for spec in year.scene_specs() if spec.cloud_cover < 1][:: 28 // ORIGINALS]
    year.write_inputs(folder, specs)
    scenes, store = [write_scene(folder, spec).folder for spec in specs], folder / "originals"
    python("-m", "sstcore.cli", "run", *scenes, "--config", folder / year.CONFIG, "--out", store)
    return sorted(store.rglob(ITEM_NAME))


def build_store(store: Path, originals: list[Path], passes: int) -> Path:
    """The originals in turn, over 22 years whatever their number, so that there is a trend map."""
    first = year.scene_specs()[0]
    for index in range(passes):
        original = originals[index % len(originals)]
        later = replace(first, time=first.time + timedelta(days=RECORD_DAYS * index // passes))
        keys = JobKeys.of(year.AOI, ProductId.parse(later.product_id))
        shutil.copytree(original.parent, store / keys.folder, copy_function=os.link)
        item = json.loads(original.read_text())
        item["id"] = keys.item_id
        item["properties"]["datetime"] = timestamp(later.time)
        item["properties"]["thermoshore:scene"] = later.product_id
        (store / keys.item).unlink()
        (store / keys.item).write_text(json.dumps(item, indent=1))
    reindex(open_store(store))
    return store


def main() -> None:
    sizes = [int(word) for word in sys.argv[1:] if word.isdigit()] or PASSES
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        originals, csv, zones = run_originals(folder), folder / "series.csv", folder / year.ZONES
        cases = {
            "series, a point": ("series", "--point", 129.45, 35.7, "--out", csv),
            "series, 3 zones from a file": ("series", "--zones", zones, "--out", csv),
            "series, 3 configured zones": ("series", "--out", csv),
            "composite of all": ("composite", "--by", "all", "--out", folder / "composites"),
            "climate, with its map": ("climate", "--out", folder / "climate"),
            "export to NetCDF": ("export", "--out", folder / "cube.nc"),
            "export to Zarr": ("export", "--out", folder / "cube.zarr"),
            "export to Parquet": ("export", "--out", folder / "items.parquet"),
        }
        if "--plumes" in sys.argv:
            cases["plumes"] = ("plumes", "--out", folder / "plumes")
        for passes in sizes:
            store, rows = build_store(folder / f"store-{passes}", originals, passes), []
            for name, words in cases.items():
                cost = python("-m", "sstcore.cli", *words, store)
                rows.append(
                    [name, f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", round(cost.peak_mib)]
                )
            table([f"{passes:,} passes", "Seconds", "CPU seconds", "Peak MiB"], rows)


if __name__ == "__main__":
    main()
