"""thermoshore composite"""

import argparse
import logging
import sys

from sstcore.cli.map_output import MapOutput, add_out_argument
from sstcore.cli.progress import progress, say
from sstcore.cli.store_options import add_store_arguments, chosen_passes, counted
from sstcore.errors import InputError

EXAMPLES = """\
thermoshore composite store --by season
thermoshore composite store --by month --climatology --aoi harbour --out composites
"""

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add = parser.add_argument
    add("--by", required=True, choices=("month", "season", "year", "all"), help="the period")
    add("--climatology", action="store_true", help="pool each month or season over all years")
    add(
        "--method",
        choices=("adjusted", "median"),
        default="adjusted",
        help="adjusted (the default) takes each look's level out first, so that clouds leave no "
        "outlines; median is the plain one",
    )
    add_out_argument(parser, "composites")


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.composite import make_composite, plan_composites
    from sstcore.analysis.composite_catalog import listed_composites, write_composite
    from sstcore.store.layout import ROOT_KEY

    if args.climatology and args.by not in ("month", "season"):
        raise InputError("--climatology goes with --by month or season. For all years, --by all.")
    output = MapOutput(args, "composites")
    out = output.store
    listed_composites(out)
    plans = [
        plan
        for passes in chosen_passes(args)
        for plan in plan_composites(passes, args.by, args.climatology)
    ]
    written = 0
    for plan in progress(plans, "map"):
        label = f"{plan.passes[0].aoi}  {plan.period.name}"
        composite = make_composite(plan, args.min_quality, args.method, progress)
        if not composite.count.any():
            log.warning("%s: no pixel reaches quality %d, so no map", label, args.min_quality)
            continue
        key = write_composite(out, plan, composite, args.min_quality)
        say(f"{label}  {counted(len(plan.passes), 'pass', 'passes')}  {out.href(key)}", sys.stdout)
        written += 1
    if not written:
        raise InputError(f"no pixel reaches quality {args.min_quality}. Lower --min-quality.")
    print(f"{counted(written, 'composite')}. STAC catalog: {out.href(ROOT_KEY)}", file=sys.stderr)
    output.finish()
    return 0
