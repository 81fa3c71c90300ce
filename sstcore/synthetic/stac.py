"""A synthetic scene's STAC item, in the shape that LandsatLook serves."""

import json
import math
from typing import Any

import shapely
from shapely.affinity import translate

from sstcore.synthetic.mtl import ORIGIN, SENSOR_IDS, SUN_AZIMUTH_DEG
from sstcore.synthetic.sensor import band_types
from sstcore.synthetic.spec import TRACK_TILT_RAD, SceneSpec

COLLECTION, LEVEL2_COLLECTION = "landsat-c2l1", "landsat-c2-l2"
COG_TYPE = "image/vnd.stac.geotiff; cloud-optimized=true"
REFLECTIVE_KEYS = ("green", "red", "nir08", "swir16")
ASSET_KEYS = {
    "B10": "lwir11",
    "B11": "lwir12",
    "ST_B10": "lwir11",
    "ST_B6": "lwir",
    "QA_PIXEL": "qa_pixel",
    "ST_QA": "qa",
}


def stac_item(spec: SceneSpec, cloud_percent: float, base: str) -> dict[str, Any]:
    geometry, bbox = _footprint(spec)
    return {
        "type": "Feature",
        "stac_version": "1.0.0",
        "stac_extensions": [
            f"https://stac-extensions.github.io/{name}/v1.0.0/schema.json"
            for name in ("view", "projection", "eo")
        ],
        "id": spec.product_id,
        "description": ORIGIN,
        "bbox": bbox,
        "geometry": geometry,
        "properties": {
            "datetime": f"{spec.time:%Y-%m-%dT%H:%M:%S.%f}Z",
            **({} if spec.night else {"eo:cloud_cover": round(cloud_percent, 2)}),
            "view:sun_azimuth": SUN_AZIMUTH_DEG,
            "view:sun_elevation": spec.sun_elevation_deg,
            "view:off_nadir": abs(spec.roll_deg),
            "platform": f"LANDSAT_{spec.number}",
            "instruments": SENSOR_IDS[spec.sensor_letter].split("_"),
            "landsat:wrs_type": "2",
            "landsat:wrs_path": f"{spec.path:03}",
            "landsat:wrs_row": f"{spec.row:03}",
            "landsat:scene_id": spec.scene_id,
            "landsat:collection_category": spec.tier,
            "landsat:collection_number": "02",
            "landsat:correction": spec.level,
            "proj:epsg": spec.epsg,
            "proj:shape": [spec.height, spec.width],
            "proj:transform": list(spec.transform)[:6],
        },
        "assets": {
            key: {"type": kind, "roles": [role], **_location(base, f"{spec.product_id}_{suffix}")}
            for key, (suffix, kind, role) in _assets(spec).items()
        },
        "links": [],
        "collection": LEVEL2_COLLECTION if spec.level2 else COLLECTION,
    }


def _assets(spec: SceneSpec) -> dict[str, tuple[str, str, str]]:
    """Each key's file suffix, media type and role."""
    names = list(band_types(spec))
    keys = dict(zip(names, REFLECTIVE_KEYS, strict=False)) | ASSET_KEYS
    return {
        **{
            keys.get(name, name.removeprefix("ST_")): (
                f"{name}.TIF",
                COG_TYPE,
                "cloud" if name == "QA_PIXEL" else "data",
            )
            for name in names
        },
        "MTL.txt": ("MTL.txt", "text/plain", "metadata"),
        "MTL.json": ("MTL.json", "application/json", "metadata"),
    }


def _location(base: str, name: str) -> dict[str, Any]:
    href = f"{base.rstrip('/')}/{name}"
    if not base.startswith("s3://"):
        return {"href": href}
    # As at LandsatLook, the main address is of no use without a login.
    s3 = {"storage:platform": "AWS", "storage:requester_pays": True, "href": href}
    return {"href": f"https://login.invalid/{name}", "alternate": {"s3": s3}}


def _footprint(spec: SceneSpec) -> tuple[dict[str, Any], list[float]]:
    half_across, half_along = spec.swath_half_px or (spec.width / 2, spec.height / 2)
    tilt = TRACK_TILT_RAD if spec.swath_half_px else 0.0
    cos, sin = math.cos(tilt), math.sin(tilt)
    corners = []
    for across_sign, along_sign in ((-1, -1), (-1, 1), (1, 1), (1, -1)):
        across, along = across_sign * half_across, along_sign * half_along
        lon, lat = spec.pixel_lonlat(
            spec.width / 2 + across * cos - along * sin,
            spec.height / 2 + across * sin + along * cos,
        )
        corners.append((lon + 360 * round((spec.site[0] - lon) / 360), lat))
    unbroken = shapely.Polygon(corners)
    parts = [translate(unbroken, turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)]
    footprint = shapely.orient_polygons(shapely.union_all([part for part in parts if part.area]))
    west, south, east, north = unbroken.bounds
    bbox = [(west + 180) % 360 - 180, south, (east + 180) % 360 - 180, north]
    return json.loads(shapely.to_geojson(footprint)), bbox
