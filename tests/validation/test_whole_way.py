"""Synthetic scenes, a store, buoy files, matchups, a fit, and a better product."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import rasterio

from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

BUOY_PIXELS = {"22101": (15, 15), "22102": (20, 45), "22103": (48, 30)}


def local_truth_c(scene):
    """Waters that the published coefficients read about a degree too cold."""
    return 0.96 * scene.truth.sst_c + 1.7


def season(folder, number, sst_c):
    time = datetime(2024, 1, 7, 1, 58, 30, tzinfo=UTC) + timedelta(days=32 * number)
    spec = SceneSpec(64, 64, time=time, sst_c=sst_c, seed=number, coast=False)
    return write_scene(folder, spec)


def ndbc_file(scenes, pixel):
    """Hourly readings on each scene's day, of water that warms by 0.05 °C an hour."""
    lines = ["#YY  MM DD hh mm WSPD  WTMP", "#yr  mo dy hr mn  m/s  degC"]
    for scene in scenes:
        for hour in range(24):
            time = scene.spec.time.replace(hour=hour, minute=30, second=0)
            warming_c = 0.05 * (time - scene.spec.time) / timedelta(hours=1)
            lines.append(
                f"{time:%Y %m %d %H %M}  6.0 {local_truth_c(scene)[pixel] + warming_c:5.1f}"
            )
    return "\n".join(lines)


def error_of_product(store, scene):
    with rasterio.open(next(store.rglob("*_sst.tif"))) as raster:
        errors = raster.read(1, masked=True) / 100 - local_truth_c(scene)
    return float(np.sqrt(np.mean(errors**2)))


def test_coefficients_fitted_to_buoys_make_a_later_scene_more_accurate(
    thermoshore, saved, tmp_path
):
    def succeed(*words):
        ran = thermoshore(*words)
        assert ran.status == 0, ran.err
        return ran.out

    temperatures = (9, 11, 15, 19, 23, 26, 21)
    scenes = [season(tmp_path / "scenes", *pair) for pair in enumerate(temperatures)]
    succeed("run", *(scene.folder for scene in scenes), "--out", tmp_path / "store", "--workers", 1)

    buoys = [saved(ndbc_file(scenes, at), f"{name}h2024.txt") for name, at in BUOY_PIXELS.items()]
    stations = ["station,lon,lat"] + [
        "{},{},{}".format(name, *scenes[0].spec.pixel_lonlat(col + 0.5, row + 0.5))
        for name, (row, col) in BUOY_PIXELS.items()
    ]
    readings, matchups, fitted = (tmp_path / name for name in ("r.csv", "m.csv", "bay.json"))
    succeed("insitu", *buoys, "--stations", saved("\n".join(stations)), "--out", readings)
    succeed("matchup", tmp_path / "store", readings, "--out", matchups)
    fit = json.loads(succeed("fit", matchups, "--form", "nlsst", "--out", fitted, "--json"))
    assert fit["n"] == len(scenes) * len(BUOY_PIXELS)
    assert fit["cv_rmse"] < fit["published_rmse"]

    later = season(tmp_path / "later", 9, 17)
    config = saved("version: 1\ndefaults:\n  coefficients: bay.json\n", "thermoshore.yaml")
    errors = {}
    for way, flags in (
        ("before", ()),
        ("flag", ("--coefficients", fitted)),
        ("config", ("--config", config)),
    ):
        succeed("run", later.folder, *flags, "--out", tmp_path / way, "--workers", 1)
        errors[way] = error_of_product(tmp_path / way, later)
    assert errors["config"] == errors["flag"] < 0.25 < 0.75 < errors["before"]
    named = json.loads(next((tmp_path / "config").rglob("item.json")).read_text())["properties"]
    assert named["thermoshore:coefficient_set"] == "bay"
    assert named["thermoshore:coefficients"] == fit["coefficients"]
