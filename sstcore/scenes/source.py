"""Where a scene's files are. Making a source reads nothing."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sstcore.errors import InputError
from sstcore.runtime.remote import is_remote, resolve_href, without_query
from sstcore.scenes.product_id import ProductId

METADATA_SUFFIXES = ("MTL.JSON", "MTL.TXT", "MTL.XML")
_SUFFIX = re.compile(
    r"(?:^|_)((?:S[RT]_)?B\d{1,2}(?:_VCID_[12])?|BQA|QA_PIXEL|VZA"
    r"|ST_(?:TRAD|URAD|DRAD|ATRAN|EMIS|QA))\.TIFF?$|(?:^|_)(MTL\.(?:JSON|TXT|XML))$"
)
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
    """When set, the metadata and the files are members of this tar file."""
    fault: str | None = None
    """Why the scene, though found, cannot be read. Its jobs fail, and those of others go on."""

    def hrefs(self) -> list[str]:
        """Everything that a job on this scene may read."""
        return [*filter(None, [self.metadata_href]), *self.files.values()]


def usgs_suffix(href: str) -> str | None:
    match = _SUFFIX.search(re.split(r"[/\\]", without_query(href))[-1].upper())
    return (match[1] or match[2]) if match else None


def split_files(named: Iterable[tuple[str | None, str]]) -> tuple[str | None, dict[str, str]]:
    """The metadata file and the rasters among (suffix, href) pairs."""
    files = {suffix: href for suffix, href in named if suffix}
    metadata = [files.pop(suffix) for suffix in METADATA_SUFFIXES if suffix in files]
    return next(iter(metadata), None), files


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
            f"item '{name[:80]}' is no Landsat scene: neither its id nor its files carry a USGS "
            "product id."
        )
    by_key = _SUFFIX_BY_ASSET_KEY if product_id.satellite >= 8 and product_id.level == 1 else {}
    metadata_href, files = split_files(
        (
            usgs_suffix(file) or usgs_suffix(key) or usgs_suffix(f"{key}.TIF") or by_key.get(key),
            file,
        )
        for key, file in assets.items()
    )
    origin = without_query(origin or metadata_href or name)
    return SceneSource(product_id, metadata_href, files, origin, item.get("geometry"))


def _asset_href(asset: Mapping[str, Any], base: str | None) -> str:
    href = resolve_href(asset["href"], base)
    # LandsatLook's own links need a login; a user's local copy needs no alternative.
    if href.startswith("http"):
        href = resolve_href(asset.get("alternate", {}).get("s3", {}).get("href", href), base)
    if not is_remote(href) and href.startswith("/vsi"):
        raise InputError(f"asset '{href[:80]}' is a GDAL virtual path. Use a file, URL or s3://.")
    return href
