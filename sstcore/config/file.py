"""Reads the YAML configuration: its layers of settings, its catalogs and its AOIs."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from shapely.geometry.base import BaseGeometry

from sstcore.config.aoi import Aoi, CatalogRef
from sstcore.config.settings import Settings, parse_settings, resolve_files
from sstcore.config.watch_entries import licence_of, mixing_zone_of, rules_of
from sstcore.config.yamltext import parse_yaml
from sstcore.errors import InputError
from sstcore.formats.areas.entries import Entry
from sstcore.formats.areas.geometry import stac_bbox, to_geojson
from sstcore.formats.areas.keys import checked_name
from sstcore.formats.areas.limits import MAX_AREAS, MAX_CONFIG_BYTES, located, refuse_over
from sstcore.formats.areas.places import (
    PLACE_KEYS,
    Places,
    names_a_file,
    outfall_of,
    warn_of_strays,
)
from sstcore.formats.dates import parse_start
from sstcore.formats.text import input_text, read_input
from sstcore.runtime.addresses import resolve_href, without_query

FILE_VERSION = 1
FILE_KEYS = ("version", "catalog", "licence", "defaults", "aois")
_OF_ONE_PLACE = ("title", "zones", "outfall", "mixing_zone", *PLACE_KEYS)
AOI_KEYS = ("id", "description", "start", "catalog", "alerts", *_OF_ONE_PLACE)
_SETTING_KEYS = tuple(Settings.model_fields)
_TEXT_KEYS = ("id", "title", "description", "start", "collection", "zone", "licence")
# Each pair is two ways to make one choice, so a layer that sets either replaces both.
_RIVALS = (("algorithm", "coefficients"), ("first_guess", "first_guess_c"))
_FEWER_AOIS = "Split them among several configurations."


def new_aoi(aoi_id: str, area: BaseGeometry, title: str | None, **details: Any) -> Aoi:
    name = checked_name(aoi_id)
    return Aoi(name, title or name, geojson=to_geojson(area), bbox=stac_bbox(area), **details)


class ConfigFile:
    def __init__(self, href: str | None, overrides: Mapping[str, Any], catalog: str | None) -> None:
        self._base = href and resolve_href(href, None)
        self._top = _top_entry(href)
        self._places = Places(self._base)
        self._settings_seen: dict[str, Settings] = {}

        self._forced_catalog = None if catalog is None else CatalogRef(_location(catalog, None))
        self.catalog = self._catalog(self._top, CatalogRef())
        self.licence = licence_of(self._top)

        defaults = _entry(self._top.get("defaults") or {}, self._top, "defaults", "defaults")
        defaults.refuse_unknown((*_SETTING_KEYS, "start"))
        self.start = _start(defaults)
        self._default_layer = resolve_files(_settings_in(defaults), self._base, defaults.where())
        forced = Entry(overrides, "options")
        forced.refuse_unknown(_SETTING_KEYS)
        self._forced_layer = resolve_files(forced.values, None, forced.where())
        sources = [entry.where() for entry in (defaults, forced) if entry.values]
        self.defaults = self._settings({}, " and the ".join(sources))

    def aois(self) -> tuple[Aoi, ...]:
        listed = self._top.get("aois") or []
        if not isinstance(listed, list):
            raise self._top.error("aois", "aois should be a list. Start each AOI with '- id: '.")
        with located(self._top.file):
            refuse_over(MAX_AREAS, len(listed), "AOIs", _FEWER_AOIS)
        aois: list[Aoi] = []
        first_use: dict[str, Entry] = {}
        for number, values in enumerate(listed, 1):
            name = values.get("id") if isinstance(values, Mapping) else None
            label = f"AOI {name[:60]!r}" if isinstance(name, str) else f"AOI number {number}"
            entry = _entry(values, self._top, "aois", label)
            for aoi in self._aois_of(entry):
                if aoi.id in first_use:
                    earlier = first_use[aoi.id].where("id")
                    raise entry.error("id", f"the id {aoi.id!r} is taken ({earlier}). Change one.")
                first_use[aoi.id] = entry
                aois.append(aoi)
            with located(self._top.file):
                refuse_over(MAX_AREAS, len(aois), "AOIs", _FEWER_AOIS)
        return tuple(aois)

    def _aois_of(self, entry: Entry) -> Iterator[Aoi]:
        entry.refuse_unknown((*AOI_KEYS, *_SETTING_KEYS))
        areas, zones, outfall = self._areas(entry), self._places.zones(entry), outfall_of(entry)
        title, mixing_zone = entry.text("title"), mixing_zone_of(entry, self._places, outfall)
        drawn = {"mixing_zone": mixing_zone.geometry} if mixing_zone else {}
        details = {
            "description": entry.text("description"),
            "start": _start(entry) if "start" in entry.values else self.start,
            "settings": self._settings(_settings_in(entry), entry.where()),
            "catalog": self._catalog(entry, self.catalog),
            "zones": {name: to_geojson(zone) for name, zone in zones.items()},
            "outfall": outfall,
            "alerts": rules_of(entry, zones),
            "mixing_zone": mixing_zone,
            "licence": self.licence,
        }
        for name, area in areas.items():
            warn_of_strays(entry.where(), area, drawn | zones, outfall)
            with located(entry.where()):
                self._places.count([area, *zones.values(), *drawn.values()])
                aoi = new_aoi(name, area, title and checked_name(title), **details)
            yield aoi

    def _areas(self, entry: Entry) -> dict[str, BaseGeometry]:
        if aoi_id := entry.text("id"):
            return {aoi_id: self._places.area(entry)}
        own = [key for key in _OF_ONE_PLACE if key in entry.values]
        if own != ["geometry"] or not names_a_file(entry.get("geometry")):
            raise entry.error("", "'id' is missing. Add it.")
        return self._places.named_in_file(entry, "geometry")

    def _settings(self, own: Mapping[str, Any], where: str) -> Settings:
        """AOIs that ask for the same share one object, and one reading of a coefficient file."""
        key = json.dumps(own, sort_keys=True)
        if key not in self._settings_seen:
            layers = self._default_layer, resolve_files(own, self._base, where), self._forced_layer
            self._settings_seen[key] = parse_settings(layered(*layers), None, where)
        return self._settings_seen[key]

    def _catalog(self, entry: Entry, inherited: CatalogRef) -> CatalogRef:
        given, collection = entry.get("catalog"), None
        if given is None:
            return self._forced_catalog or inherited
        if isinstance(given, Mapping):
            catalog = Entry(given, entry.file, "catalog")
            catalog.refuse_unknown(("location", "collection"))
            given = catalog.text("location") or inherited.location
            collection = catalog.text("collection")
        with entry.reading("catalog"):
            own = CatalogRef(_location(given, self._base), collection)
        return self._forced_catalog or own


def _top_entry(href: str | None) -> Entry:
    if href is None:
        return Entry({}, "")
    name = without_query(href)
    values = parse_yaml(input_text(read_input(href, MAX_CONFIG_BYTES), name), name, _TEXT_KEYS)
    if not isinstance(values, Mapping):
        raise InputError(
            f"{name} is {'empty' if values is None else 'no configuration'}. "
            f"It should be YAML with the keys {', '.join(FILE_KEYS)}."
        )
    top = Entry(values, name)
    if str(top.get("version")) not in ("None", str(FILE_VERSION), f"{FILE_VERSION}.0"):
        raise top.error(
            "version",
            f"version is {str(top.get('version'))[:20]}, and this Thermoshore reads version "
            f"{FILE_VERSION}. Correct it, or upgrade Thermoshore.",
        )
    if "type" in values and ("features" in values or "coordinates" in values):
        raise InputError(f"{name} is GeoJSON, not a configuration. Give it with --aoi.")
    for key in values:
        if key in (*_SETTING_KEYS, "start"):
            raise top.error(
                key, f"{key} cannot stand alone. Indent it under 'defaults:' or an AOI."
            )
        if key in ("alerts", "mixing_zone"):
            raise top.error(key, f"{key} cannot stand alone. Indent it under an AOI.")
    top.refuse_unknown(FILE_KEYS)
    return top


def _entry(values: object, parent: Entry, key: str, label: str) -> Entry:
    if not isinstance(values, Mapping):
        raise parent.error(key, f"{label} should be lines of 'key: value'. Check the colons.")
    return Entry(values, parent.file, label)


def _settings_in(entry: Entry) -> dict[str, Any]:
    return {key: value for key, value in entry.values.items() if key in Settings.model_fields}


def layered(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Later layers win, and a null brings back the built-in default."""
    values: dict[str, Any] = {}
    for layer in layers:
        for rivals in _RIVALS:
            if any(layer.get(key) not in (None, "fitted") for key in rivals):
                values = {key: value for key, value in values.items() if key not in rivals}
        values |= layer
    return {key: value for key, value in values.items() if value is not None}


def _start(entry: Entry) -> date | None:
    text = entry.text("start")
    with entry.reading("start"):
        return parse_start(text).date() if text else None


def _location(given: object, base: str | None) -> str:
    if not isinstance(given, str) or not given.strip():
        raise InputError("A catalog is a name, a URL or a file. Give one, such as landsatlook.")
    text = given.strip()
    return text if re.fullmatch(r"[\w-]+", text) else resolve_href(text, base)
