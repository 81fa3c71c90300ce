"""thermoshore alerts"""

import argparse
import json
import logging
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from sstcore.cli.progress import progress, say
from sstcore.cli.store_options import (
    add_place_arguments,
    add_store_arguments,
    chosen_places,
    counted,
)
from sstcore.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Collection

    from sstcore.config.aoi import Aoi
    from sstcore.config.watch import Rule
    from sstcore.runtime.storage import Store
    from sstcore.store.alerts.judging import Findings
    from sstcore.store.passes import Pass

EXAMPLES = """\
thermoshore alerts store
thermoshore alerts store --zones farms.geojson --above 21 --start 2024
thermoshore alerts s3://bucket/sst --point 129.47 35.72 --anomaly-above 2 --json
"""
_FLAGS = {
    "above_c": ("--above", "C", "warmer than this, in °C"),
    "below_c": ("--below", "C", "colder than this, in °C"),
    "anomaly_above_k": ("--anomaly-above", "K", "warmer than usual for the date by more than this"),
    "anomaly_below_k": ("--anomaly-below", "K", "colder than usual by more than this (2 or -2)"),
}
_GIVE_RULES = "Give a threshold, such as --above 21, or add `alerts:` to the AOI and name --config."

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add_place_arguments(parser)
    add = parser.add_argument
    add("--config", metavar="FILE", help="take the rules from it (default: those of the last run)")
    add("--json", action="store_true", help="print a line of JSON for each alert")
    add = parser.add_argument_group("rules for every place, instead of the configured").add_argument
    for condition, (flag, unit, meaning) in _FLAGS.items():
        add(flag, dest=condition, type=float, action="append", metavar=unit, help=meaning)


def main(args: argparse.Namespace) -> int:
    from sstcore.config.model import load_config
    from sstcore.config.watch import Rule
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.alerts.judging import find_alerts
    from sstcore.store.passes import passes_by_aoi
    from sstcore.store.published import Span
    from sstcore.store.zones import not_covered

    flagged = [Rule.checked(name, value) for name in _FLAGS for value in getattr(args, name) or []]
    store, span, places = (
        open_to_read(args.store),
        Span.parse(args.start, args.end),
        chosen_places(args),
    )
    config = {aoi.key: aoi for aoi in load_config(args.config).aois} if args.config else {}
    chosen = passes_by_aoi(store, args.aoi, span)
    results: list[tuple[str, list[Rule], Findings]] = []
    for passes in chosen:
        aoi = config.get(passes[0].aoi_key)
        given = flagged or _configured(store, passes, aoi, bool(args.config))
        if not (rules := _placed(given, places or (_zones(passes, aoi) if flagged else None))):
            continue
        if span != Span() and any(rule.is_anomaly for rule in rules):
            [passes] = passes_by_aoi(store, passes[0].aoi_key)  # Every year says what is usual.
        options = {"aoi": aoi, "places": places, "min_quality": args.min_quality, "span": span}
        results.append(
            (passes[0].aoi, rules, find_alerts(passes, rules, **options, progress=progress))
        )
    if not results:
        what = "these places" if places else "the store's AOIs"
        raise InputError(f"no alert rule is configured for {what}. {_GIVE_RULES}")
    if places and not any(findings.judged for _, _, findings in results):
        raise not_covered(*next(iter(places.items())), chosen[0][0])
    _report(results, args.json, any_aoi=bool(places))
    return 0


def _configured(
    store: "Store", passes: "list[Pass]", aoi: "Aoi | None", from_file: bool
) -> "list[Rule]":
    from sstcore.store.watch import read_watch

    if from_file:
        return list(aoi.alerts) if aoi else []
    return list(read_watch(store, passes[0].aoi_key).alerts)


def _zones(passes: "list[Pass]", aoi: "Aoi | None") -> "Collection[str]":
    if aoi:
        return aoi.zones
    return {name for each in passes for item in each.items for name in item.own("zones") or {}}


def _placed(rules: "list[Rule]", names: "Collection[str] | None") -> "list[Rule]":
    """With names, a rule that has no zone is for each of them, and any other for its namesake."""
    if names:
        rules = [replace(r, zone=n) for r in rules for n in names if r.zone in (None, n)]
    return list(dict.fromkeys(rules))


def _report(
    results: "list[tuple[str, list[Rule], Findings]]", as_json: bool, any_aoi: bool
) -> None:
    """`any_aoi`: the places are the user's, and each need lie in only one of the AOIs."""
    from sstcore.store.alerts.alert import place_name

    alerts = [alert for _, _, findings in results for alert in findings.alerts]
    for alert in sorted(alerts, key=lambda alert: alert.time):
        say(json.dumps(alert.to_json()) if as_json else alert.line(), sys.stdout)
    covered = {zone for _, _, findings in results for zone in findings.judged}
    warnings = []
    for aoi, rules, findings in results:
        warnings += findings.notes
        for zone in dict.fromkeys(rule.zone for rule in rules):
            if findings.judged.get(zone) == 0:
                warnings.append(
                    f"{place_name(aoi, zone)} was mostly hidden on every pass: by cloud, by land, "
                    "or outside the scene. Move it offshore, or try --min-quality 2."
                )
            elif zone not in (covered if any_aoi else findings.judged):
                name = f"'{zone}'" if any_aoi else place_name(aoi, zone)
                remedy = "Check where it lies" + ("." if any_aoi else ", and name --config.")
                warnings.append(f"no product covers {name}. {remedy}")
    for warning in dict.fromkeys(warnings):
        log.warning(warning)
    looks = sum(count for _, _, findings in results for count in findings.judged.values())
    summary = f"{counted(len(alerts), 'alert')} in {counted(looks, 'clear look')}"
    say(f"{summary} at {counted(len(covered), 'place')}.", sys.stderr)
