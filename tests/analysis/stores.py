"""Stores made from synthetic scenes by the real pipeline."""

import copy
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from affine import Affine

from sstcore.cli import main
from sstcore.formats.stac import timestamp
from sstcore.runtime.gdal import gdal_env
from sstcore.runtime.storage import open_store
from sstcore.scenes.product_id import ProductId
from sstcore.store.index import reindex
from sstcore.store.layout import JobKeys
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

RELEASED_STORE = Path(__file__).parents[1] / "released" / "v1" / "store"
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


def forged_store(folder, looks):
    """A store of AOI "bay" whose pixels are given, which is far quicker than making scenes.

    Each look is a time, an array of °C in which NaN is cloud, and properties for its item.
    """
    template = json.loads(next(RELEASED_STORE.glob("aois/*/*/*0615/item.json")).read_text())
    del template["properties"]["thermoshore:zones"]
    for time, sst_c, more in looks:
        scene = SceneSpec(time=time).product_id
        keys, clear = JobKeys.of("bay", ProductId.parse(scene)), np.isfinite(sst_c)
        item = copy.deepcopy(template) | {"id": keys.item_id, "collection": "bay"}
        item["properties"] |= {
            "datetime": timestamp(time),
            "proj:shape": sst_c.shape,
            "thermoshore:aoi": "bay",
            "thermoshore:scene": scene,
            **more,
        }
        (folder / keys.folder).mkdir(parents=True)
        profile = dict(zip(("height", "width"), sst_c.shape, strict=True), count=1)
        profile["transform"] = Affine(*item["properties"]["proj:transform"])
        for name, raw in {
            "sst": np.nan_to_num(np.rint(sst_c * 100), nan=-32768).astype(np.int16),
            "quality": np.where(clear, 5, 1).astype(np.uint8),
            "flags": np.where(clear, 0, 2).astype(np.uint16),
            "uncertainty": clear * np.uint8(20),
        }.items():
            item["assets"][name] |= {"href": f"./{name}.tif", "file:size": 10**9}
            path = folder / keys.folder / f"{name}.tif"
            with gdal_env(), rasterio.open(path, "w", dtype=raw.dtype, **profile) as file:
                file.write(raw, 1)
        (folder / keys.item).write_text(json.dumps(item))
    reindex(open_store(folder))
    return folder
