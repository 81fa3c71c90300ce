"""Errors of `plumes` on synthetic scenes, through the whole pipeline, by the sea's own texture."""

import contextlib
import io
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from sstcore.cli import main as thermoshore
from sstcore.science.neighbourhood import dilate
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import PIXEL_M, SceneSpec
from sstcore.synthetic.truth import Truth

SCENES = 10
TEXTURES_K = (0, 0.05, 0.1, 0.2)
PEAK_K, SHORELINE_M = 4, 100


def measure(folder: Path, eddies_k: float) -> pd.DataFrame:
    features = {"plume_k": PEAK_K, "front_k": 2, "upwelling_k": 3, "eddies_k": eddies_k}
    specs = [
        SceneSpec(seed=seed, time=SceneSpec.time + timedelta(days=16 * seed), **features)
        for seed in range(SCENES)
    ]
    scenes = [str(write_scene(folder, spec).folder) for spec in specs]
    truth, store, out = Truth(specs[0]), str(folder / "store"), folder / "plumes"
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        thermoshore(["run", *scenes, "--out", store])
        thermoshore(["plumes", store, "--outfall", *map(str, truth.outfall), "--out", str(out)])
    found = pd.read_csv(next(out.glob("*/plumes.csv")))
    true_k = truth.plume_excess_k[~dilate(truth.land, SHORELINE_M, PIXEL_M)]
    errors = {
        k: 100 * (found[f"area_{k}k_km2"] / (np.sum(true_k >= k) * PIXEL_M**2 / 1e6) - 1)
        for k in (1, 2, 3)
    }
    return pd.DataFrame({**errors, "peak": found["peak_k"] - PEAK_K})


def main() -> None:
    print("| Sea's texture, K | Area at +1 K, % | At +2 K, % | At +3 K, % | Peak, K |")
    print("|---|---|---|---|---|")
    for eddies_k in TEXTURES_K:
        with tempfile.TemporaryDirectory() as scratch:
            errors = measure(Path(scratch), eddies_k)
        cells = [
            f"{column.min(skipna=False):+.{digits}f} to {column.max():+.{digits}f}"
            for (_, column), digits in zip(errors.items(), (0, 0, 0, 2), strict=True)
        ]
        print(f"| {eddies_k:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
