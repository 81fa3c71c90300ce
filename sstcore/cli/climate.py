"""thermoshore climate"""

import argparse
import json
import logging
import sys
from itertools import groupby
from typing import TYPE_CHECKING

from sstcore.cli.progress import progress, say
from sstcore.cli.store_options import (
    add_place_arguments,
    add_store_arguments,
    chosen_passes,
    chosen_places,
    counted,
)

if TYPE_CHECKING:
    from sstcore.analysis.climate import Climate
    from sstcore.runtime.storage import Store
    from sstcore.store.passes import Pass

EXAMPLES = """\
thermoshore climate store --out climate
thermoshore climate store --zones farms.xlsx --start 1990 --out climate --json
"""

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add_place_arguments(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="DIR", help="a folder or s3://bucket/prefix")
    add("--json", action="store_true", help="print a line of JSON for each place")


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.climate import climates_of
    from sstcore.analysis.outputs import open_output
    from sstcore.analysis.series import has_zones, place_rows, series_table, whole_aoi

    out, places = open_output(args.out, args.store), chosen_places(args)
    aois = {passes[0].aoi: passes for passes in chosen_passes(args)}
    if places:
        wanted = [([each for passes in aois.values() for each in passes], places)]
    else:
        wanted = [(each, {} if has_zones(each) else whole_aoi(each)) for each in aois.values()]
    rows = [row for pair in wanted for row in place_rows(*pair, args.min_quality, progress)]
    for aoi, climates in groupby(climates_of(series_table(rows)), lambda each: each.aoi):
        _one_aoi(args, out, aois[aoi], list(climates))
    return 0


def _one_aoi(
    args: argparse.Namespace, out: "Store", passes: "list[Pass]", climates: "list[Climate]"
) -> None:
    from sstcore.analysis.climate import trend_map
    from sstcore.analysis.climate_files import write_map, write_picture, write_tables
    from sstcore.analysis.steps import step_warnings, unchecked_sensors
    from sstcore.store.passes import mixed_versions, temperature_kind

    aoi, folder = passes[0].aoi, out.href(passes[0].aoi_key)
    temperature_kind(passes)
    steps = step_warnings(passes)
    for step in steps:
        log.warning("AOI '%s': %s", aoi, step)
    cautions = [*filter(None, [mixed_versions(passes)]), *steps]
    write_tables(out, passes, climates, cautions)
    for climate in progress(climates, "place"):
        write_picture(out, passes, climate, cautions)
        line = f"{aoi}  {climate.zone}  {counted(len(climate.looks), 'look')}  {climate.verdict}"
        as_json = json.dumps(climate.summary() | {"warnings": cautions})
        say(as_json if args.json else line, sys.stdout)
    trends = trend_map(passes, args.min_quality, progress)
    write_map(out, passes, trends)
    if not args.json and trends and (unchecked := unchecked_sensors(passes)):
        say(unchecked, sys.stdout)
    say(f"{aoi}: {'tables and a trend map' if trends else 'tables'} in {folder}", sys.stderr)
