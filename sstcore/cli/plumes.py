"""thermoshore plumes"""

import argparse
import logging
import math
import sys
from typing import TYPE_CHECKING

from sstcore.cli.map_output import MapOutput, add_out_argument
from sstcore.cli.progress import progress, say
from sstcore.cli.store_options import add_store_arguments, chosen_passes, counted
from sstcore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from shapely import Point

    from sstcore.config.watch import MixingZone
    from sstcore.store.passes import Pass

EXAMPLES = """\
thermoshore plumes store
thermoshore plumes store --config aois.yaml --baseline 2024-04-01 2024-05-15
thermoshore plumes store --outfall 129.4137 35.6946 --mixing-zone 500 3
thermoshore plumes store --aoi harbour --outfall 129.4137 35.6946 --window-km 10 --out plumes
"""
DEFAULT_WINDOW_KM, LEAST_WINDOW_KM, MOST_WINDOW_KM = 6.0, 1.0, 50.0
STATUSES = {
    "plume": "with a plume",
    "none": "with none",
    "obscured": "obscured",
    "undecided": "undecided",
}
VERDICTS = ("within", "exceeds", "cannot-tell")

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add = parser.add_argument
    add_out_argument(parser, "plumes")
    add("--config", metavar="FILE", help="take outfalls and mixing zones from it, not the store")
    add(
        "--outfall",
        nargs=2,
        type=float,
        metavar=("LON", "LAT"),
        help="report only the plume that starts here (default: each AOI's configured outfall)",
    )
    add(
        "--mixing-zone",
        nargs=2,
        type=float,
        metavar=("RADIUS_M", "LIMIT_K"),
        help="judge each pass against this circle round the outfall (default: as configured)",
    )
    add(
        "--baseline",
        nargs=2,
        metavar=("START", "END"),
        help="take out the pattern seen between these dates: a shutdown, or before the plant",
    )
    add(
        "--window-km",
        type=float,
        default=DEFAULT_WINDOW_KM,
        metavar="KM",
        help="warm water wider than this, or longer along the shore, is background "
        "(default %(default)g)",
    )


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.plume_files import write_study
    from sstcore.analysis.plumes import PlumeStudy
    from sstcore.formats.tables.writing import promised_format
    from sstcore.runtime.gdal import gdal_env

    if not LEAST_WINDOW_KM <= args.window_km <= MOST_WINDOW_KM:
        raise InputError(f"--window-km must be {LEAST_WINDOW_KM:g} to {MOST_WINDOW_KM:g}.")
    if args.out and promised_format(args.out):
        raise InputError(f"--out {args.out} names a file. Name a folder: plumes writes several.")
    output = MapOutput(args, "plumes")
    out, window_m = output.store, args.window_km * 1000
    with gdal_env(""):
        discharges = _discharges(args)
        baselines = [_baseline(args, passes[0]) for passes, _, _ in discharges]
        for (passes, outfall, zone), baseline in zip(discharges, baselines, strict=True):
            study = PlumeStudy(passes, out, outfall, window_m, args.min_quality, zone)
            if baseline:
                study.take_baseline(baseline, progress)
            for overpass in progress(passes, "pass"):
                study.add(overpass)
            write_study(study, out)
            aoi, table = passes[0].aoi, study.table
            say(f"{aoi}: {_summary(table)}: {out.href(study.folder)}", sys.stdout)
            if study.zone:
                say(f"{aoi}: {_verdicts(table, study.zone)}", sys.stdout)
            if outfall:
                _advise(aoi, table, bool(baseline))
    output.finish()
    return 0


def _discharges(
    args: argparse.Namespace,
) -> "list[tuple[list[Pass], Point | None, MixingZone | None]]":
    """A given outfall chooses the AOIs that it lies in, and a configuration those that it has."""
    import shapely

    from sstcore.analysis.plumes import circular_zone, discharge_of, is_near
    from sstcore.config.model import load_config
    from sstcore.formats.areas.limits import checked_point
    from sstcore.store.zones import not_covered

    aois, configured, given = chosen_passes(args), {}, None
    if args.config:
        configured = {aoi.id: aoi for aoi in load_config(args.config).aois}
        names = ", ".join(repr(passes[0].aoi) for passes in aois[:5])
        if not (aois := [passes for passes in aois if passes[0].aoi in configured]):
            raise InputError(f"{args.config} has none of the store's AOIs. Use an id of {names}.")
    if args.outfall:
        given, first = shapely.Point(checked_point(*args.outfall)), aois[0][0]
        if not (aois := [passes for passes in aois if is_near(given, passes)]):
            raise not_covered("the outfall", given, first)
    discharges = []
    for passes in aois:
        outfall, zone = discharge_of(passes, configured.get(passes[0].aoi), given)
        if args.mixing_zone:
            if outfall is None:
                raise InputError(f"'{passes[0].aoi}' has no outfall for --mixing-zone. Give one.")
            if not 0 < args.mixing_zone[1] < math.inf:
                raise InputError("--mixing-zone's limit must be a number of kelvin above 0.")
            zone = circular_zone(outfall, *args.mixing_zone)
        discharges.append((passes, outfall, zone))
    if not all(outfall for _, outfall, _ in discharges):
        log.warning(
            "with no outfall, any enclosed warm patch is reported, natural ones too, and plumes "
            "that hug the shore are left undecided. Give --outfall LON LAT."
        )
    return discharges


def _baseline(args: argparse.Namespace, first: "Pass") -> "list[Pass]":
    """It may lie outside --start and --end."""
    from sstcore.store.passes import passes_by_aoi
    from sstcore.store.published import Span

    if not args.baseline:
        return []
    try:
        return passes_by_aoi(first.items[0].store, first.aoi_key, Span.parse(*args.baseline))[0]
    except InputError as error:
        raise InputError(f"--baseline, for '{first.aoi}': {error}") from error


def _summary(table: "pd.DataFrame") -> str:
    counts = table["status"].value_counts()
    parts = [f"{counts[status]} {words}" for status, words in STATUSES.items() if status in counts]
    return ", ".join([counted(len(table), "pass", "passes"), *parts])


def _verdicts(table: "pd.DataFrame", zone: "MixingZone") -> str:
    counts = ", ".join(f"{(table['verdict'] == verdict).sum()} {verdict}" for verdict in VERDICTS)
    where = f"{zone.radius_m:g} m from the outfall" if zone.radius_m else "the mixing zone's edge"
    return f"against a limit of {zone.limit_k:g} K at {where}: {counts}"


def _advise(aoi: str, table: "pd.DataFrame", has_baseline: bool) -> None:
    if (table["status"] == "obscured").all():
        log.warning(
            "%s: the water at the outfall was never clear. If cloud is not the cause, "
            "move the outfall to where the discharge meets open water.",
            aoi,
        )
    doubted = table["caveats"].astype(str).str.contains("fills-a-bay|peaks-elsewhere").sum()
    if doubted and not has_baseline:
        log.warning(
            "%s: in %s the warm water fills a bay or does not peak at the outfall, so it may be "
            "natural. --baseline START END takes out what is there with no discharge.",
            aoi,
            counted(doubted, "pass", "passes"),
        )
