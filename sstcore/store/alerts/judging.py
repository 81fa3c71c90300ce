"""Judges passes by rules. The command, `run`, the report and the stack all come here."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from shapely.geometry.base import BaseGeometry

from sstcore.config.aoi import Aoi
from sstcore.config.watch import Rule
from sstcore.products.zone_statistics import LEAST_QUALITY
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.science.season import MODELS
from sstcore.store.alerts.alert import Alert, place_name
from sstcore.store.alerts.listing import Listing, listed_passes
from sstcore.store.alerts.readings import Gauge, Reading
from sstcore.store.alerts.usual import Past, Record, Usual, listed_record, usual_at
from sstcore.store.layout import JobKeys
from sstcore.store.looks import readers_for
from sstcore.store.passes import SAME_PASS, Pass
from sstcore.store.published import ALWAYS, Span

LEAST_SEEN = 0.5
"""With less of its water seen clearly, a place is mostly hidden and raises no alert."""


@dataclass
class Findings:
    alerts: list[Alert] = field(default_factory=list)
    """Oldest first."""
    judged: dict[str | None, int] = field(default_factory=dict)
    """For each place that was imaged, the passes on which enough of it was seen."""
    notes: list[str] = field(default_factory=list)
    """A sentence for each rule that could not be applied, with the reason."""
    too_short: set[str | None] = field(default_factory=set)
    """The places whose record cannot yet say what is usual."""


def find_alerts(
    passes: Sequence[Pass],
    rules: Sequence[Rule],
    *,
    aoi: Aoi | None = None,
    places: Mapping[str, BaseGeometry] | None = None,
    min_quality: int = LEAST_QUALITY,
    span: Span = ALWAYS,
    record: Record | None = None,
    progress: Callable[[Iterable[list[Reading]], str, int], Iterable[list[Reading]]] | None = None,
) -> Findings:
    """Of one AOI's passes within `span`. All of them, or else `record`, say what is usual."""
    findings = Findings()
    if not (passes and rules):
        return findings
    by_zone: dict[str | None, list[Rule]] = defaultdict(list)
    for rule in rules:
        by_zone[rule.zone].append(rule)
    gauge = Gauge(by_zone, aoi, places, min_quality)
    read = threads.stream("tasks", gauge.read, passes, readers_for(passes))
    readings: dict[str | None, list[Reading]] = defaultdict(list)
    for found in progress(read, "pass", len(passes)) if progress else read:
        for reading in found:
            readings[reading.zone].append(reading)
    for zone, of_zone in readings.items():
        past = _past(of_zone) if record is None else record.get(zone, [])
        _judge(findings, of_zone, by_zone[zone], past, span)
    findings.alerts.sort(key=lambda alert: (alert.time, alert.zone, str(alert.rule)))
    return findings


def alerts_of_products(
    store: Store, aoi: Aoi, rules: Sequence[Rule], item_keys: Collection[str]
) -> Findings:
    """Of the passes that these indexed products belong to, with whatever scenes those now have."""
    years = [keys.year for key in item_keys if (keys := JobKeys.containing(key))]
    if not (rules and years):
        return Findings()
    # A pass can straddle New Year's midnight.
    first, last = (
        datetime.fromisoformat(f"{y}-01-01T00:00Z") for y in (min(years), max(years) + 1)
    )
    listed = listed_passes(store, aoi.key, Span(first - SAME_PASS, last))

    def read(listings: list[Listing]) -> Pass:
        return Pass([item for listing in listings if (item := listing.item(store))])

    wanted = [each for each in listed if any(listing.key in item_keys for listing in each)]
    passes = [each for each in threads.each("files", read, wanted) if each.items]
    compared = {rule.zone for rule in rules if rule.is_anomaly}
    record = listed_record(store, aoi.key, compared) if compared and passes else {}
    return find_alerts(passes, rules, aoi=aoi, record=record)


def short_records(store: Store, aoi: Aoi) -> list[str]:
    """A sentence for each place whose anomaly rules cannot be applied yet."""
    zones = dict.fromkeys(rule.zone for rule in aoi.alerts if rule.is_anomaly)
    record = listed_record(store, aoi.key, zones) if zones else {}
    pasts = {zone: record.get(zone, []) for zone in zones}
    return [
        _too_short(aoi.id, zone, len(past))
        for zone, past in pasts.items()
        if usual_at([], past) is None
    ]


def _too_short(aoi_id: str, zone: str | None, looks: int) -> str:
    least_looks, gap_days, _ = MODELS[-1]
    return (
        f"The record of {place_name(aoi_id, zone)} is too short to say what is usual, so its "
        f"anomaly rules raise nothing yet. That takes {least_looks} clear looks round the year, "
        f"with no gap over {gap_days} days, and it has {looks}. Process earlier years."
    )


def _past(readings: list[Reading]) -> list[Past]:
    return [
        Past(each.overpass.time, _kind(each), each.mean_c, each.clear_fraction)
        for each in readings
        if each.mean_c is not None
    ]


def _kind(reading: Reading) -> str:
    return str(reading.overpass.own("temperature_kind"))


def _judge(
    findings: Findings, readings: list[Reading], rules: list[Rule], past: list[Past], span: Span
) -> None:
    zone, aoi_id = readings[0].zone, readings[0].overpass.aoi
    most_m2 = max(each.clear_m2 for each in readings)
    by_kind: dict[str, list[tuple[Reading, float]]] = defaultdict(list)
    for each in readings:
        if span.meets(each.overpass.time) and (seen := _seen(each, most_m2)) >= LEAST_SEEN:
            by_kind[_kind(each)].append((each, seen))
    findings.judged[zone] = sum(map(len, by_kind.values()))
    # Skin and depth differ, so each has a season of its own.
    for kind, shown in by_kind.items():
        usuals: Sequence[Usual | None] | None = None
        if any(rule.is_anomaly for rule in rules):
            alike = [look for look in past if look.kind == kind]
            usuals = usual_at([each.overpass.time for each, _ in shown], alike)
            if usuals is None:
                findings.too_short.add(zone)
                findings.notes.append(_too_short(aoi_id, zone, len(alike)))
        for (reading, seen), usual in zip(shown, usuals or [None] * len(shown), strict=True):
            findings.alerts += filter(None, (_alert(rule, reading, seen, usual) for rule in rules))


def _seen(reading: Reading, most_m2: float) -> float:
    """Ground that was not imaged counts as hidden. With no outline, the best look stands in."""
    if reading.mean_c is None:
        return 0
    if reading.imaged_fraction is None:
        return min(reading.clear_fraction, reading.clear_m2 / most_m2)
    return reading.clear_fraction * reading.imaged_fraction


def _alert(rule: Rule, reading: Reading, seen: float, usual: Usual | None) -> Alert | None:
    assert reading.mean_c is not None and reading.uncertainty_k is not None
    value, uncertainty_k, looks = reading.mean_c, reading.uncertainty_k, None
    if rule.is_anomaly:
        if usual is None:
            return None
        value, looks = round(value - usual.temperature_c, 3), usual.looks
        uncertainty_k = round(math.hypot(uncertainty_k, usual.uncertainty_k), 3)
    if rule.margin_k(value) <= 0:
        return None
    time = reading.overpass.time
    return Alert(rule, reading.item, time, value, uncertainty_k, reading.mean_c, seen, looks)
