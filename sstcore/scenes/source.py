"""Where a scene's files are. Making a source reads nothing."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import unquote

from sstcore.errors import InputError
from sstcore.runtime.addresses import is_remote, resolve_href, without_query
from sstcore.scenes.names import METADATA_SUFFIXES, file_suffix
from sstcore.scenes.product_id import ProductId, why_unusable

# For catalogs whose files do not keep USGS's names. Only Landsat 8 and 9 have these bands.
_SUFFIX_BY_ASSET_KEY = {"lwir11": "B10", "lwir12": "B11", "green": "B3", "red": "B4", "nir08": "B5"}
_SUFFIX_BY_ASSET_KEY |= {"swir16": "B6"}


@dataclass(frozen=True)
class SceneSource:
    product_id: ProductId
    metadata_href: str | None
    files: Mapping[str, str]
    """Raster hrefs by the end of their USGS name: B10, QA_PIXEL, ST_TRAD and so on."""
    origin: str
    """The STAC item, MTL file or archive that the scene was found through."""
    footprint: Mapping[str, Any] | None = None
    archive: str | None = None
    """When set, the metadata and the files are members of this archive."""
    fault: str | None = None
    """Why the scene, though found, cannot be read. Its jobs fail, and those of others go on."""
    catalog: str | None = None
    """The named online catalog that it was found in."""
    rivals: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The bands that more than one file could be, and those files."""
    notes: tuple[str, ...] = ()
    """What was assumed in telling its files."""

    def hrefs(self) -> list[str]:
        """Everything that a job on this scene may read."""
        return [*filter(None, [self.metadata_href]), *self.files.values()]


def usgs_suffix(href: str) -> str | None:
    return file_suffix(without_query(href))


def lacks_reflectance(source: SceneSource) -> bool:
    """LandsatLook splits a Level-2 product in two items: _ST is thermal, and _SR reflective."""
    kinds = {suffix[:3] for suffix in source.files}
    return "ST_" in kinds and "SR_" not in kinds


def with_reflectance(source: SceneSource, twin: SceneSource) -> SceneSource:
    if twin.product_id != source.product_id:
        return source
    reflective = {name: href for name, href in twin.files.items() if name.startswith("SR_")}
    return replace(source, files={**reflective, **source.files})


def source_from_item(item: Mapping[str, Any], href: str | None = None) -> SceneSource:
    """The scene of a STAC item. `href` is where the item was read, for relative assets."""
    try:
        self_href = next((x["href"] for x in item.get("links", []) if x["rel"] == "self"), None)
        origin = href or (self_href if isinstance(self_href, str) else None)
        assets = {key: _asset_href(asset, origin) for key, asset in item["assets"].items()}
        name = str(item["id"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{without_query(href or 'the item')} is no STAC item: it needs an id and assets with "
            "hrefs."
        ) from error

    # Earth Search and Planetary Computer leave the processing date out of the item's id.
    candidates = [name, *(without_query(file) for file in assets.values() if usgs_suffix(file))]
    product_id = next(filter(None, map(ProductId.find, candidates)), None)
    if product_id is None:
        raise InputError(
            why_unusable(name)
            or f"item '{name[:80]}' is no Landsat scene: neither its id nor its files carry a USGS "
            "product id."
        )
    is_oli = product_id.satellite >= 8 and product_id.level == 1
    by_key = _SUFFIX_BY_ASSET_KEY if is_oli else {}
    files: dict[str, str] = {}
    # The shortest name comes last and wins, so that a picture such as B10_preview.tif does not.
    for key, file in sorted(assets.items(), key=lambda asset: -len(without_query(asset[1]))):
        suffix = usgs_suffix(file) or usgs_suffix(key) or usgs_suffix(f"{key}.TIF")
        if suffix := suffix or by_key.get(key):
            files[suffix] = file
    metadata = [files.pop(suffix) for suffix in METADATA_SUFFIXES if suffix in files]
    metadata_href = next(iter(metadata), None)
    origin = without_query(origin or metadata_href or name)
    return SceneSource(product_id, metadata_href, files, origin, item.get("geometry"))


def _asset_href(asset: Mapping[str, Any], base: str | None) -> str:
    href = resolve_href(asset["href"], base)
    # LandsatLook's own links need a login; a user's local copy needs no alternative.
    if href.startswith("http"):
        href = resolve_href(asset.get("alternate", {}).get("s3", {}).get("href", href), base)
    if not is_remote(href) and href.startswith("/vsi"):
        raise InputError(f"asset '{href[:80]}' is a GDAL virtual path. Use a file, URL or s3://.")
    # An href is a URL, so a tool may have written a local file's spaces as %20.
    is_escaped = "%" in href and not is_remote(href) and os.path.isfile(unquote(href))  # noqa: PTH113
    return unquote(href) if is_escaped else href
