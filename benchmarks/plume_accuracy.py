"""Areas and mixing-zone verdicts against the truth of synthetic scenes, through the whole pipeline.

Name another number of scenes of each kind as an argument.
"""

import contextlib
import io
import itertools
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from sstcore.analysis.background import Scale
from sstcore.analysis.mixing import judge
from sstcore.analysis.plume_looks import known_land, survey_of
from sstcore.analysis.plume_rows import AREA_COLUMNS, Findings
from sstcore.cli import main as thermoshore
from sstcore.runtime.gdal import gdal_env
from sstcore.runtime.storage import open_to_read
from sstcore.store.grids import extent_of, grid_of
from sstcore.store.looks import rasters_of, read_look
from sstcore.store.passes import passes_by_aoi
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import PIXEL_M, SceneSpec
from sstcore.synthetic.truth import Truth

SCENES = 40
KINDS = ("clear", "clouded", "narrow", "overlong", "natural")
RADII_M, LIMITS_K = (200, 500, 1000, 2000), (1, 2, 3, 5)
# A case is clear-cut if the truth is this far from the limit, as a share of it and in kelvin.
CLEAR_CUT_SHARE, CLEAR_CUT_K = 0.3, 0.5
BAY = SceneSpec(256, 256, layout_m=12000, centre_m=(-1200, -600))
OUTFALL_M = Truth(BAY).outfall_m


def spec_of(kind: str, number: int) -> SceneSpec:
    seed = KINDS.index(kind) * 1000 + number
    between = np.random.default_rng(seed).uniform
    spec = replace(
        BAY,
        seed=seed,
        time=BAY.time + timedelta(days=seed),
        sst_c=between(8, 24),
        eddies_k=between(0.03, 0.2),
        front_k=between(-2, 2),
        upwelling_k=between(0, 3),
        shallows_k=between(0, 1),
        plume_k=between(2, 8),
        plume_heading_deg=between(30, 180),
        plume_length_m=between(1200, 3000),
    )
    bearing, away_m = between(0.5, 2.6), between(900, 2000)
    patch_m = OUTFALL_M[0] + away_m * np.sin(bearing), OUTFALL_M[1] + away_m * np.cos(bearing)
    changes = {
        "clear": {},
        "clouded": {"cloud_cover": between(0.05, 0.5)},
        "narrow": {"plume_length_m": between(400, 900), "plume_heading_deg": between(60, 140)},
        "overlong": {"plume_length_m": between(8000, 20000)},
        "natural": {"plume_k": 0, "patches": ((*patch_m, between(250, 500), between(0, 4)),)},
    }
    return replace(spec, **changes[kind])


def measure(folder: Path, numbers: Sequence[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each scene and threshold, and one for each scene, zone and limit."""
    cases = [(kind, spec_of(kind, number)) for kind in KINDS for number in numbers]
    store = folder / "store"
    if not store.exists():
        written = [str(write_scene(folder, spec).folder) for _, spec in cases]
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            thermoshore(["run", *written, "--out", str(store)])
    [passes] = passes_by_aoi(open_to_read(str(store)), None)
    by_day = {each.time.date(): each for each in passes}
    grid, scale = grid_of(passes[0].items[0]), Scale(PIXEL_M, 6000)
    outfall = (~BAY.pixel_to_local @ OUTFALL_M)[::-1]
    rows, cols = np.indices(grid.shape) + 0.5
    away_m = PIXEL_M * np.hypot(rows - outfall[0], cols - outfall[1])
    land, areas, verdicts = known_land(passes, grid), [], []
    for kind, spec in cases:
        overpass, true_k = by_day[spec.time.date()], Truth(spec).plume_excess_k
        look = read_look(rasters_of(overpass), grid, 3, "sst", "flags", "uncertainty")
        survey = survey_of(overpass, look, scale, outfall, extent_of(grid), None, land)
        findings = Findings(overpass, scale, None)
        findings.add(survey, grid, np.s_[:, :])
        row = findings.row()
        about = {"kind": kind, "seed": spec.seed, "status": row["status"]}
        in_plume = true_k >= 1
        true_share = (in_plume & survey.water.hidden).sum() / max(in_plume.sum(), 1)
        shares = {"hidden_share": row["hidden_share"], "true_share": true_share}
        for k, names in AREA_COLUMNS.items():
            found = dict(zip(("area", "low", "high"), map(row.get, names), strict=True))
            true_km2 = np.sum(true_k >= k) * PIXEL_M**2 / 1e6
            areas.append(about | shares | found | {"k": k, "true": true_km2})
        for radius_m, limit_k in itertools.product(RADII_M, LIMITS_K):
            judged = judge(survey, away_m <= radius_m, limit_k)
            truth = {"true_k": true_k[away_m > radius_m].max(), "limit_k": limit_k}
            verdicts.append(about | vars(judged) | truth | {"radius_m": radius_m})
    return _scored_areas(pd.DataFrame(areas)), _scored_verdicts(pd.DataFrame(verdicts))


def _scored_areas(areas: pd.DataFrame) -> pd.DataFrame:
    areas = areas[(areas["status"] == "plume") & (areas[["true", "area"]].max(axis=1) >= 0.05)]
    high = areas["high"].astype(float).fillna(np.inf)
    return areas.assign(held=(areas["low"] <= areas["true"]) & (areas["true"] <= high))


def _scored_verdicts(verdicts: pd.DataFrame) -> pd.DataFrame:
    over_k = verdicts["true_k"] - verdicts["limit_k"]
    return verdicts.assign(
        wrong=verdicts["verdict"] == np.where(over_k > 0, "within", "exceeds"),
        decided=verdicts["verdict"] != "cannot-tell",
        clear_cut=over_k.abs() >= CLEAR_CUT_SHARE * verdicts["limit_k"] + CLEAR_CUT_K,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, gdal_env(""):
        areas, verdicts = measure(
            Path(scratch), range(int(sys.argv[1]) if sys.argv[1:] else SCENES)
        )
    print("| Scenes | Areas in range | +1 K area's error | Wrong verdicts | Clear-cut, decided |")
    print("|---|---|---|---|---|")
    for kind in KINDS:
        sized, judged = areas[areas["kind"] == kind], verdicts[verdicts["kind"] == kind]
        errors = (100 * (sized["area"] / sized["true"] - 1))[sized["k"] == 1]
        cells = (
            f"{sized['held'].sum()} of {len(sized)}",
            f"{errors.min():+.0f} to {errors.max():+.0f}%" if len(errors) else "",
            f"{judged['wrong'].sum()} of {len(judged)}",
            f"{judged['decided'][judged['clear_cut']].mean():.0%}",
        )
        print(f"| {kind} | {' | '.join(cells)} |")
    clouded = areas[(areas["kind"] == "clouded") & (areas["k"] == 1)]
    errors = clouded["hidden_share"] - clouded["true_share"]
    print(f"\nThe hidden share's error: {errors.min():+.2f} to {errors.max():+.2f}")


if __name__ == "__main__":
    main()
