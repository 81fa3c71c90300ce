import argparse
import math
from typing import TYPE_CHECKING

from sstcore.cli.table_options import add_table_arguments, chosen_columns
from sstcore.errors import InputError
from sstcore.formats.tables.cells import CellError
from sstcore.formats.tables.numbers import parse_latitude, parse_longitude
from sstcore.formats.tables.time_zones import parse_zone
from sstcore.validation.insitu import verdicts
from sstcore.validation.insitu.options import ROLES, ReadOptions

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES = """\
thermoshore insitu 46097h2019.txt.gz --lon -124.304 --lat 44.639 --out buoy.csv
thermoshore insitu kma/*.csv --stations stations.csv --out buoys.csv
thermoshore insitu survey.xlsx --timezone Africa/Casablanca --date-order dmy --out boat.csv
"""
_COLUMNS = ["station", "time", "lon", "lat", "insitu_c", "wind_ms", "qc"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="NDBC text, CSV, Excel or NetCDF, gzipped or not"
    )
    parser.add_argument(
        "--out", metavar="FILE", required=True, help="the table to write: .csv or .xlsx"
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-qc", action="store_true", help="skip the buoy tests")
    group = parser.add_argument_group("for what an in-situ file does not say")
    add = group.add_argument
    add("--station", metavar="NAME", help="name a file's station, or pick one of several")
    add("--lon", metavar="X", help="longitude, such as -124.304 or 124°18'14\"W")
    add("--lat", metavar="Y", help="latitude")
    add("--stations", metavar="FILE", help="a table of station, lon and lat")
    add("--unit", type=str.upper, choices=("C", "F", "K"), help="the unit of temperature")
    add("--timezone", metavar="ZONE", help="such as Asia/Seoul or UTC-7 (default: UTC)")
    add("--missing", metavar="CODE", action="append", default=[], help="a code for no value")
    add_table_arguments(group, f"the column or NetCDF variable of: {', '.join(ROLES)}")


def main(args: argparse.Namespace) -> int:
    from sstcore.formats.tables.writing import TABLE_SUFFIXES, check_output

    check_output(args.out, [*args.files, args.stations], TABLE_SUFFIXES)
    write_readings(read_files(args.files, args), args)
    return 0


def write_readings(readings: "pd.DataFrame", args: argparse.Namespace) -> None:
    """To --out, with a count of each verdict on stdout."""
    from sstcore.formats.tables.writing import write_table
    from sstcore.validation.insitu.readings import time_texts

    times = time_texts(readings.time, readings.has_clock)
    write_table(readings[_COLUMNS].assign(time=times), args.out)
    counts = readings["qc"].value_counts()
    stations = readings["station"].nunique()
    print(
        f"{len(readings):,} readings of {stations:,} station{'s' * (stations != 1)}, "
        f"{readings['time'].min():%Y-%m-%d} to {readings['time'].max():%Y-%m-%d}, in {args.out}"
    )
    for verdict, meaning in verdicts.MEANINGS.items():
        if verdict in counts or not (args.no_qc or verdict in verdicts.USABLE):
            fate = "kept" if verdict in verdicts.USABLE else "flagged"
            print(f"{counts.get(verdict, 0):>10,} {fate:<8} {verdict:<16} {meaning}")


def read_files(files: list[str], args: argparse.Namespace) -> "pd.DataFrame":
    from sstcore.validation.insitu.files import read_insitu

    zone = parse_zone(args.timezone) if args.timezone is not None else None
    if args.timezone is not None and zone is None:
        raise InputError(
            f"--timezone '{args.timezone}' is no time zone. Write it like Asia/Seoul or UTC+9."
        )
    options = ReadOptions(
        station=args.station or None,
        position=_position(args.lon, args.lat),
        station_list=args.stations,
        columns=chosen_columns(args, ROLES),
        unit=args.unit,
        zone=zone,
        date_order=args.date_order,
        missing=tuple(args.missing),
        encoding=args.encoding,
        sheet=args.sheet,
    )
    return read_insitu(files, options, buoy_tests=not args.no_qc)


def _position(lon: str | None, lat: str | None) -> tuple[float, float] | None:
    if lon is None and lat is None:
        return None
    try:
        position = parse_longitude(lon or ""), parse_latitude(lat or "")
    except CellError as error:
        raise InputError(f"'{error.cell}' {error.problem}") from None
    if math.isnan(sum(position)):
        raise InputError("a position needs both --lon and --lat. Give the two together.")
    return position
