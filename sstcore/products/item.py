"""The STAC item of a product."""

from sstcore.config.aoi import Aoi
from sstcore.formats.areas.geometry import stac_bbox, to_geojson
from sstcore.formats.stac import STAC_VERSION, Document, timestamp
from sstcore.products.assets import Assets, quantity
from sstcore.products.footprint import footprint
from sstcore.products.zone_statistics import zone_statistics
from sstcore.retrieval.retriever import Retrieval
from sstcore.runtime.addresses import without_query
from sstcore.version import __version__

_EXTENSIONS = [
    f"https://stac-extensions.github.io/{name}/schema.json"
    for name in (
        "classification/v2.0.0",
        "eo/v2.0.0",
        "file/v2.1.0",
        "processing/v1.2.0",
        "projection/v1.2.0",  # the last that allows proj:epsg, which stackstac needs
        "raster/v1.1.0",
        "view/v1.0.0",
    )
]
_KINDS = {
    "skin": "the temperature of the surface's skin",
    "buoy-depth": "the temperature at a buoy's depth",
    "brightness": "not corrected for the atmosphere",
}


def describe_product(retrieval: Retrieval, aoi: Aoi, assets: Assets, folder: str) -> Document:
    """The item but for its id, links and stamp, which the store adds. `folder` holds the assets."""
    covered = footprint(retrieval)
    return {
        "stac_version": STAC_VERSION,
        "stac_extensions": _EXTENSIONS,
        "geometry": to_geojson(covered),
        "bbox": stac_bbox(covered),
        "properties": _common_properties(retrieval, aoi, assets)
        | {f"thermoshore:{k}": v for k, v in _own_properties(retrieval, aoi, assets).items()},
        "assets": {
            name: {"href": f"./{folder}/{assets.files[name].name}", **with_band(document)}
            for name, document in assets.documents.items()
        },
    }


def with_band(asset: Document) -> Document:
    """Repeats the band's range where STAC 1.1 puts it, or STAC Browser draws it one flat grey."""
    [band] = asset.get("raster:bands", [{}])
    return asset | {key: band[key] for key in ("data_type", "nodata", "statistics") if key in band}


def _common_properties(retrieval: Retrieval, aoi: Aoi, assets: Assets) -> Document:
    metadata, algorithm, grid = retrieval.metadata, retrieval.plan.algorithm, retrieval.area.geobox
    assert grid.crs is not None
    platform = metadata.product_id.platform
    what = (
        f"Synthetic {quantity(retrieval).lower()}" if metadata.is_synthetic else quantity(retrieval)
    )
    band = assets.documents["sst"]["raster:bands"][0]
    projection = {"proj:code": f"EPSG:{grid.crs.epsg}", "proj:epsg": grid.crs.epsg}
    return {
        "title": f"{aoi.title}, {metadata.acquired:%Y-%m-%d}",
        # A list of items shows only the first lines, so what differs between dates comes first.
        "description": (
            f"Mean {band['statistics']['mean'] * band['scale']:.1f} °C, "
            f"{retrieval.clear_water_fraction:.0%} clear. "
            f"{what} from {platform.replace('landsat-', 'Landsat ')} by `{algorithm.name}`: "
            f"{_KINDS[algorithm.temperature_kind]}. The colours run from "
            "{:g} °C (dark blue) to {:g} °C (pale yellow).".format(*assets.display_range_c)
        ),
        "datetime": timestamp(metadata.acquired),
        "platform": platform,
        "instruments": [metadata.sensor.instrument],
        "constellation": "landsat",
        "gsd": max(metadata.sensor.footprint_m, round(retrieval.area.reach.pixel_m, 1)),
        "eo:cloud_cover": round(retrieval.cloud_percent, 2),
        "view:sun_elevation": metadata.sun_elevation_deg,
        **(projection if grid.crs.epsg else {"proj:code": None, "proj:wkt2": grid.crs.wkt}),
        "proj:shape": list(grid.shape),
        "proj:transform": list(grid.transform)[:6],
        "processing:software": {"thermoshore": __version__},
        "processing:level": "L2",
    }


def _own_properties(retrieval: Retrieval, aoi: Aoi, assets: Assets) -> Document:
    plan, product_id = retrieval.plan, retrieval.metadata.product_id
    algorithm, fitted = plan.algorithm, plan.settings.coefficients
    settings = plan.settings.model_dump(mode="json", exclude_none=True)
    files = plan.settings.file_hrefs()
    properties = {
        "aoi_title": aoi.title,
        "aoi_description": aoi.description,
        "wrs_path": product_id.path,
        "wrs_row": product_id.row,
        "synthetic": retrieval.metadata.is_synthetic or None,
        "algorithm": algorithm.name,
        "citation": algorithm.citation,
        "coefficients": dict(algorithm.coefficients),
        "coefficient_set": fitted and fitted.name,
        "temperature_kind": algorithm.temperature_kind,
        "surface": plan.settings.surface,
        "algorithm_error": {"sigma_k": algorithm.error_k, "basis": algorithm.error_basis},
        "scene_uncertainty_k": round(retrieval.scene_sigma_k, 3),
        "pixel_uncertainty_k": round(retrieval.noise_sigma_k, 3),
        **plan.corrections,
        "first_guess": plan.first_guess,
        "atmosphere": plan.atmosphere or None,
        "emissivity": plan.emissivity,
        "assumptions": plan.assumptions,
        "clear_water_fraction": round(retrieval.clear_water_fraction, 4),
        "clear_water_km2": round(retrieval.clear_water_km2, 4),
        "display_range_c": list(assets.display_range_c),
        "settings": {k: without_query(v) if v in files else v for k, v in settings.items()},
        "outfall": aoi.outfall and list(aoi.outfall),
        "zones": zone_statistics(retrieval, aoi.zones) or None,
    }
    return {name: value for name, value in properties.items() if value is not None}
