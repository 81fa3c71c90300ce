"""One AOI of a full-size scene: on disk, over slow HTTP, and as it grows."""

import json
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime

from benchmarks.harness import CACHE, FULL, full_scene, python, table
from tests.support.http import FileServer

DELAY_S = 0.03
ROUNDS = 5
SEA_M, LAND_M = 35_000, -40_000


def jobs(items: list[str], east_m: float, side_m: float) -> None:
    """In this process: one job for each item, each into a new store."""
    import rasterio
    import shapely

    from sstcore.config.model import Config, aoi_from_geometry
    from sstcore.formats.areas.geometry import from_crs
    from sstcore.jobs.batch import SceneJobs, run_work
    from sstcore.retrieval.area import job_area
    from sstcore.runtime.storage import open_store
    from sstcore.scenes.locate import locate_scenes
    from sstcore.scenes.reader import SceneReader

    x, y = FULL.transform @ (FULL.width / 2 + east_m / 30, FULL.height / 2)
    square = shapely.Point(x, y).buffer(side_m / 2, cap_style="square")
    aoi = aoi_from_geometry("bench", from_crs(square, f"EPSG:{FULL.epsg}"), Config())
    seconds = []
    for item in items:
        with tempfile.TemporaryDirectory() as store:
            start = time.perf_counter()
            work = [SceneJobs(locate_scenes(item)[0], [aoi])]
            [outcome] = run_work(work, open_store(store), configured_at=datetime.now(UTC))
            seconds.append(time.perf_counter() - start)

    with SceneReader(locate_scenes(str(full_scene().item_path))[0]) as reader:
        area = job_area(reader, aoi.geometry, aoi.settings)
    touched = [0, 0]
    for suffix in ("QA_PIXEL", "B10", "B11", "B6", "VZA")[: 5 if outcome.item else 1]:
        with rasterio.open(full_scene().file(f"{suffix}.TIF")) as raster:
            for index, window in enumerate((area.context, area.window)):
                tiles = (window & reader.extent).aligned(256)
                touched[index] += sum(
                    raster.block_size(1, row // 256, col // 256)
                    for row in range(tiles.top, tiles.bottom, 256)
                    for col in range(tiles.left, tiles.right, 256)
                )
    print(json.dumps([outcome.status, statistics.median(seconds[1:]), *touched]))


def measure(items: list[str], east_m: float, side_km: float) -> tuple[list, float]:
    cost = python("-m", "benchmarks.areas", json.dumps([items, east_m, side_km * 1000]))
    return json.loads(cost.output.splitlines()[-1]), cost.peak_mib


def main() -> None:
    scene, rows = full_scene(), []
    for side_km, count in ((10, ROUNDS), (30, ROUNDS), (30, 10 * ROUNDS), (95, ROUNDS)):
        (_, seconds, *_), peak_mib = measure([str(scene.item_path)] * count, SEA_M, side_km)
        rows.append([f"{side_km} km", count, f"{seconds:.2f}", f"{peak_mib:.0f}"])
    table(["AOI on disk, warm", "Jobs in the process", "Seconds a job", "Peak MiB"], rows)

    rows = []
    scene_bytes = sum(path.stat().st_size for path in scene.folder.glob("*.TIF"))
    for name, east_m, side_km in (("10 km", SEA_M, 10), ("30 km", SEA_M, 30), ("land", LAND_M, 30)):
        with tempfile.TemporaryDirectory(dir=CACHE) as links, FileServer(links, DELAY_S) as server:
            # A new address each round, or GDAL would answer from its cache.
            for index in range(ROUNDS):
                (CACHE / links / str(index)).symlink_to(scene.folder)
            items = [f"{server.url}/{index}/{scene.item_path.name}" for index in range(ROUNDS)]
            (status, seconds, with_margin, bare), _ = measure(items, east_m, side_km)
            served, requests = server.bytes_served / ROUNDS, len(server.requests) / ROUNDS
        shares = (
            f"{served / with_margin:.2f}",
            f"{served / bare:.2f}",
            f"{served / scene_bytes:.2%}",
        )
        rows.append(
            [name, status, f"{seconds:.2f}", f"{requests:.0f}", f"{served / 1e6:.2f}", *shares]
        )
    heading = ["AOI over HTTP, 30 ms a request", "Outcome", "Seconds", "Requests", "MB"]
    table([*heading, "÷ tiles touched", "÷ tiles without the margin", "Of the scene"], rows)

    help_s = statistics.median(python("-m", "sstcore.cli", "--help").seconds for _ in range(ROUNDS))
    print(f"\nthermoshore --help: {help_s:.2f} s")


if __name__ == "__main__":
    if sys.argv[1:]:
        jobs(*json.loads(sys.argv[1]))
    else:
        main()
