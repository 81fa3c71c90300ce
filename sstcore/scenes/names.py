"""Which band a file holds, by a name that a person, a browser or Earth Engine may have changed."""

import functools
import re

from sstcore.scenes.product_id import SCENE_NAMES

_BAND = re.compile(
    r"(?<![A-Z0-9])((?:S[RT]_)?B\d{1,2}(?:_VCID_[12])?|BQA|QA_PIXEL|VZA"
    r"|ST_(?:TRAD|URAD|DRAD|ATRAN|EMIS|QA))(?![0-9])(?![A-F]{1,2}[0-9])"
)
_UNREAD_BAND = re.compile(r"(QA_RADSAT|QA_AEROSOL|CLOUD_QA|OPACITY|CDIST|EMSD|[SV]AA|SZA)\.TIFF?$")
_RASTER = re.compile(r"\.TIFF?$")
_METADATA = re.compile(r"(?<![A-Z])MTL(?![A-Z]).*\.(?:GEO)?(JSON|TXT|XML)$")
METADATA_SUFFIXES = ("MTL.JSON", "MTL.TXT", "MTL.XML")


def file_name(href: str) -> str:
    return re.split(r"[/\\]", href)[-1]


def band_suffix(text: str) -> str | None:
    """The one band that a name speaks of, as USGS spells it. After a scene's id comes first."""
    whole = text.upper()
    for part in (SCENE_NAMES.split(whole)[-1], whole):
        if found := set(_BAND.findall(part)):
            return found.pop() if len(found) == 1 else None
    return None


def file_suffix(href: str) -> str | None:
    """The end of the name that USGS gave the file: B10, QA_PIXEL, MTL.TXT and so on."""
    name = file_name(href).upper()
    if _RASTER.search(name):
        return None if _UNREAD_BAND.search(name) else band_suffix(_RASTER.sub("", name))
    metadata = _METADATA.search(name)
    return metadata and f"MTL.{metadata[1]}"


def may_hold_bands(href: str) -> bool:
    """Whether it is a GeoTIFF whose name does not tell what is in it."""
    name = file_name(href).upper()
    return bool(_RASTER.search(name)) and not _UNREAD_BAND.search(name) and not file_suffix(name)


@functools.lru_cache(maxsize=2**14)
def label(href: str) -> str:
    """What is left of a name without its band, which files that were renamed alike share."""
    stem, suffix = file_name(href).upper().rpartition(".")[0], file_suffix(href)
    before, _, after = stem.rpartition(suffix.partition(".")[0]) if suffix else (stem, "", "")
    return " ".join(re.findall(r"[^\W_]+", f"{before} {after}"))
