import argparse
import logging
from typing import TYPE_CHECKING

from sstcore.cli.insitu import add_reading_arguments, read_files
from sstcore.cli.progress import progress
from sstcore.cli.store_options import add_store_arguments, chosen_passes
from sstcore.errors import InputError
from sstcore.validation.matchup.rules import Dropped, Rules

if TYPE_CHECKING:
    from sstcore.validation.matchup.pairing import Pairing

log = logging.getLogger(__name__)

EXAMPLES = """\
thermoshore matchup store buoy.csv --out matchups.csv
thermoshore matchup store 46097h2019.txt.gz --lon -124.304 --lat 44.639 --out matchups.csv
thermoshore matchup s3://bucket/sst boat.xlsx --start 2023 --max-gap 240 --out matchups.csv
"""
_LONGEST_GAP_MIN = 7 * 24 * 60
_MOST_NAMES_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, Rules()
    add_store_arguments(parser, default.min_quality)
    add("files", metavar="INSITU", nargs="+", help="what `insitu` wrote, or any file that it reads")
    add("--out", metavar="FILE", required=True, help="the table to write: .csv or .xlsx")
    add("--scenes", metavar="DIR", help="where the source scenes are, if they have moved")
    add(
        "--max-gap",
        metavar="MINUTES",
        type=float,
        default=default.max_gap_min,
        help="how far from the overpass a reading may be (default: %(default)g)",
    )
    add(
        "--box",
        metavar="PIXELS",
        type=int,
        choices=range(1, 16, 2),
        default=default.box_px,
        help="the side of the box around a station: odd, up to 15 (default: %(default)s)",
    )
    add(
        "--max-sd",
        metavar="K",
        type=float,
        default=default.max_sd_k,
        help="the greatest standard deviation within the box (default: %(default)g)",
    )
    add_reading_arguments(parser)


def main(args: argparse.Namespace) -> int:
    if not 0 <= args.max_gap <= _LONGEST_GAP_MIN:
        raise InputError(f"--max-gap is out of range. Give 0 to {_LONGEST_GAP_MIN} minutes.")
    if not args.max_sd >= 0:
        raise InputError("--max-sd is out of range. Give 0 or more kelvin.")
    from sstcore.formats.tables.writing import TABLE_SUFFIXES, check_output, write_table
    from sstcore.store.passes import EmptyStoreError, items_of
    from sstcore.validation.matchup.inputs import by_product_id
    from sstcore.validation.matchup.pairing import pair

    check_output(args.out, [*args.files, args.stations], TABLE_SUFFIXES)
    rules = Rules(args.max_gap, args.box, args.min_quality, args.max_sd)
    try:
        items = [item for passes in chosen_passes(args) for item in items_of(passes)]
    except EmptyStoreError as error:
        log.warning("%s", error)
        items = []
    pairing = pair(
        items,
        read_files(args.files, args),
        rules,
        by_product_id(args.scenes) if args.scenes else {},
        lambda results: progress(results, "products", len(items)),
    )
    write_table(pairing.table, args.out)
    for warning in pairing.warnings:
        log.warning(warning)
    print(f"Matchups: {len(pairing.table):,} from {len(items):,} products, in {args.out}")
    _print_reasons(pairing, rules)
    return 0


def _print_reasons(pairing: "Pairing", rules: Rules) -> None:
    for reason in Dropped:
        if count := pairing.dropped[reason]:
            print(f"{count:>8,} dropped: {reason.value.format(**vars(rules))}")
    if outside := pairing.outside:
        names = ", ".join(outside[:_MOST_NAMES_SHOWN]) + ", …" * (len(outside) > _MOST_NAMES_SHOWN)
        print(f"{len(outside):>8,} of the stations lay in no product at its overpass: {names}")
