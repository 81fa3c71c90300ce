"""thermoshore report"""

import argparse
import logging
from typing import TYPE_CHECKING

from sstcore.cli.progress import progress
from sstcore.cli.store_options import (
    add_place_arguments,
    add_store_arguments,
    chosen_passes,
    chosen_places,
)
from sstcore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from sstcore.config.aoi import Aoi
    from sstcore.store.passes import Pass

EXAMPLES = """\
thermoshore report store --out report.html
thermoshore report store --aoi harbour --start 2024 --units f --out harbour.html
thermoshore report store --config aois.yaml --insitu buoy.csv --out report.html
"""

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add_place_arguments(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="FILE.html", help="the page to write")
    add(
        "--config",
        metavar="FILE",
        help="take zones, alert rules and the mixing zone from it (default: the last run's)",
    )
    add("--units", type=str.lower, choices=("c", "f"), default="c", help="°C (the default) or °F")
    add(
        "--insitu",
        metavar="FILE",
        action="append",
        default=[],
        help="compare with the thermometers in this file, as `insitu` or `buoys` wrote it",
    )


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.report.page import render
    from sstcore.analysis.report.subject import Subject
    from sstcore.analysis.report.wording import UNITS
    from sstcore.formats.tables.writing import check_output, write_atomically
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.published import Span, only_aoi

    check_output(args.out, [args.config, args.zones, *args.insitu], (".html", ".htm"))
    store, places = open_to_read(args.store), chosen_places(args)
    only_aoi(store, args.aoi, "--aoi")
    [passes] = chosen_passes(args)
    subject = Subject(
        passes=passes,
        span=Span.parse(args.start, args.end),
        min_quality=args.min_quality,
        units=UNITS[args.units],
        aoi=_configured(args.config, passes[0]) if args.config else None,
        places=places,
        pairs=_pairs(args.insitu, passes, args.min_quality) if args.insitu else None,
        progress=progress,
    )
    write_atomically(args.out, [render(subject)])
    print(f"The report is in {args.out}")
    return 0


def _configured(path: str, example: "Pass") -> "Aoi":
    from sstcore.config.model import load_config

    for aoi in load_config(path).aois:
        if aoi.key == example.aoi_key:
            return aoi
    raise InputError(f"{path} has no AOI '{example.aoi}'. Name the store's own configuration.")


def _pairs(files: list[str], passes: "list[Pass]", min_quality: int) -> "pd.DataFrame":
    from sstcore.store.passes import items_of
    from sstcore.validation.insitu.files import read_insitu
    from sstcore.validation.insitu.options import ReadOptions
    from sstcore.validation.matchup.pairing import pair
    from sstcore.validation.matchup.rules import Rules

    try:
        readings = read_insitu(files, ReadOptions(), buoy_tests=True)
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(
            f"{error} That option is `thermoshore insitu`'s: give --insitu the file that it writes."
        ) from None
    pairs = pair(items_of(passes), readings, Rules(min_quality=min_quality), None).table
    if pairs.empty:
        log.warning("no reading pairs with a clear look. `thermoshore matchup` tells why.")
    return pairs
