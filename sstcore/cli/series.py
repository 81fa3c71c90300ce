"""thermoshore series"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from sstcore.cli.progress import progress
from sstcore.cli.store_options import add_store_arguments, counted
from sstcore.errors import InputError, require_extra

if TYPE_CHECKING:
    from sstcore.analysis.passes import Pass
    from sstcore.analysis.series import Places
    from sstcore.formats.stac import Document

EXAMPLES = """\
thermoshore series store --point 129.45 35.7 --out point.csv
thermoshore series store --zones farms.geojson --out farms.csv --plot farms.png
thermoshore series s3://bucket/sst --aoi harbour --out configured-zones.csv
"""
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
# Reading from S3 is mostly waiting; from a disk, about half is Python, which threads do not share.
S3_READERS, DISK_READERS = 16, 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--point", nargs=2, type=float, metavar=("LON", "LAT"), help="one pixel")
    place.add_argument(
        "--zones",
        metavar="FILE",
        help="named polygons: GeoJSON, KML, WKT, shapefile or GeoPackage (default: the zones of "
        "the AOIs' configuration)",
    )
    parser.add_argument("--out", required=True, metavar="CSV", help="the table to write")
    parser.add_argument("--plot", metavar="PNG", help="also draw it (.png, .svg or .pdf)")


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.passes import passes_by_aoi
    from sstcore.analysis.series import series_table
    from sstcore.formats.tables.writing import write_csv
    from sstcore.runtime.storage import open_store

    _check_outputs(args)
    places = _places(args)
    passes = [each for aoi in passes_by_aoi(open_store(args.store), args.aoi) for each in aoi]
    table = series_table(_measured(args, places, passes) if places else _published(args, passes))
    write_csv(table, args.out)
    print(
        f"{counted(len(table), 'row')}, {table['mean_c'].count():,} with a temperature: {args.out}"
    )
    if args.plot:
        from sstcore.analysis.series_plot import plot_series

        shown = set(table["aoi"])
        plotted = [each for each in passes if each.aoi in shown]
        title = plotted[-1].own("aoi_title") if len(shown) == 1 else counted(len(shown), "area")
        synthetic = (
            any(each.own("synthetic") for each in plotted) and "synthetic" not in title.lower()
        )
        plot = Path(args.plot)
        image = plot_series(table, title + " (synthetic)" * synthetic, plot.suffix[1:].lower())
        open_store(plot.parent).put(plot.name, image)
        print(f"Plot: {args.plot}")
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    from sstcore.formats.tables.writing import check_output
    from sstcore.store.layout import ROOT_KEY

    check_output(args.out, [args.zones, Path(args.store, ROOT_KEY)])
    if not args.plot:
        return
    require_extra("plot", "--plot", "matplotlib")
    check_output(args.plot, [args.zones])
    if Path(args.plot).suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {args.plot}: end its name in {', '.join(PLOT_SUFFIXES)}.")
    if Path(args.plot).resolve() == Path(args.out).resolve():
        raise InputError("--out and --plot name the same file. Give each its own.")


def _places(args: argparse.Namespace) -> "Places | None":
    import shapely

    from sstcore.analysis.series import Places
    from sstcore.formats.areas.limits import checked_point
    from sstcore.formats.areas.places import areas_by_name

    if args.point:
        return Places({"point": shapely.Point(checked_point(*args.point))})
    return Places(areas_by_name(args.zones)) if args.zones else None


def _measured(args: argparse.Namespace, places: "Places", passes: "list[Pass]") -> "list[Document]":
    from sstcore.analysis.series import check_places, measured_rows
    from sstcore.runtime import threads
    from sstcore.runtime.remote import is_remote

    readers = S3_READERS if is_remote(args.store) else DISK_READERS
    by_pass = threads.stream(
        "tasks", lambda each: measured_rows(each, places, args.min_quality), passes, readers
    )
    rows = [row for found in progress(by_pass, "pass", len(passes)) for row in found]
    check_places(places, rows, passes)
    return rows


def _published(args: argparse.Namespace, passes: "list[Pass]") -> "list[Document]":
    from sstcore.analysis.series import published_rows
    from sstcore.products.zone_statistics import LEAST_QUALITY

    rows = [row for each in passes for row in published_rows(each)]
    if not rows:
        raise InputError("the store's items have no zones. Give --point LON LAT or --zones FILE.")
    if args.min_quality != LEAST_QUALITY:
        raise InputError(
            f"the items' zone statistics are for quality {LEAST_QUALITY} and above. For another "
            "level, give the zones with --zones FILE."
        )
    return rows
