"""thermoshore run"""

import argparse
import json
import logging
import sys
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from sstcore.cli.progress import progress, say
from sstcore.cli.terminal import command_line
from sstcore.errors import InputError

if TYPE_CHECKING:
    from sstcore.config.aoi import Aoi
    from sstcore.jobs.batch import SceneJobs
    from sstcore.store.alerts.judging import Findings
    from sstcore.store.outcome import Outcome

EXAMPLES = """\
thermoshore run LC08_L1TP_041027_20150604_20170226_01_T1.tar --out store
thermoshore run --catalog planetary-computer --bbox -70.7 41.6 -70.4 41.9 \\
    --start 2024-07-01 --end 2024-07-31 --out store
thermoshore run --config aois.yaml --first-guess oisst --out s3://bucket/sst
thermoshore run scene/ --algorithm rte --set tau=0.85 --set l_up=1.1 --set l_down=1.85 --out store
"""
_MOST_ALERTS_SHOWN = 20

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "scenes",
        nargs="*",
        metavar="SCENE",
        help="a folder or archive of scenes, an MTL file, a GeoTIFF of named bands, a STAC item or "
        "a product id; with none, the catalog is searched",
    )
    add("--out", required=True, metavar="STORE", help="a folder or s3://bucket/prefix")
    add("--config", metavar="FILE", help="a YAML file of AOIs and settings")
    area = parser.add_mutually_exclusive_group()
    area.add_argument("--aoi", metavar="FILE", help="GeoJSON, KML, WKT, shapefile or GeoPackage")
    area.add_argument("--bbox", nargs=4, type=float, metavar=("W", "S", "E", "N"), help="degrees")
    add(
        "--catalog",
        metavar="NAME|URL|FILE",
        help="landsatlook (the default), landsatlook-l2, earth-search, planetary-computer, or any "
        "STAC API or static catalog",
    )
    add("--start", metavar="DATE", help="the first day, in UTC")
    add("--end", metavar="DATE", help="the last day, included")
    add("--algorithm", metavar="NAME", help="see `thermoshore algorithms`; the default is auto")
    add("--coefficients", metavar="FILE", help="a file from `thermoshore fit`")
    add(
        "--first-guess",
        metavar="FILE|NAME",
        help="a daily SST analysis, for the NLSST forms: a file, oisst, coraltemp or mur",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any setting; repeatable")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="scenes to process at once (default: one on disk; up to 8 remote ones, by their size)",
    )
    add("--force", action="store_true", help="process again what is unchanged or was skipped")
    add("--dry-run", action="store_true", help="list the jobs and write nothing")
    add("--json", action="store_true", help="print a JSON line for each job")


def main(args: argparse.Namespace) -> int:
    from sstcore.runtime.storage import open_store

    configured_at = datetime.now(UTC)
    if args.workers is not None and args.workers < 1:
        raise InputError("--workers must be 1 or more.")
    store = open_store(args.out)
    aois, work = _find_work(args)
    if args.dry_run:
        _list_jobs(work, args.json)
        return 0

    from sstcore.store.index import check_root, keep_watches

    check_root(store)
    if args.config:  # With none, what the store was last told stands.
        keep_watches(store, dict.fromkeys([*aois, *(aoi for each in work for aoi in each.aois)]))
    if not work:
        print("No scene matches: widen the dates or the area.", file=sys.stderr)
        return 0

    from sstcore.jobs.batch import run_work
    from sstcore.store.alerts.told import Teller
    from sstcore.viewer.install import install_viewer

    teller = Teller(store, (aoi for each in work for aoi in each.aois))
    counts: Counter[str] = Counter()
    exit_status = 0
    outcomes = run_work(
        work, store, configured_at=configured_at, workers=args.workers, force=args.force
    )
    for outcome in progress(outcomes, "job", sum(len(each.aois) for each in work)):
        counts[outcome.status] += 1
        teller.note(outcome)
        _report(outcome, args.json)
        exit_status = max(exit_status, (outcome.status == "failed") + outcome.bad_input)
    if counts.total() > counts["failed"]:
        install_viewer(store)
    teller.tell(lambda findings: _report_alerts(findings, args))
    _summarise(counts, args.out)
    return exit_status


