"""A whole scene: the product beside the floor, the usual notebook and pylandtemp."""

import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.contenders import CONTENDERS
from benchmarks.harness import CACHE, Cost, full_scene, python, table
from tests.support.http import FileServer

ROUNDS = 3


def contend(name: str, item: object, scratch: Path) -> Cost:
    shutil.rmtree(scratch / name, ignore_errors=True)
    return python("-m", "benchmarks.contenders", name, item, scratch / name)


def main() -> None:
    scene = full_scene()
    with tempfile.TemporaryDirectory() as folder, FileServer(CACHE) as server:
        scratch = Path(folder)
        # Turn about, so that a busy moment does not fall on one contender alone.
        rounds = [
            {n: contend(n, scene.item_path, scratch) for n in CONTENDERS} for _ in range(ROUNDS)
        ]
        seconds = {
            name: statistics.median(float(costs[name].output.split()[-1]) for costs in rounds)
            for name in CONTENDERS
        }
        rows = []
        for name in CONTENDERS:
            server.reset()
            contend(name, f"{server.url}/{scene.item_path.relative_to(CACHE)}", scratch)
            written = sum(path.stat().st_size for path in (scratch / name).rglob("*.*"))
            rows.append(
                [
                    name,
                    f"{seconds[name]:.1f}",
                    f"{seconds[name] / seconds['product']:.2f}",
                    f"{statistics.median(costs[name].seconds for costs in rounds):.1f}",
                    f"{max(costs[name].peak_mib for costs in rounds):,.0f}",
                    f"{server.bytes_served / 1e6:.0f}",
                    len(server.requests),
                    f"{written / 1e6:.0f}",
                ]
            )
        plumes = python("-m", "sstcore.cli", "plumes", scratch / "product")
    heading = ["Full scene", "Seconds", "÷ product", "With start-up", "Peak MiB", "MB read"]
    table([*heading, "Requests", "MB written"], rows)
    print(f"\n`plumes` on it, with no outfall: {plumes.seconds:.0f} s, {plumes.peak_mib:.0f} MiB")


if __name__ == "__main__":
    main()
