"""thermoshore series"""

import argparse
from pathlib import Path

from sstcore.cli.progress import progress
from sstcore.cli.store_options import (
    add_place_arguments,
    add_store_arguments,
    chosen_passes,
    chosen_places,
    counted,
)
from sstcore.errors import InputError, require_extra

EXAMPLES = """\
thermoshore series store --point 129.45 35.7 --point 129.47 35.72 --out points.csv
thermoshore series store --zones farms.geojson --out farms.xlsx --plot farms.png
thermoshore series s3://bucket/sst --aoi harbour --start 2020 --out configured-zones.csv
"""
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    add_place_arguments(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="FILE", help="the table: .csv, .xlsx, .tsv, .csv.gz or .nc")
    add("--plot", metavar="PNG", help="also draw it (.png, .svg or .pdf)")


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.series import COLUMNS, series_of
    from sstcore.formats.tables.writing import promised_format, replacing, write_table
    from sstcore.store.passes import title_of

    _check_outputs(args)
    places = chosen_places(args)
    passes = [each for aoi in chosen_passes(args) for each in aoi]
    table = series_of(passes, places, args.min_quality, progress)[COLUMNS]
    shown = set(table["aoi"])
    title = title_of([each for each in passes if each.aoi in shown])
    if promised_format(args.out) == ".nc":
        from sstcore.analysis.export import write_series

        write_series(table, args.out, title)
    else:
        write_table(table, args.out)
    print(
        f"{counted(len(table), 'row')}, {table['mean_c'].count():,} with a temperature: {args.out}"
    )
    if args.plot:
        from sstcore.analysis.plots import SERIES_INCHES, draw_series
        from sstcore.products.pages.figures import drawing, image_bytes

        with drawing(*SERIES_INCHES) as figure, replacing(args.plot) as partial:
            draw_series(figure, table, title)
            partial.write_bytes(image_bytes(figure, Path(args.plot).suffix[1:].lower()))
        print(f"Plot: {args.plot}")
    return 0


def _check_outputs(args: argparse.Namespace) -> None:
    from sstcore.formats.tables.writing import TABLE_SUFFIXES, check_output, promised_format
    from sstcore.store.layout import ROOT_KEY

    check_output(args.out, [args.zones, Path(args.store, ROOT_KEY)], (*TABLE_SUFFIXES, ".nc"))
    if promised_format(args.out) == ".nc":
        require_extra("export", "Writing .nc", "netCDF4")
    if not args.plot:
        return
    check_output(args.plot, [args.zones])
    if Path(args.plot).suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {args.plot}: end its name in {', '.join(PLOT_SUFFIXES)}.")
    if Path(args.plot).resolve() == Path(args.out).resolve():
        raise InputError("--out and --plot name the same file. Give each its own.")
