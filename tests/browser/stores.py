"""Stores for the browser tests and the benchmark, made by the real pipeline."""

import itertools
import json
import os
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pystac
import rasterio
from pyproj import Transformer

from sstcore.cli import main
from sstcore.runtime.storage import open_store
from sstcore.store.index import reindex
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

MARKUP = '<img src=x onerror=alert(1)></option></select><b>Bay & "cove"</b>'


def _morning(year, month, day):
    return datetime(year, month, day, 0, 40, tzinfo=UTC)


# In the south, on the border of UTM zones 53 and 54, and larger than one COG tile.
BAY = SceneSpec(
    width=700, height=700, site=(138.0, -35.0), utm_zone=53, path=98, row=84, front_k=2, plume_k=4
)
BAY_SCENES = [
    replace(BAY, time=_morning(2023, 11, 20), sst_c=17),
    replace(BAY, time=_morning(2024, 1, 7), sst_c=21, cloud_discs=((4000, 3000, 1200),)),
    replace(BAY, time=_morning(2024, 4, 5), sst_c=19, utm_zone=54, path=97, platform="landsat-9"),
    replace(BAY, time=_morning(2024, 7, 17), sst_c=13, cloud_discs=((-1000, -4000, 900),)),
]
STRAIT = SceneSpec(160, 160, site=(179.999, -16.8), path=73, row=72, front_k=2, sst_c=24)
# A discharge, with a zone offshore and a smaller one inside that. The last scene hides most of it.
WORKS = SceneSpec(240, 240, plume_k=5, plume_length_m=1800)
WORKS_SCENES = [
    replace(WORKS, time=_morning(2023, 12, 6), sst_c=11),
    replace(WORKS, time=_morning(2024, 6, 15), sst_c=18, plume_heading_deg=70),
    replace(WORKS, time=_morning(2024, 7, 1), sst_c=21, cloud_discs=((2400, -2500, 450),)),
]
FARM_M, FARM, PEN = (2000, -2000), "양식장", MARKUP


def publish(store, folder, aoi, *scene_folders):
    config = folder / "config.yaml"
    config.write_text(json.dumps({"version": 1, "aois": [aoi]}))
    scenes = map(str, scene_folders)
    assert main(["run", *scenes, "--config", str(config), "--out", str(store), "--workers=1"]) == 0


def coastal_store(folder):
    store = folder / "store"
    bay = [write_scene(folder, spec) for spec in BAY_SCENES]
    aoi = {
        "id": "bay",
        "title": "Bay",
        "bbox": [137.9, -35.08, 138.1, -34.92],
        "outfall": bay[0].truth.outfall,
        "zones": {MARKUP: {"point": BAY.lonlat(0, 0), "radius_m": 500}},
    }
    publish(store, folder, aoi, *(scene.folder for scene in bay))
    aoi = {"id": "strait", "title": f"Strait {MARKUP}", "bbox": [179.98, -16.82, -179.98, -16.78]}
    publish(store, folder, aoi, write_scene(folder, STRAIT).folder)
    return store


def works_store(folder):
    """With zones, a mixing zone, composites and plumes, the last two where they go by default."""
    store, scenes = folder / "store", [write_scene(folder, spec) for spec in WORKS_SCENES]
    aoi = {
        "id": "works",
        "title": "Works, north",
        "point": WORKS.site,
        "radius_m": 3500,
        "outfall": scenes[0].truth.outfall,
        "mixing_zone": {"radius_m": 600, "limit_k": 1},
        "zones": {
            FARM: {"point": WORKS.lonlat(*FARM_M), "radius_m": 600},
            PEN: {"point": WORKS.lonlat(FARM_M[0] - 300, FARM_M[1] + 300), "radius_m": 100},
        },
    }
    publish(store, folder, aoi, *(scene.folder for scene in scenes))
    for words in (["plumes"], ["composite", "--by=all"], ["composite", "--by=season"]):
        assert main([*words, str(store)]) == 0
    return store


def grown_store(folder, aois, scenes):
    """One product, copied to `aois` areas and back in time to `scenes` dates, 8 days apart."""
    store, first = folder / "store", BAY_SCENES[-1]
    publish(
        store,
        folder,
        {"id": "seed", "point": BAY.site, "radius_m": 9000},
        write_scene(folder, first).folder,
    )
    seed = Path(shutil.move(store / "aois/seed", folder)) / str(first.time.year) / scene_name(first)
    text = (seed / "item.json").read_text()
    [assets] = (path for path in seed.iterdir() if path.is_dir())
    for area, n in itertools.product(range(aois), range(scenes)):
        spec, key = replace(first, time=first.time - timedelta(days=8 * n)), f"area-{area:03}"
        item = json.loads(text.replace('"seed"', f'"{key}"'))
        item["id"] = f"{key}_{scene_name(spec)}"
        item["properties"]["datetime"] = f"{spec.time:%Y-%m-%dT%H:%M:%SZ}"
        home = store / "aois" / key / str(spec.time.year) / scene_name(spec)
        shutil.copytree(assets, home / assets.name, copy_function=os.link)
        (home / "item.json").write_text(json.dumps(item))
    assert reindex(open_store(store)).items == aois * scenes
    return store


def scene_name(spec):
    return f"L{spec.number}_{spec.path:03}{spec.row:03}_{spec.time:%Y%m%d}"


def read_item(store, aoi, name):
    return pystac.Item.from_file(store / "aois" / aoi / name[-8:-4] / name / "item.json")


def read_pixel(item, asset, lon, lat):
    return read_cog(item.assets[asset].get_absolute_href(), lon, lat)


def read_cog(path, lon, lat):
    """By GDAL and PROJ, with the file's own scale and offset. None where there is no value."""
    with rasterio.open(path) as cog:
        xy = Transformer.from_crs(4326, cog.crs, always_xy=True).transform(lon, lat)
        [[raw]] = cog.sample([xy])
        return None if raw == cog.nodata else int(raw) * cog.scales[0] + cog.offsets[0]
