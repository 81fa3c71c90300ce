"""Puts the report together. A section whose column the table lacks says so."""

from collections.abc import Iterator

import numpy as np

from sstcore.products.pages.frame import SYNTHETIC, page
from sstcore.products.pages.markup import Html, absent, table, tag, tiles
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.validation.estimates import FITTED, PUBLISHED, Floats, estimate, evaluate
from sstcore.validation.report import plots, tables, timelines
from sstcore.validation.scoring import Scores
from sstcore.validation.statistics import LEAST_STATIONS_TO_RESAMPLE, RESAMPLES, describe
from sstcore.validation.wording import figure, interval

_MOST_SCATTER_PLOTS, _MOST_DIAGNOSED = 8, 4
# Near 0 °C a percentage of the temperature grows without bound.
_LEAST_FOR_PERCENTAGE_C = 2.0


def render(scores: Scores) -> str:
    return page(
        kind="validation report",
        title=scores.matchups.file_name,
        subtitle=_extent(scores),
        command="validate",
        notices=[SYNTHETIC] * scores.matchups.is_synthetic,
        summary=_summary(scores),
        sections={
            "Ranking": _ranking(scores),
            "Against in situ": _scatter(scores),
            "Through time": _through_time(scores),
            "Residuals": _residuals(scores),
            "Normality": _normality(scores),
            "Zenith term": _zenith_term(scores),
            "First guess": _first_guess(scores),
            "Uncertainty": _uncertainty(scores),
            "Seasons and stations": _groups(scores),
            "More statistics": _statistics(scores),
        },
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
    headline = [("Least RMSE", scores.best, f"of {len(scores.statistics)} scored")] + [
        (label, figure(best, key), interval(best, key))
        for key, label in (("rmse", "Its RMSE, °C"), ("bias", "Bias, °C"), ("r", "Correlation"))
    ]
    headline.append(("Robust σ, °C", figure(best, "robust_sigma"), "unmoved by outliers"))
    yield tiles(headline)
    if notes := [note for note in scores.notes if note != SYNTHETIC]:
        yield tag("ul", *(tag("li", note) for note in notes))


def _featured(scores: Scores, most: int) -> dict[str, Floats]:
    """The user's own product and fit, and the best of the rest, in the ranking's order."""
    chosen = sorted(scores.estimates, key=lambda name: name not in (PUBLISHED, FITTED))[:most]
    return {name: found.celsius for name, found in scores.estimates.items() if name in chosen}


def _errors(scores: Scores) -> dict[str, Floats]:
    featured = _featured(scores, _MOST_DIAGNOSED)
    return {name: celsius - scores.matchups["insitu_c"] for name, celsius in featured.items()}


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


def _through_time(scores: Scores) -> Iterator[Html]:
    name = PUBLISHED if PUBLISHED in scores.estimates else scores.best
    stations = timelines.by_station(scores.matchups, scores.estimates[name])
    if not stations:
        yield absent("The table has no time.")
        return
    text = f"The thermometer and the satellite ({name}) at each overpass, and their difference."
    if len(stations) > timelines.MOST_STATIONS:
        text += (
            f" These {timelines.MOST_STATIONS} of {len(stations):,} stations have the most rows."
        )
    yield tag("p", text, " Bars are the stated σ. A drift or a step points to one of the sensors.")
    yield timelines.draw(stations[: timelines.MOST_STATIONS])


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
            yield absent(f"No plot against {label.split(',')[0]}: the table has no {column}.")
        else:
            yield plots.residuals(_errors(scores), values, label, usual)


def _normality(scores: Scores) -> Iterator[Html]:
    varied = {
        name: error
        for name, error in _errors(scores).items()
        if len(np.unique(error[np.isfinite(error)])) > 2
    }
    if not varied:
        yield absent("A P-P plot needs three or more different errors.")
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
        yield absent("This needs zenith_deg, and an algorithm with a zenith term.")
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
        yield absent("The table has no first_guess_c. Products made with --first-guess give one.")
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
        yield absent("The table has no uncertainty_k.")
        return
    yield tag(
        "p",
        "A true σ covers 68% of the errors, and twice it covers 95%. The errors here also hold "
        "the thermometer's own, and the difference between a point and a pixel.",
    )
    yield tables.coverage(scores)


def _groups(scores: Scores) -> Iterator[Html]:
    if "time" not in scores.matchups and "station" not in scores.matchups:
        yield absent("The table has no time and no station.")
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
