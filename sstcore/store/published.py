"""Reads the published items of a store, by way of its catalogs."""

import posixpath
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from sstcore.errors import InputError, StoreError, nearest_hint
from sstcore.formats.areas.keys import safe_key
from sstcore.formats.dates import parse_end, parse_start
from sstcore.formats.stac import Document
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.store.catalogs import SUMMARY, members
from sstcore.store.fingerprint import processing_version
from sstcore.store.layout import AOIS_PREFIX, ROOT_KEY, decode


@dataclass(frozen=True)
class StoredItem:
    store: Store
    key: str
    document: Document

    @property
    def id(self) -> str:
        return str(self.document["id"])

    @property
    def properties(self) -> dict[str, Any]:
        properties: dict[str, Any] = self.document["properties"]
        return properties

    def own(self, name: str) -> Any:
        """One of Thermoshore's properties, or None."""
        return self.properties.get(f"thermoshore:{name}")

    @property
    def processing_version(self) -> int:
        return processing_version(self.properties)

    @property
    def scene_sigma_k(self) -> float:
        """The part of each pixel's uncertainty that is common to the scene."""
        stated = self.own("scene_uncertainty_k")
        return float(self.own("algorithm_error")["sigma_k"] if stated is None else stated)

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.document["properties"]["datetime"])

    @property
    def aoi(self) -> str:
        return str(self.document["properties"]["thermoshore:aoi"])

    @property
    def source_href(self) -> str:
        """What `locate_scenes` finds the source scene by."""
        return str(next(x["href"] for x in self.document["links"] if x["rel"] == "derived_from"))

    def asset_href(self, name: str) -> str:
        return self.store.href(_beside(self.key, self.document["assets"][name]["href"]))

    def absolute(self, href: str) -> str:
        """Of one of the item's links."""
        if not href.startswith(("./", "../")):
            return href
        path, mark, fragment = href.partition("#")
        return self.store.href(_beside(self.key, path)) + mark + fragment


@dataclass(frozen=True)
class Span:
    """A stretch of time, with both its ends. One that is None is open."""

    start: datetime | None = None
    end: datetime | None = None

    @classmethod
    def parse(cls, start: str | date | None, end: str | date | None) -> "Span":
        """Each is a year, month, day or time, and the end's whole year, month or day counts."""
        span = cls(
            None if start is None else parse_start(start), None if end is None else parse_end(end)
        )
        if span.start and span.end and span.start > span.end:
            raise InputError(f"the start, {start}, is after the end, {end}. Swap them.")
        return span

    def meets(self, first: datetime, last: datetime | None = None) -> bool:
        return (self.start or first) <= (last or first) and first <= (self.end or first)

    def __str__(self) -> str:
        ends = (("from", self.start), ("up to", self.end))
        return " ".join(f"{word} {time:%Y-%m-%d}" for word, time in ends if time)


ALWAYS = Span()


def published_items(store: Store, aoi: str | None = None, span: Span = ALWAYS) -> list[StoredItem]:
    """Oldest first. `aoi` is an AOI's id or key. Years and items outside `span` are not read."""
    read = partial(_read, store)

    def children(key: str) -> list[str]:
        links = members(read(key)).items()
        return [_beside(key, href) for href, link in links if _may_meet(link, span)]

    collections = _collections(store)
    if aoi is not None:
        chosen = aoi if aoi in collections else safe_key(aoi)
        if chosen not in collections:
            hint = nearest_hint(aoi, collections) if collections else "The store is empty."
            raise InputError(f"the store has no product of AOI '{aoi}'. {hint}")
        collections = {chosen: collections[chosen]}
    years = [
        key for found in threads.each("files", children, collections.values()) for key in found
    ]
    keys = [key for found in threads.each("files", children, years) for key in found]
    items = [
        StoredItem(store, *pair)
        for pair in zip(keys, threads.each("files", read, keys), strict=True)
    ]
    # A skip can displace a product a moment before the catalogs hear of it.
    products = (item for item in items if item.document["type"] == "Feature")
    return sorted(products, key=lambda item: (item.time, item.id))


def only_aoi(store: Store, aoi: str | None, option: str) -> str | None:
    """`aoi`, if it is named or there is no choice. `option` is how the user would name it."""
    if aoi is None and len(keys := _collections(store).values()) > 1:
        collections = threads.each("files", partial(_read, store), keys)
        names = sorted(repr(each.get("thermoshore:aoi", each["id"])) for each in collections)
        raise InputError(
            f"the store has {len(names)} AOIs: {', '.join(names)}. Name one with {option}."
        )
    return aoi


def _collections(store: Store) -> dict[str, str]:
    """The key of each AOI's collection, by the AOI's key."""
    root = store.get(ROOT_KEY)
    if root is None:
        raise InputError(
            f"{store.href('')} is no store: it has no {ROOT_KEY}. Name the --out of "
            "`thermoshore run`, or run `thermoshore reindex` on it."
        )
    keys = [_beside(ROOT_KEY, href) for href in members(decode(root.data, store.href(ROOT_KEY)))]
    if not all(key.startswith(AOIS_PREFIX) and key.endswith("/collection.json") for key in keys):
        raise InputError(f"{store.href('')} is no store. Name the --out of `thermoshore run`.")
    return {key.split("/")[1]: key for key in keys}


def _read(store: Store, key: str) -> Document:
    stored = store.get(key)
    if stored is None:
        raise StoreError(f"{store.href(key)} is listed but gone. Run `thermoshore reindex`.")
    return decode(stored.data, store.href(key))


def _may_meet(link: Document, span: Span) -> bool:
    summary = link.get(SUMMARY, {})
    times = summary.get("interval") or [summary.get("datetime")]
    return not all(times) or span.meets(*map(datetime.fromisoformat, times))


def _beside(key: str, href: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(key), href))
