"""Hits and false alarms of each cloud test, on synthetic scenes whose cloud is known."""

import tempfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import ndimage

from benchmarks.harness import table
from sstcore.science import cloud_tests
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.scenes import retrieved

SEA = SceneSpec(400, 400, front_k=3.4, upwelling_k=4, plume_k=6, patches=((0, -3000, 600, -3),))
LOW_CLOUD = ((1000, 3000, 500, 0.3), (4000, 0, 900, 0.15), (-500, 0, 250, 0.5))
SKIES = {
    "cirrus": {"thin_cirrus": True},
    "low": {"low_cloud": LOW_CLOUD},
    "cumulus": {"cloud_cover": 0.6},
}
# The limits that turn each test off.
TESTS = {
    "Cold, with a wider ΔT": ["CIRRUS_DIFFERENCE_K"],
    "Cold and bright": ["HAZE_REFLECTANCE"],
    "Cold among cloud": ["COLD_AMONG_CLOUD_K"],
    "Cold on all sides": ["COLD_ON_ALL_SIDES_K"],
    "Overcast": ["OVERCAST_FRACTION"],
}
COOLED_K = 1.0


def count(scene, sky, tally: Counter) -> None:
    truth, found = scene.truth, retrieved(scene)
    cooling_k = 3 * truth.cirrus + 12 * truth.low_cloud
    sea = found.flags & 63 == 0
    clear = sea & ~ndimage.maximum_filter(cooling_k > 0.05, 17)
    for kind, pixels in ((sky, sea & (cooling_k > COOLED_K)), ("clear", clear)):
        tally[kind] += pixels.sum()
        tally[kind, "removed"] += np.isnan(found.sst_c[pixels]).sum()
        tally[kind, "under 3"] += (found.quality[pixels] < 3).sum()


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        scenes = [
            (
                sky,
                write_scene(Path(folder, f"{sky}{seed}"), replace(SEA, seed=seed, sst_c=c, **more)),
            )
            for sky, more in SKIES.items()
            for seed, c in enumerate((8, 18, 28))
        ]
        for name in [*TESTS, "All"]:
            tally = Counter()
            with ExitStack() as stack:
                off = [
                    x
                    for other, limits in TESTS.items()
                    if name not in (other, "All")
                    for x in limits
                ]
                for limit in off:
                    stack.enter_context(patch.object(cloud_tests, limit, 1e9))
                for sky, scene in scenes:
                    count(scene, sky, tally)
            shares = [
                " / ".join(
                    f"{100 * tally[kind, what] / tally[kind]:.1f}"
                    for what in ("removed", "under 3")
                )
                for kind in ("cirrus", "low", "clear")
            ]
            rows.append([name, *shares])
    table(["% removed / below level 3", "Thin cirrus", "Low cloud", "Clear water"], rows)


if __name__ == "__main__":
    main()
