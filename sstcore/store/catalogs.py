"""The derived STAC documents: a catalog a year, a collection an AOI, and the root.

Each is a pure function of its links, and each link carries a summary of what it points to. So a
document can be brought up to date from one child, without reading the others.
"""

from collections.abc import Iterable
from urllib.parse import urlencode

from sstcore.config.watch import Watch
from sstcore.formats.areas.boxes import union_bbox
from sstcore.formats.stac import STAC_VERSION, Document
from sstcore.store.layout import FORMAT_VERSION, ITEM_NAME, JobKeys

SUMMARY = "thermoshore:summary"
_FROM_ITEM = (
    "algorithm",
    "temperature_kind",
    "surface",
    "clear_water_fraction",
    "clear_water_km2",
    "display_range_c",
    "processing_version",
    "scene_uncertainty_k",
)
# Beyond this a year's catalog would grow heavy, and readers go to the items.
_MOST_ZONES = 50
_ABOUT_AOI = ("aoi", "aoi_title", "aoi_description", "level", "synthetic")
_LISTED = ("platform", "algorithm", "temperature_kind", "surface")


def link(rel: str, href: str, title: str | None = None) -> Document:
    media_type = "application/geo+json" if rel == "item" else "application/json"
    return {"rel": rel, "href": href, "type": media_type} | ({"title": title} if title else {})


def viewer_link(to_root: str, **address: str) -> Document:
    """The map viewer, opened at an `aoi` and a `scene` if they are given."""
    # Without a quality, the viewer takes the link for one of the first release's, which meant 2.
    fragment = f"#{urlencode(address | {'quality': '3'})}" if address else ""
    href = f"{to_root}/index.html{fragment}"
    return {"rel": "alternate", "href": href, "type": "text/html", "title": "Map viewer"}


def members(document: Document | None) -> dict[str, Document]:
    """A document's child and item links, by href."""
    links = document["links"] if document else []
    return {each["href"]: each for each in links if each["rel"] in ("child", "item")}


def item_href(keys: JobKeys) -> str:
    return f"./{keys.acquisition}/{ITEM_NAME}"


def year_href(year: int) -> str:
    return f"./{year}/catalog.json"


def collection_href(aoi_key: str) -> str:
    return f"./aois/{aoi_key}/collection.json"


def item_link(keys: JobKeys, item: Document) -> Document:
    properties, assets = item["properties"], item["assets"]
    band = assets["sst"]["raster:bands"][0]
    own = {name: properties.get(f"thermoshore:{name}") for name in (*_FROM_ITEM, *_ABOUT_AOI)}
    if 0 < len(zones := properties.get("thermoshore:zones", {})) <= _MOST_ZONES:
        own["zones"] = {
            name: {key: value for key, value in zone.items() if key != "outline"}
            for name, zone in zones.items()
        }
    summary = {
        "id": item["id"],
        "datetime": properties["datetime"],
        "bbox": item["bbox"],
        "platform": properties["platform"],
        **{name: value for name, value in own.items() if value is not None},
        **{
            name: round(band["statistics"][statistic] * band["scale"], 2)
            for name, statistic in (("mean_c", "mean"), ("min_c", "minimum"), ("max_c", "maximum"))
        },
        **{
            name: f"./{keys.acquisition}/{assets[name]['href'].removeprefix('./')}"
            for name in ("sst", "quality", "flags", "uncertainty", "thumbnail")
        },
    }
    return link("item", item_href(keys), properties["title"]) | {SUMMARY: summary}


def year_catalog(aoi_key: str, year: int, item_links: Iterable[Document]) -> Document:
    links = sorted(item_links, key=lambda each: (each[SUMMARY]["datetime"], each["href"]))
    items = [each[SUMMARY] for each in links]
    description, previews = "No scene has a product.", []
    if items:
        description = f"{_scenes(len(items))}, {_dates(items)}, {_means(items)}."
        previews = [link("preview", _clearest(items)["thumbnail"]) | {"type": "image/png"}]
    return {
        **_heading("Catalog", f"{aoi_key}_{year}", str(year), description),
        "links": [
            link("root", "../../../catalog.json"),
            link("parent", "../collection.json"),
            *previews,
            *links,
        ],
    }


