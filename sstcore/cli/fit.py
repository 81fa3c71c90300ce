import argparse
import json
import logging
from pathlib import Path
from typing import Any, get_args

from sstcore.cli.table_options import add_matchups_argument, read_matchups_argument
from sstcore.config.coefficients import FormName
from sstcore.errors import InputError

log = logging.getLogger(__name__)

EXAMPLES = """\
thermoshore fit matchups.csv --form nlsst --out bay.json
thermoshore fit matchups.csv --form linear --base rte --out correction.json
thermoshore fit matchups.csv --form poly2 --band 11 --out syariz.json --json
"""
_FORMS_OF_OPTION = {
    "zenith": ("mcsst", "nlsst"),
    "band": ("poly1", "poly2", "poly3"),
    "base": ("linear", "nlsst"),
}
_LONGEST_NAME = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchups_argument(parser)
    add = parser.add_argument
    add("--form", required=True, type=str.lower, choices=get_args(FormName), help="what to fit")
    add("--out", metavar="FILE", required=True, help="the JSON file to write; items take its name")
    add(
        "--zenith",
        action=argparse.BooleanOptionalAction,
        help="fit the zenith term of mcsst or nlsst (default: if the table determines it)",
    )
    add("--band", choices=("10", "11"), help="the band of poly1 to poly3 (default: 10)")
    add(
        "--base",
        metavar="ALGORITHM",
        help="what linear corrects, or what gives nlsst its first guess",
    )
    add("--json", action="store_true", help="print the result as JSON")


def main(args: argparse.Namespace) -> int:
    from sstcore.formats.tables.writing import check_output, write_atomically

    for option, forms in _FORMS_OF_OPTION.items():
        if getattr(args, option) and args.form not in forms:
            raise InputError(f"--{option} is for {', '.join(forms)}. Drop it for {args.form}.")
    check_output(args.out, [args.matchups], (".json",))
    matchups = read_matchups_argument(args, "fit")
    from sstcore.validation.fit_problem import FitRequest
    from sstcore.validation.fitting import fit

    request = FitRequest(
        form=args.form,
        name=Path(args.out).stem.strip()[:_LONGEST_NAME] or "fitted",
        zenith=args.zenith,
        band="bt12_c" if args.band == "11" else "bt11_c",
        base=args.base,
    )
    result = fit(matchups, request)
    write_atomically(args.out, [result.coefficient_set.to_json()])
    summary = result.summary
    if args.json:
        for note in summary["assumptions"] + [_verdict(summary)] * (not summary["beats_published"]):
            log.warning(note)
        print(json.dumps(summary, allow_nan=False))
    else:
        _print_fit(summary)
        needs_guess = "first_guess_c" in result.coefficient_set.algorithm().inputs
        print(f"Written: use it with `thermoshore run --coefficients {args.out}`", end="")
        print(" and --first-guess." if needs_guess else ".")
    return 0


def _print_fit(summary: dict[str, Any]) -> None:
    on_base = f" on {summary['base']}" if summary["base"] else ""
    print(
        f"{summary['form']}{on_base}, fitted to {summary['n']:,} matchups, "
        f"of which {summary['outliers']:,} were outliers and got no weight:"
    )
    for term, value in summary["coefficients"].items():
        print(f"  {term:<6} {value:>12.6g} ± {summary['standard_errors'][term]:.2g}")
    if summary["collection"]:
        print(
            f"These are for Collection {summary['collection']}'s calibration, as the file records."
        )
    rows = [
        ("rows that the fit saw", summary["rmse"], summary["published_rmse"]),
        (f"{summary['cv_held_out']} held out", summary["cv_rmse"], summary["published_rmse"]),
    ]
    if later := summary["by_time"]:
        label = f"{later['n']:,} rows from {later['from']} held out"
        rows.append((label, later["rmse"], later["published_rmse"]))
    if summary["outliers"]:
        label = f"{summary['cv_held_out']} held out, outliers not counted"
        clean = summary["without_outliers"]
        rows.append((label, clean["cv_rmse"], clean["published_rmse"]))
    print(f"\n{'RMSE in °C':<44} fitted  {summary['published']}")
    for label, fitted, published in rows:
        print(f"  {label:<42} {fitted:>6.3f}  {published:>{len(summary['published'])}.3f}")
    print("", *summary["assumptions"], _verdict(summary), sep="\n")


def _verdict(summary: dict[str, Any]) -> str:
    rival, clean, later = summary["best_published"], summary["without_outliers"], summary["by_time"]
    figures = (
        f"{rival} has an RMSE of {summary['best_published_rmse']:.3f} °C, and this fit "
        f"{summary['cv_rmse']:.3f} °C on rows that it did not see."
    )
    if summary["beats_published"]:
        verdict = f"The fit does better than the best published algorithm: {figures}"
        if later and later["rmse"] > later["published_rmse"]:
            verdict += f" But {summary['published']} does better on the later dates."
        return verdict
    verdict = f"The published coefficients do better: {figures}"
    if summary["outliers"] and clean["cv_rmse"] < clean["published_rmse"]:
        return (
            f"{verdict} The outliers weigh on this: without them the fit beats "
            f"{summary['published']}. Check those rows for cloud."
        )
    return f"{verdict} Keep the published ones, or gather more matchups."
