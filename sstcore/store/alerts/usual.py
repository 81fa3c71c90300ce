"""A place's usual temperature for a date, from its record."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sstcore.formats.stac import Document
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.science.season import MAD_TO_SIGMA, anomalies, days_of, harmonic_terms
from sstcore.science.zones import combined
from sstcore.store.alerts.listing import Listing, listed_passes
from sstcore.store.catalogs import SUMMARY

_LEAST_WEIGHT = 1e-4


class Past(NamedTuple):
    time: datetime
    kind: str
    mean_c: float
    clear_fraction: float


Record = dict[str | None, list[Past]]
"""Each place's looks that have a temperature."""


@dataclass(frozen=True)
class Usual:
    temperature_c: float
    uncertainty_k: float
    looks: int


def usual_at(times: Sequence[datetime], past: Sequence[Past]) -> list[Usual] | None:
    """The season of `thermoshore series`. None if the record is too short for one."""
    if not past:
        return None
    days, unknown = days_of([*(look.time for look in past), *times]), [np.nan] * len(times)
    values = np.array([look.mean_c for look in past] + unknown)
    weights = np.array([max(look.clear_fraction, _LEAST_WEIGHT) for look in past] + unknown)
    if not (found := anomalies(days, values, weights)):
        return None
    # The standard error of a least-squares fit, which grows in the year's gaps.
    count, terms = len(past), harmonic_terms(days)
    scatter_k = MAD_TO_SIGMA * np.median(np.abs(found.anomaly_k[:count]))
    spread = np.linalg.pinv(terms[:count].T @ terms[:count])
    errors_k = scatter_k * np.sqrt(((terms[count:] @ spread) * terms[count:]).sum(axis=1))
    pairs = zip(found.season_c[count:], errors_k, strict=True)
    return [Usual(round(float(usual_c), 3), float(error_k), count) for usual_c, error_k in pairs]


def listed_record(store: Store, aoi_key: str, zones: Collection[str | None]) -> Record:
    """From the catalogs' summaries, so that judging one new pass reads no older raster.

    Scenes that share a place are pooled, and the whole AOI's mean takes in every quality.
    """

    def parts_of(listing: Listing) -> dict[str | None, Document]:
        summary = listing.link[SUMMARY]
        found = summary.get("zones")
        if found is None and any(zones):  # too many for a summary, or an older catalog
            item = listing.item(store)
            found = item and item.own("zones")
        fraction = summary["clear_water_fraction"]
        whole = {"mean_c": summary["mean_c"], "clear_fraction": fraction}
        parts = {None: whole | {"km2": summary.get("clear_water_km2", fraction)}, **(found or {})}
        return {
            zone: {key: value for key, value in parts[zone].items() if key != "outline"}
            for zone in zones
            if zone in parts
        }

    record: Record = defaultdict(list)
    passes = listed_passes(store, aoi_key)
    by_pass = threads.stream("files", lambda each: list(map(parts_of, each)), passes)
    for (first, *_), scenes in zip(passes, by_pass, strict=True):
        kind = first.link[SUMMARY]["temperature_kind"]
        for zone in zones:
            if parts := [scene[zone] for scene in scenes if zone in scene]:
                pooled = combined(parts) if zone else _pooled(parts)
                if pooled["mean_c"] is not None:
                    look = Past(first.time, kind, pooled["mean_c"], pooled["clear_fraction"])
                    record[zone].append(look)
    return record


def _pooled(parts: list[Document]) -> Document:
    weights = [max(part["km2"], _LEAST_WEIGHT) for part in parts]
    return {
        name: float(np.average([part[name] for part in parts], weights=weights))
        for name in ("mean_c", "clear_fraction")
    }
