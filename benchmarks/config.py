"""How long a configuration of 10,000 AOIs takes to check, and to read back from its document."""

import json
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from sstcore.config.model import Config, load_config

AOIS = 10_000
T = TypeVar("T")


def best_of(runs: int, work: Callable[[], T]) -> tuple[float, T]:
    seconds = []
    for _ in range(runs):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def synthetic_yaml(circles: bool) -> str:
    chance = random.Random(0)
    lines = ["defaults: {first_guess: oisst}", "aois:"]
    for number in range(AOIS):
        lon, lat = round(chance.uniform(-179, 179), 4), round(chance.uniform(-70, 70), 4)
        place = (
            f"point: [{lon}, {lat}], radius_m: 3000"
            if circles
            else f"bbox: [{lon}, {lat}, {lon + 0.1:.4f}, {lat + 0.1:.4f}]"
        )
        lines.append(f"- {{id: site-{number}, {place}, smoothing_m: {100 * (number % 5)}}}")
    return "\n".join(lines)


def report(label: str, path: Path) -> None:
    checking_s, config = best_of(1, lambda: load_config(path))
    stored = json.dumps(config.to_document(), separators=(",", ":"))
    del config
    reading_s, _ = best_of(3, lambda: len(Config.from_document(json.loads(stored)).aois))
    print(f"{label:<22}{checking_s:>14.2f}{len(stored) / 2**20:>16.1f}{reading_s:>19.2f}")


def main() -> None:
    print(
        f"{f'{AOIS:,} AOIs':<22}{'check YAML, s':>14}{'document, MiB':>16}{'read document, s':>19}"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "config.yaml")
        for label, circles in (("boxes", False), ("circles of 64 corners", True)):
            path.write_text(synthetic_yaml(circles))
            report(label, path)


if __name__ == "__main__":
    main()
