"""What the benchmarks share: the full-size scene, and a child process's cost."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from sstcore.synthetic.scene import SyntheticScene, write_scene
from sstcore.synthetic.spec import SceneSpec

CACHE = Path(__file__).parents[1] / "build" / "bench"
FULL = SceneSpec(7700, 7800, cloud_cover=0.2, thin_cirrus=True, front_k=2, plume_k=4)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float
    output: str


def python(*words: object) -> Cost:
    """Of one run of Python with these arguments, start-up included."""
    command = [sys.executable, *map(str, words)]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"failed: {' '.join(command)}\n{output}")
    peak_mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak_mib, output)


def full_scene() -> SyntheticScene:
    """Kept under build/. A child makes it, since children inherit a peak of memory."""
    scene = SyntheticScene(FULL, CACHE / FULL.product_id, 100 * FULL.cloud_cover)
    if not scene.item_path.exists():
        python("-m", "benchmarks.harness")
    return scene


def table(heading: list[str], rows: list[list[object]]) -> None:
    print()
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    write_scene(CACHE, FULL)
