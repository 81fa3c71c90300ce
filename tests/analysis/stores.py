"""Stores made from synthetic scenes by the real pipeline."""

import json
from datetime import UTC, datetime

import pandas as pd
import rasterio

from sstcore.cli import main
from sstcore.synthetic.scene import write_scene

FLAT = {"eddies_k": 0, "noise_k": 0, "striping_k": 0}


def day(year, month, day=15, second=0):
    return datetime(year, month, day, 2, 0, second, tzinfo=UTC)


def ring(spec, west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return {"type": "Polygon", "coordinates": [[spec.lonlat(*corner) for corner in corners]]}


def make_store(folder, specs, *words, out=None, **aoi):
    """One AOI, "bay", that takes in every scene unless `aoi` gives its geometry."""
    scenes = [str(write_scene(folder / "scenes", spec).folder) for spec in specs]
    aoi = {"id": "bay", "geometry": ring(specs[0], -2e4, -2e4, 2e4, 2e4), **aoi}
    config = folder / "aois.yaml"
    config.write_text(json.dumps({"version": 1, "aois": [aoi]}))
    out = out or folder / "store"
    assert main(["run", *scenes, "--config", str(config), "--out", str(out), *words]) == 0
    return out


def write_zones(path, zones):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
        for name, geometry in zones.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def value_at(path, lonlat):
    """In the file's own unit, or None where it has no value."""
    with rasterio.open(path) as file:
        (x,), (y,) = rasterio.warp.transform("EPSG:4326", file.crs, [lonlat[0]], [lonlat[1]])
        raw = file.read(1)[file.index(x, y)]
        return None if raw == file.nodata else raw * file.scales[0] + file.offsets[0]


def table(ran, path):
    assert ran.status == 0, ran.err
    return pd.read_csv(path)


def refusal(ran, status=2):
    assert (ran.status, ran.err.count("\n")) == (status, 1), ran.err
    return ran.err
