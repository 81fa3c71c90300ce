"""Arguments that the commands which read users' tables share."""

import argparse
from collections.abc import Collection
from typing import TYPE_CHECKING

from sstcore.errors import InputError, nearest_hint, require_extra
from sstcore.formats.tables.days import DATE_ORDERS

if TYPE_CHECKING:
    from sstcore.validation.matchup_table import Matchups


def add_table_arguments(group: argparse._ActionsContainer, column_help: str) -> None:
    add = group.add_argument
    add("--column", metavar="NAME=HEADING", action="append", default=[], help=column_help)
    add("--date-order", type=str.lower, choices=DATE_ORDERS, help="how to read 01/02/03")
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    add("--sheet", metavar="NAME", help="the sheet of an Excel workbook")


def chosen_columns(args: argparse.Namespace, names: Collection[str]) -> dict[str, str]:
    chosen = {}
    for text in args.column:
        name, _, heading = text.partition("=")
        if name not in names or not heading:
            raise InputError(f"--column '{text}' is not NAME=HEADING. {nearest_hint(name, names)}")
        chosen[name] = heading
    return chosen


def add_matchups_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matchups", metavar="MATCHUPS", help="a table such as `matchup` writes")
    parser.add_argument(
        "--collection", metavar="1|2", help="the Landsat collection of the rows that state none"
    )
    add_table_arguments(
        parser.add_argument_group("for a table in another shape"),
        "take a column from another heading, as in sst_c=usgs_st_c",
    )


def read_matchups_argument(args: argparse.Namespace, command: str) -> "Matchups":
    require_extra("validation", f"`{command}`", "scipy")
    from sstcore.validation.matchup_table import COLUMNS, read_matchups

    return read_matchups(
        args.matchups,
        chosen_columns(args, COLUMNS),
        collection=_collection(args.collection),
        date_order=args.date_order,
        encoding=args.encoding,
        sheet=args.sheet,
    )


def _collection(text: str | None) -> int | None:
    from sstcore.validation.scales import parse_collection

    try:
        return None if text is None else int(parse_collection(text))
    except ValueError:
        raise InputError(f"--collection '{text}' is no Landsat collection. Give 1 or 2.") from None
