import argparse
import json
import logging
from typing import TYPE_CHECKING

from sstcore.cli.table_options import add_matchups_argument, read_matchups_argument
from sstcore.validation.wording import figure, interval

if TYPE_CHECKING:
    from sstcore.validation.scoring import Scores
    from sstcore.validation.statistics import Statistics

log = logging.getLogger(__name__)

EXAMPLES = """\
thermoshore validate matchups.csv --report report.html
thermoshore validate lakes.csv --collection 2 --column sst_c=usgs_st_c
thermoshore validate matchups.csv --algorithm published --coefficients bay.json --json
thermoshore validate matchups.csv --screen 'difference_k<2' --screen 'quality>=5'
"""
_MOST_STATIONS_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchups_argument(parser)
    parser.add_argument(
        "--algorithm",
        metavar="NAME",
        action="append",
        default=[],
        help="score only these; `published` is the sst_c column (default: all that can run)",
    )
    parser.add_argument("--coefficients", metavar="FILE", help="also score this fit, as `fitted`")
    parser.add_argument(
        "--screen",
        metavar="CONDITION",
        action="append",
        default=[],
        help="also score the rows that meet this, such as 'difference_k<2'",
    )
    parser.add_argument("--report", metavar="HTML", help="write a page of tables and plots")
    parser.add_argument("--json", action="store_true", help="print every statistic as JSON")


def main(args: argparse.Namespace) -> int:
    from sstcore.config.coefficients import read_coefficients
    from sstcore.formats.tables.writing import check_output, write_atomically

    if args.report:
        check_output(args.report, [args.matchups, args.coefficients], (".html", ".htm"))
    matchups = read_matchups_argument(args, "validate")
    from sstcore.validation.estimates import estimate_all
    from sstcore.validation.scoring import score

    coefficients = read_coefficients(args.coefficients) if args.coefficients else None
    scores = score(matchups, estimate_all(matchups, args.algorithm, coefficients), args.screen)
    ranked = scores.ranked(args.algorithm)
    if args.report:
        from sstcore.validation.report.page import render

        write_atomically(args.report, [render(ranked)])
    if args.json:
        for note in scores.notes:
            log.warning(note)
        print(json.dumps(scores.to_json(), allow_nan=False))
    else:
        _print_scores(ranked)
        if args.report:
            print(f"The report is in {args.report}")
    return 0


def _print_scores(scores: "Scores") -> None:
    print("Satellite minus in situ, in °C, with 95% bootstrap intervals.")
    _print_table("algorithm", scores.statistics)
    if scores.conditions:
        print(f"\nOnly the rows with {' and '.join(scores.conditions)}:")
        _print_table("algorithm", {name: s["screened"] for name, s in scores.statistics.items()})
    best = scores.best
    if len(seasons := scores.by_season(best)) > 1:
        _print_table(f"{best} by season", seasons)
    if len(stations := scores.by_station(best)) > _MOST_STATIONS_SHOWN:
        print(f"\n--report and --json give the scores of the {len(stations)} stations.")
    elif len(stations) > 1:
        _print_table(f"{best} by station", stations)
    print("", *scores.notes, sep="\n")


def _print_table(title: str, rows: "dict[str, Statistics]") -> None:
    lines = [[title, "n", "bias", "", "RMSE", "", "MAE", "robust σ", "r"]]
    for name, scores in rows.items():
        cells = [name, str(scores["n"])]
        for key in ("bias", "rmse"):
            cells += [figure(scores, key), interval(scores, key)]
        lines.append(cells + [figure(scores, key) for key in ("mae", "robust_sigma", "r")])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print()
    for label, *cells in lines:
        print(label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
