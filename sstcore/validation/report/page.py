"""Puts the report together. A section whose column the table lacks says so."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np

from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.validation.estimates import FITTED, PUBLISHED, Floats, estimate, evaluate
from sstcore.validation.report import plots, tables
from sstcore.validation.report.markup import Html, joined, table, tag
from sstcore.validation.scoring import Scores
from sstcore.validation.statistics import LEAST_STATIONS_TO_RESAMPLE, RESAMPLES, describe
from sstcore.validation.wording import figure, interval
from sstcore.version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_SCATTER_PLOTS, _MOST_DIAGNOSED = 8, 4
# Near 0 °C a percentage of the temperature grows without bound.
_LEAST_FOR_PERCENTAGE_C = 2.0


def render(scores: Scores) -> str:
    with plots.styled():
        sections = {
            "Ranking": joined(_ranking(scores)),
            "Against in situ": joined(_scatter(scores)),
            "Residuals": joined(_residuals(scores)),
            "Normality": joined(_normality(scores)),
            "Zenith term": joined(_zenith_term(scores)),
            "First guess": joined(_first_guess(scores)),
            "Uncertainty": joined(_uncertainty(scores)),
            "Seasons and stations": joined(_groups(scores)),
            "More statistics": joined(_statistics(scores)),
        }
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    name = scores.matchups.file_name
    header = tag(
        "div",
        tag("p", "Thermoshore validation report"),
        tag("h1", name),
        tag("p", _extent(scores)),
        tag("nav", *(tag("a", title, href=f"#{anchor}") for title, anchor in anchors.items())),
    )
    body = tag(
        "body",
        tag("header", header),
        tag(
            "main",
            *_summary(scores),
            *(
                tag("section", tag("h2", title), content, id=anchors[title])
                for title, content in sections.items()
            ),
        ),
        tag("footer", f"Made by Thermoshore {__version__} with thermoshore validate."),
    )
    style = files("sstcore.validation.report").joinpath("report.css").read_text("utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'Validation of {name}')}<style>{style}</style></head>{body}</html>\n"
    )


def _extent(scores: Scores) -> str:
    rows = scores.matchups.rows
    parts = [f"Matchups: {len(rows):,}"]
    if "station" in rows:
        parts.append(f"Stations: {rows['station'].nunique():,}")
    if "time" in rows:
        parts.append(f"{rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}")
    parts.append(f"In situ {rows['insitu_c'].min():.1f} to {rows['insitu_c'].max():.1f} °C")
    return " · ".join(parts)


def _summary(scores: Scores) -> Iterator[Html]:
    best = scores.statistics[scores.best]
    tiles = [("Least RMSE", scores.best, f"of {len(scores.statistics)} scored")] + [
        (label, figure(best, key), interval(best, key))
        for key, label in (("rmse", "Its RMSE, °C"), ("bias", "Bias, °C"), ("r", "Correlation"))
    ]
    tiles.append(("Robust σ, °C", figure(best, "robust_sigma"), "unmoved by outliers"))
    cards = (tag("div", tag("small", a), tag("b", b), tag("small", c)) for a, b, c in tiles)
    yield tag("div", *cards, class_="tiles")
    if scores.notes:
        yield tag("ul", *(tag("li", note) for note in scores.notes))


def _featured(scores: Scores, most: int) -> dict[str, Floats]:
    """The user's own product and fit, and the best of the rest, in the ranking's order."""
    chosen = sorted(scores.estimates, key=lambda name: name not in (PUBLISHED, FITTED))[:most]
    return {name: found.celsius for name, found in scores.estimates.items() if name in chosen}


def _errors(scores: Scores) -> dict[str, Floats]:
    featured = _featured(scores, _MOST_DIAGNOSED)
    return {name: celsius - scores.matchups["insitu_c"] for name, celsius in featured.items()}


def _absent(text: str) -> Html:
    return tag("p", text, class_="absent")


def _ranking(scores: Scores) -> Iterator[Html]:
    yield tag(
        "p",
        "Satellite minus in situ, in °C, with every row counted. In brackets are 95% intervals "
        f"from {RESAMPLES:,} bootstrap resamples: of whole stations where there are "
        f"{LEAST_STATIONS_TO_RESAMPLE} or more, and else of rows.",
    )
    yield tables.ranking(scores)
    if scores.conditions:
        yield tag("p", f"Only the rows with {' and '.join(scores.conditions)}:")
        yield tables.brief("Algorithm", {n: s["screened"] for n, s in scores.statistics.items()})


def _scatter(scores: Scores) -> Iterator[Html]:
    yield tag("p", "The leading algorithms. On the red line, satellite and thermometer agree.")
    featured = _featured(scores, _MOST_SCATTER_PLOTS)
    yield plots.density(featured, scores.matchups["insitu_c"], "In situ")


def _residuals(scores: Scores) -> Iterator[Html]:
    matchups = scores.matchups
    yield tag(
        "p",
        "Red marks are the mean and standard deviation in each interval. A slope against "
        "T11 − T12 points to water vapour that the algorithm misjudges. In wind under 2 m/s the "
        "skin that the satellite sees can part from the water at a buoy's depth.",
    )
    difference = evaluate(matchups, ("bt11_c", "bt12_c"), lambda seen: seen.difference_k)
    for column, label, usual, values in (
        ("bt12_c", "T11 − T12, K", 2.0, difference),
        ("zenith_deg", "View zenith, °", plots.SWATH_EDGE_DEG, matchups.get("zenith_deg")),
        ("wind_ms", "Wind, m/s", 10.0, matchups.get("wind_ms")),
    ):
        if values is None or np.isnan(values).all():
            yield _absent(f"No plot against {label.split(',')[0]}: the table has no {column}.")
        else:
            yield plots.residuals(_errors(scores), values, label, usual)


def _normality(scores: Scores) -> Iterator[Html]:
    varied = {
        name: error
        for name, error in _errors(scores).items()
        if len(np.unique(error[np.isfinite(error)])) > 2
    }
    if not varied:
        yield _absent("A P-P plot needs three or more different errors.")
        return
    yield tag(
        "p",
        "Normal P-P plots. Normal errors follow the line. An S shape shows outliers, such as "
        "cloud, and then the median and the robust σ describe a typical row better than the RMSE.",
    )
    yield plots.probability(varied)


def _zenith_term(scores: Scores) -> Iterator[Html]:
    matchups, percentages, rows = scores.matchups, {}, []
    for name, found in scores.estimates.items() if "zenith_deg" in matchups else ():
        if found.algorithm and (sibling := found.algorithm.without_zenith):
            without = estimate(matchups, ALGORITHMS[sibling]).celsius
            warm = np.where(found.celsius > _LEAST_FOR_PERCENTAGE_C, found.celsius, np.nan)
            percentages[f"{name} against {sibling}"] = 100 * (warm - without) / warm
            pair = (describe(celsius, matchups["insitu_c"]) for celsius in (without, found.celsius))
            rows.append([f"{sibling} → {name}", *(figure(each, "rmse") for each in pair)])
    if not rows:
        yield _absent("This needs zenith_deg, and an algorithm with a zenith term.")
        return
    yield tag(
        "p",
        "Park and Jang's enhanced percentage: (with the term − without it) ÷ with it, for water "
        f"above {_LEAST_FOR_PERCENTAGE_C:g} °C. The dashed line is a fitted parabola.",
    )
    yield plots.zenith_effect(percentages, matchups["zenith_deg"])
    yield table(["Pair", "RMSE without the term, °C", "RMSE with it, °C"], rows)


def _first_guess(scores: Scores) -> Iterator[Html]:
    guess_c, insitu_c = scores.matchups.get("first_guess_c"), scores.matchups["insitu_c"]
    if guess_c is None:
        yield _absent("The table has no first_guess_c. Products made with --first-guess give one.")
        return
    best = np.where(np.isnan(guess_c), np.nan, scores.estimates[scores.best].celsius)
    yield tag(
        "p",
        "The first guess is a coarse daily analysis, such as OSTIA or MUR. Landsat adds accuracy "
        "where it is nearer to the thermometer than the guess is.",
    )
    pairs = {
        "first guess − in situ": (guess_c, insitu_c),
        f"{scores.best} − in situ": (best, insitu_c),
        f"{scores.best} − first guess": (best, guess_c),
    }
    yield tables.brief("Difference", {label: describe(*pair) for label, pair in pairs.items()})
    known = np.isfinite(guess_c)
    compared = {"in situ": insitu_c} | _featured(scores, _MOST_DIAGNOSED - 1)
    yield plots.density({n: c[known] for n, c in compared.items()}, guess_c[known], "First guess")


def _uncertainty(scores: Scores) -> Iterator[Html]:
    if not any(found["uncertainty"] for found in scores.statistics.values()):
        yield _absent("The table has no uncertainty_k.")
        return
    yield tag(
        "p",
        "A true σ covers 68% of the errors, and twice it covers 95%. The errors here also hold "
        "the thermometer's own, and the difference between a point and a pixel.",
    )
    yield tables.coverage(scores)


def _groups(scores: Scores) -> Iterator[Html]:
    if "time" not in scores.matchups and "station" not in scores.matchups:
        yield _absent("The table has no time and no station.")
        return
    for name in _featured(scores, _MOST_DIAGNOSED):
        groups = {"Season": scores.by_season(name), "Station": scores.by_station(name)}
        parts = [tables.brief(title, rows) for title, rows in groups.items() if rows]
        unfolded = {"open": ""} if name == scores.best else {}
        yield tag("details", tag("summary", name), *parts, **unfolded)


def _statistics(scores: Scores) -> Iterator[Html]:
    yield tag(
        "p",
        "The regression is of the satellite's temperature on the measured one. SI is the RMSE over "
        "the mean in-situ value. SEE is the standard error of the estimate, over N − 2, and then "
        "over N as Bourouhou and Salmoun take it. A dash is a statistic that is undefined.",
    )
    yield tables.complete(scores)
