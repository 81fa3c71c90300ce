"""The report's tables."""

from collections.abc import Mapping

from sstcore.products.pages.markup import Html, joined, table, tag
from sstcore.validation.scoring import Scores
from sstcore.validation.statistics import Statistics
from sstcore.validation.wording import STATISTICS, figure, interval

_BRIEF = ("n", "bias", "rmse", "mae", "robust_sigma", "r")
_WITH_INTERVAL = ("bias", "rmse")
# A bar ends at this many times the least RMSE, so that a hopeless algorithm dwarfs no others.
_BAR_REACH = 3
_NORMAL_WITHIN_2_SIGMA = 0.954
_LEAST_TO_JUDGE = 20


def ranking(scores: Scores) -> Html:
    reach = max(_BAR_REACH * scores.statistics[scores.best]["rmse"], 0.01)
    rows = [
        [_titled(scores, name), *_brief_cells(found), _bar(found, reach)]
        for name, found in scores.statistics.items()
    ]
    return table(["Algorithm", *_brief_labels(), "RMSE"], rows)


def brief(title: str, rows: Mapping[str, Statistics]) -> Html:
    cells = [[label, *_brief_cells(found)] for label, found in rows.items()]
    return table([title, *_brief_labels()], cells)


def complete(scores: Scores) -> Html:
    keys = [key for key in STATISTICS if key == "n" or key not in _BRIEF]
    rows = [
        [name, *(tag("span", figure(found, key), title=interval(found, key)) for key in keys)]
        for name, found in scores.statistics.items()
    ]
    return table(["Algorithm", *(STATISTICS[key][0] for key in keys)], rows)


def coverage(scores: Scores) -> Html:
    rows = [
        [
            joined([name, " ", tag("small", stated["basis"])]),
            f"{stated['sigma']:.2f}",
            f"{stated['within_1_sigma']:.0%}",
            f"{stated['within_2_sigma']:.0%}",
            coverage_verdict(stated["within_1_sigma"], stated["within_2_sigma"], found["n"]),
        ]
        for name, found in scores.statistics.items()
        if (stated := found["uncertainty"])
    ]
    return table(["Algorithm", "Stated σ, K", "Within 1σ", "Within 2σ", "The stated σ is"], rows)


def coverage_verdict(within_1_sigma: float, within_2_sigma: float, n: int) -> str:
    if n < _LEAST_TO_JUDGE:
        return "not judged: too few rows"
    if within_1_sigma < 0.5 or within_2_sigma < _NORMAL_WITHIN_2_SIGMA - 0.1:
        return "too small"
    return "larger than needed" if within_1_sigma > 0.85 else "about right"


def _brief_labels() -> list[str]:
    """An interval has a column of its own, with no heading, so that the figures line up."""
    labels = ([STATISTICS[key][0], *[""] * (key in _WITH_INTERVAL)] for key in _BRIEF)
    return [label for pair in labels for label in pair]


def _brief_cells(found: Statistics) -> list[str]:
    cells = []
    for key in _BRIEF:
        cells.append(figure(found, key))
        if key in _WITH_INTERVAL:
            cells.append(tag("small", interval(found, key)))
    return cells


def _titled(scores: Scores, name: str) -> Html:
    algorithm = scores.estimates[name].algorithm
    if algorithm is None:
        return joined([name, " ", tag("small", "the table's sst_c")])
    label = tag("span", name, title=algorithm.summary)
    return joined([label, " ", tag("small", "regional")]) if algorithm.is_regional else label


def _bar(found: Statistics, reach: float) -> Html:
    def percent(value: float) -> float:
        return round(100 * min(value / reach, 1), 1)

    kind = "beyond" if found["rmse"] > reach else "within"
    parts = [tag("i", style=f"width:{percent(found['rmse'])}%", class_=kind)]
    if kind == "within" and (ends := (found["intervals"] or {}).get("rmse")):
        low, high = map(percent, ends)
        parts.append(tag("u", style=f"left:{low}%;width:{high - low:.1f}%"))
    return tag("span", *parts, class_="bar")