def year_link(year: int, catalog: Document) -> Document | None:
    items = [each[SUMMARY] for each in members(catalog).values()]
    if not items:
        return None
    summary = {
        "count": len(items),
        "bbox": union_bbox(item["bbox"] for item in items),
        "interval": [items[0]["datetime"], items[-1]["datetime"]],
        "min_c": min(item["min_c"] for item in items),
        "max_c": max(item["max_c"] for item in items),
        "thumbnail": f"./{year}/{_clearest(items)['thumbnail'].removeprefix('./')}",
        **{name: sorted({item[name] for item in items}) for name in _LISTED},
        **{name: items[-1][name] for name in _ABOUT_AOI if name in items[-1]},
    }
    return link("child", year_href(year), str(year)) | {"thermoshore:year": year, SUMMARY: summary}


def collection(aoi_key: str, year_links: Iterable[Document], watch: Watch) -> Document:
    links = sorted(year_links, key=lambda each: each["href"])
    years = [each[SUMMARY] for each in links]
    document = {
        **_heading("Collection", aoi_key, aoi_key, "No scene has a product."),
        "license": watch.licence,
        "extent": {
            "spatial": {"bbox": [[-180, -90, 180, 90]]},
            "temporal": {"interval": [[None, None]]},
        },
        "links": [
            link("root", "../../catalog.json"),
            link("parent", "../../catalog.json"),
            viewer_link("../..", aoi=aoi_key),
            *([] if watch == Watch() else [link("related", "./watch.json")]),
            *links,
        ],
    }
    return document | _described(years) if years else document


def _described(years: list[Document]) -> Document:
    latest = years[-1]
    listed = {name: sorted({value for year in years for value in year[name]}) for name in _LISTED}
    what = "Sea surface temperature" if listed["surface"] == ["water"] else "Surface temperature"
    origin = "synthetic scenes, no measurement" if latest.get("synthetic") else "Landsat"
    count = sum(year["count"] for year in years)
    about = f"{what} from {origin} (Level {latest['level']}): {_scenes(count).lower()}."
    usgs = {"name": "U.S. Geological Survey", "roles": ["producer", "licensor"]}
    return {
        "title": latest["aoi_title"],
        "description": "\n\n".join(filter(None, [latest.get("aoi_description"), about])),
        "keywords": ["sea surface temperature", "Landsat", "coast"],
        "thermoshore:aoi": latest["aoi"],
        "providers": [
            *(
                []
                if latest.get("synthetic")
                else [usgs | {"url": "https://www.usgs.gov/landsat-missions"}]
            ),
            {"name": "Thermoshore", "roles": ["processor"]},
        ],
        "extent": {
            "spatial": {"bbox": [union_bbox(year["bbox"] for year in years)]},
            "temporal": {"interval": [[years[0]["interval"][0], latest["interval"][1]]]},
        },
        "summaries": {
            "platform": listed["platform"],
            "thermoshore:algorithm": listed["algorithm"],
            "thermoshore:temperature_kind": listed["temperature_kind"],
            "thermoshore:temperature_c": {
                "minimum": min(year["min_c"] for year in years),
                "maximum": max(year["max_c"] for year in years),
            },
        },
        "assets": {
            "thumbnail": {"href": latest["thumbnail"], "type": "image/png", "roles": ["thumbnail"]}
        },
    }


def collection_link(document: Document) -> Document | None:
    href = collection_href(document["id"])
    return link("child", href, document["title"]) if members(document) else None


def root_catalog(collection_links: Iterable[Document]) -> Document:
    links = sorted(collection_links, key=lambda each: (each["title"].casefold(), each["href"]))
    description = (
        "Sea surface temperature from Landsat, with a collection for each area of interest."
    )
    return {
        **_heading("Catalog", "thermoshore", "Thermoshore", description),
        "links": [link("root", "./catalog.json"), viewer_link("."), *links],
    }


def _heading(kind: str, identifier: str, title: str, description: str) -> Document:
    return {
        "type": kind,
        "stac_version": STAC_VERSION,
        "id": identifier,
        "title": title,
        "description": description,
        "thermoshore:format_version": FORMAT_VERSION,
    }


def _clearest(items: list[Document]) -> Document:
    return max(items, key=lambda item: (round(item["clear_water_fraction"], 1), item["datetime"]))


def _dates(items: list[Document]) -> str:
    first, last = items[0]["datetime"][:10], items[-1]["datetime"][:10]
    return f"on {first}" if first == last else f"from {first} to {last}"


def _means(items: list[Document]) -> str:
    means = [item["mean_c"] for item in items]
    if len(means) == 1:
        return f"with a mean of {means[0]:.1f} °C"
    return f"with means of {min(means):.1f} to {max(means):.1f} °C"


def _scenes(count: int) -> str:
    return "One scene" if count == 1 else f"{count:,} scenes"
