"""Reads the configuration's `alerts`, `mixing_zone` and `licence`."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sstcore.config.watch import CONDITIONS, DEFAULT_LICENCE, MixingZone, Rule
from sstcore.errors import nearest_hint
from sstcore.formats.areas.entries import Entry
from sstcore.formats.areas.geometry import to_geojson
from sstcore.formats.areas.keys import tidy_name
from sstcore.formats.areas.limits import MAX_RULES, refuse_over
from sstcore.formats.areas.places import PLACE_KEYS, Places
from sstcore.formats.areas.shapes import circle_area

_RULE = "{zone: pens, above_c: 21}"
_MIXING_ZONE = "{radius_m: 500, limit_k: 3}"
_STAC_LICENCE = re.compile(r"[A-Za-z0-9_.+-]{1,100}")


def licence_of(top: Entry) -> str:
    licence = top.text("licence") or DEFAULT_LICENCE
    if not _STAC_LICENCE.fullmatch(licence):
        raise top.error(
            "licence",
            f"licence is {licence[:60]!r}. Give one SPDX identifier, such as CC-BY-4.0, or other.",
        )
    return licence


def rules_of(aoi: Entry, zones: Collection[str]) -> tuple[Rule, ...]:
    """An entry with several thresholds is a rule for each, and a repeated rule counts once."""
    given = aoi.get("alerts")
    if given is None:
        return ()
    listed = [given] if isinstance(given, Mapping) else given
    if not isinstance(listed, list) or not all(isinstance(each, Mapping) for each in listed):
        raise aoi.error("alerts", f"alerts should be a list of rules, such as '- {_RULE}'.")
    with aoi.reading("alerts"):
        refuse_over(MAX_RULES, len(listed), "rules in an AOI", "Share them among several AOIs.")
    entries = (Entry(each, aoi.file, f"{aoi.label}, alert {n}") for n, each in enumerate(listed, 1))
    return tuple(dict.fromkeys(rule for entry in entries for rule in _rules(entry, zones)))


def _rules(entry: Entry, zones: Collection[str]) -> Iterator[Rule]:
    entry.refuse_unknown(("zone", *CONDITIONS))
    zone = tidy_name(entry.text("zone") or "") if "zone" in entry.values else None
    if zone is not None and zone not in zones:
        hint = nearest_hint(zone[:200], zones) if zones else "Add it under 'zones:'."
        raise entry.error(
            "zone", f"the AOI has no zone {zone[:60]!r}. {hint} With no zone, a rule is the AOI's."
        )
    conditions = [name for name in CONDITIONS if name in entry.values]
    if not conditions:
        raise entry.error("", f"it has no threshold. Give one of {', '.join(CONDITIONS)}.")
    for condition in conditions:
        [threshold] = entry.numbers(condition, "°C" if condition.endswith("_c") else "kelvin")
        with entry.reading(condition):
            rule = Rule.checked(condition, threshold, zone)
        yield rule


def mixing_zone_of(
    aoi: Entry, places: Places, outfall: tuple[float, float] | None
) -> MixingZone | None:
    given: Any = aoi.get("mixing_zone")
    if given is None:
        return None
    if not isinstance(given, Mapping) or given.get("limit_k") is None:
        if isinstance(given, Mapping) and "type" not in given:
            Entry(given, aoi.file, f"{aoi.label}, mixing_zone").refuse_unknown(
                (*PLACE_KEYS, "limit_k")
            )
        raise aoi.error(
            "mixing_zone",
            "mixing_zone needs a place and limit_k, the warming allowed at its edge: "
            f"{_MIXING_ZONE}, or {{geometry: FILE, limit_k: 3}}.",
        )
    if "type" in given:  # GeoJSON, with the limit among its members
        given = {"geometry": given, "limit_k": given["limit_k"]}
    entry = Entry(given, aoi.file, f"{aoi.label}, mixing_zone")
    entry.refuse_unknown((*PLACE_KEYS, "limit_k"))
    [limit_k] = entry.numbers("limit_k", "kelvin")
    if not 0 < limit_k < math.inf:
        raise entry.error("limit_k", f"limit_k is {limit_k:g}. Give a warming above 0, such as 3.")
    if [key for key in PLACE_KEYS if entry.get(key) is not None] != ["radius_m"]:
        return MixingZone(to_geojson(places.area(entry)), limit_k)
    if outfall is None:
        raise entry.error(
            "radius_m", "the radius has no centre. Give the AOI an outfall: [lon, lat]."
        )
    [radius_m] = entry.numbers("radius_m", "metres")
    with entry.reading("radius_m"):
        return MixingZone(to_geojson(circle_area(*outfall, radius_m)), limit_k, radius_m)
