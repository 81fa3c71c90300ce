"""Arguments of the commands that read a store."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sstcore.analysis.passes import Pass
    from sstcore.store.published import StoredItem

DEFAULT_MIN_QUALITY = 3


def add_store_arguments(
    parser: argparse.ArgumentParser, min_quality: int = DEFAULT_MIN_QUALITY
) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a folder, s3://bucket/prefix or URL")
    add("--aoi", metavar="ID", help="only this AOI")
    add_span_arguments(parser)
    add(
        "--min-quality",
        type=int,
        choices=range(2, 6),
        default=min_quality,
        metavar="2-5",
        help="the lowest quality level to use (default %(default)s; 2 adds shore and cloud edges)",
    )


def add_span_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--start", metavar="DATE", help="only from this year, month, day or time (UTC)")
    add("--end", metavar="DATE", help="only up to and including this one")


def chosen_items(args: argparse.Namespace) -> "list[StoredItem]":
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.published import Span, published_items

    return published_items(open_to_read(args.store), args.aoi, Span.parse(args.start, args.end))


def chosen_passes(args: argparse.Namespace) -> "list[list[Pass]]":
    """Each chosen AOI's passes, oldest first. There is at least one."""
    from sstcore.analysis.passes import passes_by_aoi
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.published import Span

    return passes_by_aoi(open_to_read(args.store), args.aoi, Span.parse(args.start, args.end))


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
