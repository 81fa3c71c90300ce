"""Forty years of one AOI over HTTP: how much overlapping gains, and what a flaky link loses.

python -m benchmarks.backfill [speed|flaky] [JOBS]
"""

import json
import os
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import python, table
from sstcore.synthetic.spec import SceneSpec
from tests.support.backfill import environment, file_of, spoil, write_archive
from tests.support.http import LOGIN_PAGE, FileServer
from tests.support.networks import Blobs
from tests.support.scenes import bbox_around
from tests.support.stac_api import StacApi

DELAY_S = 0.03
# A stall costs 2 s here, and 30 s in earnest. A failed job is a result, so the exit status is 0.
COMMAND = """
import sys
from sstcore import cli
from sstcore.runtime import remote
remote.READ_TIMEOUT_S = 2 if "--stall-briefly" in sys.argv else remote.READ_TIMEOUT_S
cli.main([word for word in sys.argv[1:] if word != "--stall-briefly"])
"""


def backfill(catalog: str, server: FileServer, *words: str):
    os.environ.update(environment(server))
    words += ("--set", "anchor=none")  # or each job would ask NOAA's own server
    with tempfile.TemporaryDirectory() as store:
        cost = python("-c", COMMAND, "run", "--catalog", catalog, "--out", store, "--json", *words)
    return cost, [json.loads(line) for line in cost.output.splitlines() if line.startswith("{")]


def speed(folder: Path, count: int = 300) -> None:
    """A 10 km AOI on a coast. Of three passes one is clear, one half clouded and one overcast."""
    clear = SceneSpec(1024, 1024, plume_k=3)
    specs = [replace(clear, cloud_cover=cover) for cover in (0, 0.5, 1)]
    rows, serial_s = [], None
    with StacApi(write_archive(folder, specs, count)) as api:
        api.delay_s = DELAY_S
        for name, words in (("`--workers 1`", ["--workers", "1"]), ("By default", [])):
            with FileServer(folder, DELAY_S, Blobs) as server:
                cost, jobs = backfill(api.url, server, *bbox_around(clear, 2000, 0, 5000), *words)
                requests = len(server.requests)
            published = sum(job["status"] == "published" for job in jobs)
            if len(jobs) != count or any(job["status"] == "failed" for job in jobs):
                raise SystemExit(cost.output)
            serial_s = serial_s or cost.seconds
            figures = cost.seconds, serial_s / cost.seconds, cost.cpu_seconds, requests / count
            rows.append([name, published, *(f"{x:.1f}" for x in figures), f"{cost.peak_mib:.0f}"])
    heading = ["Published", "Seconds", "Times faster", "CPU seconds", "Requests a job", "Peak MiB"]
    table([f"{count} scenes", *heading], rows)


def flaky(folder: Path, count: int = 300) -> None:
    """Tiny scenes. One request in ten fails, tokens die early, and three files are bad for good."""
    spec = SceneSpec(128, 128)
    items = write_archive(folder, [spec], count)
    thermal = [file_of(folder, item, "B10.TIF") for item in items[1:4]]
    for path, content in zip(
        thermal, (None, LOGIN_PAGE, thermal[2].read_bytes()[:9000]), strict=True
    ):
        spoil(path, content)
    with StacApi(items) as api, FileServer(folder, 0, Blobs, token_uses=500, faulty=0.1) as server:
        for fault in ("truncate", 503, "drop"):
            api.fail(fault, path="/search", after=1)
        words = *bbox_around(spec, 0, 0, 1500), "--stall-briefly"
        cost, jobs = backfill(api.url, server, *words)
        met, requests = server.get("met"), len(server.requests)
    table(["Of the files' requests", requests], sorted(met.items()))
    ends = Counter(job["status"] for job in jobs) | Counter(lost=count - len(jobs))
    table(
        [f"Of {count} jobs, in {cost.seconds:.0f} s ({cost.cpu_seconds:.0f} s of CPU)", ""],
        [[k, ends[k]] for k in ("published", "failed", "lost")],
    )
    print("", *(line for line in cost.output.splitlines() if not line.startswith("{")), sep="\n")


if __name__ == "__main__":
    for part in (speed, flaky):
        if sys.argv[1:2] in ([], [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch), *map(int, sys.argv[2:]))
