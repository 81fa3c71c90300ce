"""Arguments of the commands that read a store."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from sstcore.store.passes import Pass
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


def add_place_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--point",
        nargs=2,
        type=float,
        action="append",
        metavar=("LON", "LAT"),
        help="one pixel; give it any number of times",
    )
    add(
        "--zones",
        metavar="FILE",
        help="named polygons or pins (GeoJSON, KML, WKT, shapefile, GeoPackage), or a CSV or Excel "
        "table of name, lon and lat (default: the zones of the AOIs' configuration)",
    )


def chosen_places(args: argparse.Namespace) -> "dict[str, BaseGeometry] | None":
    """None stands for the configured zones."""
    import shapely

    from sstcore.formats.areas.limits import checked_point

    if args.zones is not None:
        from sstcore.formats.areas.sites import places_by_name

        return places_by_name(args.zones)
    points = [shapely.Point(checked_point(*point)) for point in args.point or []]
    if len(points) == 1:
        return {"point": points[0]}
    digits = len(str(len(points)))
    return {f"point {n:0{digits}}": point for n, point in enumerate(points, 1)} or None


def chosen_items(args: argparse.Namespace) -> "list[StoredItem]":
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.published import Span, published_items

    return published_items(open_to_read(args.store), args.aoi, Span.parse(args.start, args.end))


def chosen_passes(args: argparse.Namespace) -> "list[list[Pass]]":
    """Each chosen AOI's passes, oldest first. There is at least one."""
    from sstcore.runtime.storage import open_to_read
    from sstcore.store.passes import passes_by_aoi
    from sstcore.store.published import Span

    return passes_by_aoi(open_to_read(args.store), args.aoi, Span.parse(args.start, args.end))


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
