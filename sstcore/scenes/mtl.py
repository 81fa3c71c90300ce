"""USGS's metadata file in its three spellings: ODL text, XML and JSON.

Earth Engine's properties of an image are the same keys without their groups.
"""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml.ElementTree import fromstring

from sstcore.errors import AccessError, InputError, NotFoundError, SceneError
from sstcore.formats.text import decode_text
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.gdal import open_geotiff
from sstcore.runtime.remote import WebPageError, read_bytes
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.signing import read_signed

LIMIT_BYTES = 2**20
_Entries = Iterator[tuple[str, str, str]]


class Mtl:
    """Values by group and key. A Level-2 file repeats keys in its Level-1 groups."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        try:
            text = decode_text(data, name).strip()
            if text[:200].lower().startswith(("<!doctype html", "<html")):
                raise WebPageError(f"{name} is a web page, perhaps a login, and no metadata file.")
            parse = {"{": _json_entries, "<": _xml_entries}.get(text[:1], _odl_entries)
            self._entries = [(group.upper(), key.upper(), v) for group, key, v in parse(text)]
        except (InputError, ValueError, ParseError, RecursionError) as error:
            raise SceneError(f"{name} is damaged or no MTL file. Download it again.") from error
        self.is_grouped = any(group.startswith("LEVEL") for group, _, _ in self._entries)

    @property
    def product_id(self) -> ProductId:
        old_id = self.get("LANDSAT_PRODUCT_ID") is None and self.get("LANDSAT_SCENE_ID")
        if old_id or self.get("ACQUISITION_DATE"):
            raise SceneError(
                f"{self.name} is from before Collection 1, with an outdated thermal calibration. "
                "Download the scene's Collection 2 product."
            )
        text = self.text("LANDSAT_PRODUCT_ID")
        try:
            return ProductId.parse(text)
        except InputError as error:
            raise SceneError(f"{self.name}: {error}") from error

    def get(self, key: str, group: str = "") -> str | None:
        """The first value of `key` in a group whose name starts with `group`."""
        group = group if self.is_grouped else ""
        found = [(g, value) for g, k, value in self._entries if k == key and g.startswith(group)]
        # JSON may come with its keys sorted, so the file's order cannot be relied on.
        return min(found, key=lambda entry: entry[0].startswith("LEVEL"))[1] if found else None

    def text(self, key: str, group: str = "") -> str:
        value = self.get(key, group)
        if value is None:
            raise SceneError(f"{self.name} has no {key}. Use the scene's whole, original MTL file.")
        return value

    def number(self, key: str, group: str = "") -> float:
        value = self.text(key, group)
        try:
            if math.isfinite(float(value)):
                return float(value)
        except ValueError:
            pass
        raise SceneError(f"{self.name}: {key} is '{value[:40]}', no number. Download it again.")


def read_mtl(href: str, name: str) -> Mtl:
    """If this spelling is missing or damaged, another beside it serves as well."""

    def read(href: str) -> Mtl:
        found = read_signed(href, lambda url: Mtl(metadata_bytes(url), name))
        found.product_id  # noqa: B018  (an empty file parses)
        return found

    try:
        return read(href)
    except (NotFoundError, SceneError, AccessError):
        address, mark, query = href.partition("?") if is_remote(href) else (href, "", "")
        stem, _, ending = address.rpartition(".")
        endings = [each.upper() if ending.isupper() else each for each in ("json", "txt", "xml")]
        for other in endings if ending in endings else []:
            if other != ending:
                with suppress(NotFoundError, SceneError, AccessError):
                    return read(f"{stem}.{other}{mark}{query}")
        raise


def metadata_bytes(href: str) -> bytes:
    """Of an MTL file; or a GeoTIFF's tags, where geedim and geemap put the properties."""
    if not href.lower().endswith((".tif", ".tiff")):
        return read_bytes(href, LIMIT_BYTES)
    with open_geotiff(href) as raster:
        return json.dumps(raster.tags()).encode()


def _odl_entries(text: str) -> _Entries:
    groups: list[str] = []
    for line in text.splitlines():
        key, equals, value = (part.strip() for part in line.partition("="))
        if key.upper() == "GROUP":
            groups.append(value)
        elif key.upper() == "END_GROUP":
            del groups[-1:]
        elif equals and groups:
            yield groups[-1], key, value.strip('"')
    if groups:
        raise ValueError("the file ends inside a group, so its last number may be cut short")


def _xml_entries(text: str) -> _Entries:
    for group in fromstring(text):
        for entry in group:
            yield group.tag, entry.tag, (entry.text or "").strip()


def _json_entries(text: str) -> _Entries:
    def walk(name: str, group: Mapping[str, Any]) -> _Entries:
        for key, value in group.items():
            if key == "features" and isinstance(value, list) and len(value) == 1:
                yield from walk(name, {key: value[0]})  # as Earth Engine exports a table
            elif isinstance(value, dict):
                yield from walk(key, value)
            else:
                yield name, key, str(value)

    return walk("", json.loads(text))