def _find_work(args: argparse.Namespace) -> "tuple[list[Aoi], list[SceneJobs]]":
    from sstcore.config.model import aoi_from_bbox, aois_from_file, load_config
    from sstcore.formats.dates import parse_end, parse_start

    config = load_config(args.config, _overrides(args), args.catalog)
    start = parse_start(args.start) if args.start else None
    end = parse_end(args.end) if args.end else None
    if start and end and start > end:
        raise InputError(f"--start {args.start} is after --end {args.end}. Swap them.")
    aois = list(config.aois)
    if args.aoi:
        aois = aois_from_file(args.aoi, config)
    elif args.bbox:
        west, south, east, north = args.bbox
        aois = [aoi_from_bbox(west, south, east, north, config)]

    for settings in [config.defaults, *(aoi.settings for aoi in aois)]:
        settings.require_local_files()

    from sstcore.jobs import batch

    if not args.scenes:
        return aois, batch.work_from_catalogs(aois, config, start, end)
    sources = [
        source
        for text in dict.fromkeys(args.scenes)
        for source in batch.named_scenes(text, config.catalog, among_others=len(args.scenes) > 1)
        if _may_be_within(source.product_id.acquired, start, end)
    ]
    return aois, batch.work_on_scenes(sources, aois, config) if sources else []


def _may_be_within(day: date, start: datetime | None, end: datetime | None) -> bool:
    """`date.min` is the day of files that tell none."""
    return day == date.min or (
        (not start or day >= start.date()) and (not end or day <= end.date())
    )


def _overrides(args: argparse.Namespace) -> dict[str, Any]:
    from sstcore.config.settings import NONE_IS_A_VALUE

    overrides: dict[str, Any] = {}
    for assignment in args.set:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--set {assignment}: write it as KEY=VALUE, such as smoothing_m=0.")
        nulls = ("", "null") if key in NONE_IS_A_VALUE else ("", "null", "none")
        overrides[key] = None if value.lower() in nulls else value
    flags = {key: getattr(args, key) for key in ("algorithm", "coefficients", "first_guess")}
    return overrides | {key: value for key, value in flags.items() if value is not None}


def _list_jobs(work: "Sequence[SceneJobs]", as_json: bool) -> None:
    jobs = [(str(each.source.product_id), aoi.id) for each in work for aoi in each.aois]
    for scene, aoi in jobs:
        line = {"scene": scene, "aoi": aoi, "status": "planned", "reason": None, "item": None}
        print(json.dumps(line) if as_json else f"planned    {scene}  {aoi}")
    print(f"{len(jobs)} planned; nothing was written.", file=sys.stderr)


def _report(outcome: "Outcome", as_json: bool) -> None:
    if as_json:
        say(json.dumps(outcome.to_json()), sys.stdout)
    if outcome.status == "failed":
        say(f"thermoshore: error: {outcome.scene} over {outcome.aoi}: {outcome.reason}", sys.stderr)
    elif not as_json:
        detail = outcome.reason or outcome.item
        say(f"{outcome.status:<9}  {outcome.scene}  {outcome.aoi}  {detail}", sys.stdout)


def _report_alerts(findings: "Findings", args: argparse.Namespace) -> None:
    stream = sys.stderr if args.json else sys.stdout
    for note in findings.notes:
        log.warning(note)
    if earlier := len(findings.alerts[:-_MOST_ALERTS_SHOWN]):
        listing = command_line("thermoshore", "alerts", args.out)
        say(f"{'alert':<9}  {earlier:,} earlier ones are left out. To list all: {listing}", stream)
    for alert in findings.alerts[-_MOST_ALERTS_SHOWN:]:
        say(f"{'alert':<9}  {alert.line()}", stream)


def _summarise(counts: Counter[str], location: str) -> None:
    if counts.total() == counts["failed"] == 1:
        return  # its one error line says it all
    statuses = ("published", "unchanged", "skipped", "failed")
    summary = ", ".join(f"{counts[status]} {status}" for status in statuses if counts[status])
    has_products = counts["published"] + counts["unchanged"]
    hint = f" To look: thermoshore serve {command_line(location)}" if has_products else ""
    print(f"{summary}.{hint}", file=sys.stderr)
