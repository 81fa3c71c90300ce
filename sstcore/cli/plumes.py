"""thermoshore plumes"""

import argparse
import logging
import sys
from typing import TYPE_CHECKING

from sstcore.cli.progress import progress, say
from sstcore.cli.store_options import add_store_arguments, chosen_passes, counted
from sstcore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from shapely import Point

    from sstcore.store.passes import Pass

EXAMPLES = """\
thermoshore plumes store --out plumes
thermoshore plumes store --aoi harbour --outfall 129.4137 35.6946 --window-km 10 --out plumes
"""
DEFAULT_WINDOW_KM, LEAST_WINDOW_KM, MOST_WINDOW_KM = 6.0, 1.0, 50.0
STATUSES = {
    "plume": "with a plume",
    "none": "with none",
    "obscured": "obscured",
    "undecided": "undecided",
}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="DIR", help="a folder or s3://bucket/prefix")
    add(
        "--outfall",
        nargs=2,
        type=float,
        metavar=("LON", "LAT"),
        help="report only the plume that starts here (default: each AOI's configured outfall)",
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
    from sstcore.analysis.outputs import open_output
    from sstcore.analysis.plumes import PlumeStudy
    from sstcore.runtime.gdal import gdal_env

    if not LEAST_WINDOW_KM <= args.window_km <= MOST_WINDOW_KM:
        raise InputError(f"--window-km must be {LEAST_WINDOW_KM:g} to {MOST_WINDOW_KM:g}.")
    out = open_output(args.out, args.store)
    with gdal_env(""):
        for passes, outfall in _with_outfalls(chosen_passes(args), args.outfall):
            study = PlumeStudy(passes, out, outfall, args.window_km * 1000, args.min_quality)
            for overpass in progress(passes, "pass"):
                study.add(overpass)
            table = study.finish()
            say(f"{passes[0].aoi}: {_summary(table)}: {out.href(study.folder)}", sys.stdout)
            if outfall and (table["status"] == "obscured").all():
                log.warning(
                    "%s: the water at the outfall was never clear. If cloud is not the cause, "
                    "move the outfall to where the discharge meets open water.",
                    passes[0].aoi,
                )
    return 0


def _with_outfalls(
    aois: "list[list[Pass]]", given: list[float] | None
) -> "list[tuple[list[Pass], Point | None]]":
    """A given outfall chooses the AOIs that it lies in."""
    import shapely

    from sstcore.analysis.plumes import is_near
    from sstcore.formats.areas.limits import checked_point
    from sstcore.store.zones import not_covered

    if given:
        outfall = shapely.Point(checked_point(*given))
        if not (near := [passes for passes in aois if is_near(outfall, passes)]):
            raise not_covered("the outfall", outfall, aois[0][0])
        return [(passes, outfall) for passes in near]
    configured = [passes[-1].own("outfall") for passes in aois]
    if not all(configured):
        log.warning(
            "with no outfall, any enclosed warm patch is reported, natural ones too, and plumes "
            "that hug the shore are left undecided. Give --outfall LON LAT."
        )
    return [(p, at and shapely.Point(at)) for p, at in zip(aois, configured, strict=True)]


def _summary(table: "pd.DataFrame") -> str:
    counts = table["status"].value_counts()
    parts = [f"{counts[status]} {words}" for status, words in STATUSES.items() if status in counts]
    return f"{counted(len(table), 'pass', 'passes')}, {', '.join(parts)}"
