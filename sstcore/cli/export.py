"""thermoshore export"""

import argparse

from sstcore.cli.progress import progress
from sstcore.cli.store_options import add_store_arguments, chosen_passes, counted

EXAMPLES = """\
thermoshore export store --out cube.nc
thermoshore export s3://bucket/sst --aoi harbour --start 2020 --out cube.zarr
thermoshore export store --out items.parquet
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_arguments(parser)
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="FILE.nc or FILE.zarr for one AOI's cube; FILE.parquet for the items",
    )


def main(args: argparse.Namespace) -> int:
    from sstcore.analysis.export import export_format, write_cube
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.passes import items_of
    from sstcore.store.published import only_aoi

    if export_format(args.out) == ".parquet":
        from sstcore.analysis.geoparquet import write_items

        items = items_of(each for passes in chosen_passes(args) for each in passes)
        write_items(items, args.out, progress)
        print(f"{counted(len(items), 'item')}: {args.out}")
        return 0
    from sstcore.store.cube import cube_of
    from sstcore.store.looks import readers_for

    only_aoi(open_to_read(args.store), args.aoi, "--aoi")
    [passes] = chosen_passes(args)
    cube = cube_of(passes, args.min_quality)
    write_cube(cube, args.out, readers_for(passes), progress)
    size = f"{cube.sizes['x']:,} × {cube.sizes['y']:,} pixels"
    print(f"{counted(len(passes), 'pass', 'passes')} of {size}: {args.out}")
    return 0
