import argparse
import logging
from typing import TYPE_CHECKING

from sstcore.cli.insitu import write_readings
from sstcore.cli.progress import progress
from sstcore.cli.store_options import add_store_arguments, chosen_items, counted
from sstcore.errors import InputError, NotFoundError
from sstcore.validation.matchup.rules import Rules

if TYPE_CHECKING:
    from sstcore.validation.buoys.gathering import Gathered

log = logging.getLogger(__name__)

EXAMPLES = """\
thermoshore buoys store --out buoys.csv
thermoshore buoys s3://bucket/sst --aoi chesapeake --start 2020 --out buoys.csv
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser, Rules().min_quality)
    add = parser.add_argument
    add("--out", metavar="FILE", required=True, help="the table to write: .csv or .xlsx")
    add("--no-qc", action="store_true", help="skip the buoy tests")


def main(args: argparse.Namespace) -> int:
    from sstcore.formats.tables.writing import TABLE_SUFFIXES, check_output
    from sstcore.validation.buoys.finding import clear_looks
    from sstcore.validation.buoys.gathering import gather
    from sstcore.validation.insitu.files import checked

    check_output(args.out, suffixes=TABLE_SUFFIXES)
    items = chosen_items(args)
    if not items:
        raise InputError("the store has no product of those dates. Widen them, or run more scenes.")
    results = gather(items, lambda steps, station: progress(steps, f"files of {station.id}"))
    for result in results:
        for fault in dict.fromkeys(result.faults):
            log.warning("%s lacks readings: %s", result.station, fault)
    read = [result for result in results if len(result.readings)]
    clear = clear_looks({r.station: r.items for r in read}, Rules(min_quality=args.min_quality))
    for result in results:
        print(f"{result.station}: {_outcome(result, clear[result.station], args.min_quality)}")
    if not read:
        failed = any(result.faults for result in results)
        raise NotFoundError(
            "no reading could be fetched. Run the same command later: what came is in the cache."
            if failed
            else "no station has a water temperature for the store's dates. Try other years."
        )
    write_readings(checked([result.readings for result in read], not args.no_qc), args)
    return 0


def _outcome(result: "Gathered", clear: int, min_quality: int) -> str:
    if result.same_as:
        return f"left out, as it repeats CO-OPS {result.same_as}"
    if not len(result.readings):
        return "failed" if result.faults else "no water temperature for these dates"
    parts = [counted(len(result.readings), "reading")]
    if result.faults:
        parts.append("some failed")
    if missed := result.days_missed:
        parts.append(f"none on {missed:,} of the products' days")
    hint = " (a pier may need --min-quality 2)" * (not clear and min_quality > 2)
    return (
        f"{', '.join(parts)}; clear in {clear:,} of {counted(len(result.items), 'product')}{hint}"
    )
