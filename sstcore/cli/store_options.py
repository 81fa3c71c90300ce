"""Arguments that `series`, `composite` and `plumes` share."""

import argparse

DEFAULT_MIN_QUALITY = 3


def add_store_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a folder or s3://bucket/prefix")
    parser.add_argument("--aoi", metavar="ID", help="only this AOI (default: each in turn)")
    parser.add_argument(
        "--min-quality",
        type=int,
        choices=range(2, 6),
        default=DEFAULT_MIN_QUALITY,
        metavar="2-5",
        help="the lowest quality level to use (default %(default)s: no shoreline or cloud edge)",
    )


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
