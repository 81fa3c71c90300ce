"""Writes composites as COGs with STAC items, under a catalog of their own."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.analysis.composite import COUNT, Composite, Plan
from sstcore.analysis.outputs import DIFFERENCE, writing
from sstcore.errors import InputError
from sstcore.formats.areas.geometry import stac_bbox, to_geojson
from sstcore.formats.stac import STAC_VERSION, Document, timestamp
from sstcore.products import quicklook
from sstcore.products.cog import write_cog
from sstcore.products.item import with_band
from sstcore.retrieval.area import outline_lonlat
from sstcore.retrieval.layers import FLAGS, SST, Packing
from sstcore.runtime.storage import COG_TYPE, Store
from sstcore.science.histogram import Histogram
from sstcore.store.catalogs import link, members
from sstcore.store.layout import FORMAT_VERSION, ROOT_KEY, encode
from sstcore.store.passes import items_of
from sstcore.version import __version__

CATALOG_ID = "thermoshore-composites"
LARGEST_VISUAL_PX = 4096
_EXTENSIONS = [
    f"https://stac-extensions.github.io/{name}/schema.json"
    for name in ("processing/v1.2.0", "projection/v2.0.0", "raster/v1.1.0")
]


def listed_composites(out: Store) -> dict[str, Document]:
    """The links of the catalog in `out`, by href. Refuses a catalog that is not of composites."""
    stored = out.get(ROOT_KEY)
    if stored is None:
        return {}
    try:
        catalog = json.loads(stored.data)
        if catalog["id"] == CATALOG_ID:
            return members(catalog)
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{out.href(ROOT_KEY)} is no catalog of composites. Name another --out.")


def write_composite(out: Store, plan: Plan, composite: Composite, min_quality: int) -> str:
    """Returns the item's key."""
    folder = f"{plan.passes[0].aoi_key}/{plan.period.name}"
    quality = (composite.count > 0) * np.uint8(min_quality)
    range_c = quicklook.display_range_c(composite.median, quality)
    assets: dict[str, Document] = {}
    for name, title, raw, packing in (
        ("median", "Median temperature", composite.median, SST),
        ("count", "Clear looks", composite.count, COUNT),
        ("difference", "Usual difference from the area's mean", composite.difference, DIFFERENCE),
    ):
        with writing(out, f"{folder}/{name}.tif") as path:
            write_cog(path, raw, plan.grid, packing, description=title)
        bands = {"raster:bands": [_band(raw, packing)]}
        assets[name] = with_band(_asset(path.name, COG_TYPE, title, "data") | bands)
    with writing(out, f"{folder}/ground.tif") as path:
        title = "Land (1), water (0) and what was never imaged"
        write_cog(path, composite.ground, plan.grid, FLAGS, description=title)
    assets["ground"] = _asset(path.name, COG_TYPE, title, "metadata")
    with writing(out, f"{folder}/visual.tif") as path:
        step = -(-max(plan.grid.shape) // LARGEST_VISUAL_PX)
        picture = quicklook.colour(composite.median[::step, ::step].copy(), range_c)
        grid = GeoBox(picture.shape[1:], plan.grid.transform @ Affine.scale(step), plan.grid.crs)
        write_cog(path, picture, grid)
    title = "Median temperature in colour, {:g} to {:g} °C".format(*range_c)
    assets["visual"] = _asset(path.name, COG_TYPE, title, "visual") | _placement(grid)
    with writing(out, f"{folder}/thumbnail.png") as path:
        quicklook.write_png(path, quicklook.thumbnail(composite.median, composite.ground, range_c))
    assets["thumbnail"] = _asset(path.name, "image/png", "Thumbnail", "thumbnail")
    with writing(out, f"{folder}/difference.png") as path:
        range_k = quicklook.display_range_c(composite.difference, quality)
        picture = quicklook.thumbnail(composite.difference, composite.ground, range_k)
        quicklook.write_png(path, picture)
    title = "Usual difference in colour, {:+g} to {:+g} K".format(*range_k)
    assets["difference_preview"] = _asset(path.name, "image/png", title, "overview")

    item, key = _item(plan, composite.method, assets, min_quality, range_c), f"{folder}/item.json"
    item["properties"]["thermoshore:difference_range_k"] = list(range_k)
    out.put(key, encode(item))
    _list(out, link("item", f"./{key}", item["properties"]["title"]))
    return key


def _asset(name: str, media_type: str, title: str, role: str) -> Document:
    return {"href": f"./{name}", "type": media_type, "title": title, "roles": [role]}


def _placement(grid: GeoBox) -> Document:
    return {"proj:shape": list(grid.shape), "proj:transform": list(grid.transform)[:6]}


def _band(raw: NDArray[Any], packing: Packing) -> Document:
    band = {name: value for name, value in asdict(packing).items() if value is not None}
    values = Histogram(raw, packing.nodata)
    extremes = {"minimum": values.percentile(0), "maximum": values.percentile(100)}
    return {"data_type": band.pop("dtype"), **band, "statistics": extremes}


def _item(
    plan: Plan, method: str, assets: Document, min_quality: int, range_c: tuple[float, float]
) -> Document:
    latest, sources, outline = plan.passes[-1], items_of(plan.passes), outline_lonlat(plan.grid)
    assert plan.grid.crs is not None
    epsg = plan.grid.crs.epsg
    synthetic = any(each.own("synthetic") for each in plan.passes)
    own = {
        "format_version": FORMAT_VERSION,
        "aoi": latest.aoi,
        "period": plan.period.name,
        "passes": len(plan.passes),
        "method": method,
        "min_quality": min_quality,
        "processing_versions": sorted({item.processing_version for item in sources}),
        "algorithms": sorted({item.properties["thermoshore:algorithm"] for item in sources}),
        "temperature_kind": latest.own("temperature_kind"),
        "display_range_c": list(range_c),
        "synthetic": synthetic,
    }
    return {
        "type": "Feature",
        "stac_version": STAC_VERSION,
        "stac_extensions": _EXTENSIONS,
        "id": f"{latest.aoi_key}_{plan.period.name}",
        "geometry": to_geojson(outline),
        "bbox": stac_bbox(outline),
        "properties": {
            "title": f"{latest.own('aoi_title')}, {plan.period.title}",
            "description": (
                f"Each pixel's median over its clear looks at quality {min_quality} or better, "
                f"from {'synthetic' if synthetic else 'Landsat'} scenes."
                + " Each look was first brought to the period's level."
                * (method == "adjusted")
            ),
            "datetime": None,
            "start_datetime": timestamp(plan.passes[0].time),
            "end_datetime": timestamp(latest.items[-1].time),
            "proj:code": epsg and f"EPSG:{epsg}",
            **({} if epsg else {"proj:wkt2": plan.grid.crs.wkt}),
            **_placement(plan.grid),
            "processing:software": {"thermoshore": __version__},
            **{f"thermoshore:{name}": value for name, value in own.items()},
        },
        "assets": assets,
        "links": [
            *(link(rel, f"../../{ROOT_KEY}") for rel in ("root", "parent")),
            *(link("derived_from", item.store.href(item.key), item.id) for item in sources),
        ],
    }


def _list(out: Store, item_link: Document) -> None:
    links = listed_composites(out) | {item_link["href"]: item_link}
    catalog = {
        "type": "Catalog",
        "stac_version": STAC_VERSION,
        "id": CATALOG_ID,
        "title": "Thermoshore composites",
        "description": "Median temperature and number of clear looks, by area and period.",
        "thermoshore:format_version": FORMAT_VERSION,
        "links": [link("root", f"./{ROOT_KEY}"), *(links[href] for href in sorted(links))],
    }
    out.put(ROOT_KEY, encode(catalog))
