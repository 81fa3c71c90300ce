"""Each zone against its usual range, and over the years."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sstcore.analysis.climate import Climate
from sstcore.analysis.plots import MOSTLY_CLEAR
from sstcore.analysis.report.drawings import chart, dot_size, finished, set_dates
from sstcore.analysis.report.subject import Subject, place_heading, place_name
from sstcore.analysis.report.wording import Finding, Units, day, listed, short_day
from sstcore.products.pages.figures import ACCENT, INK, SEA
from sstcore.products.pages.markup import Html, abreast, marked, table, tag

MOST_CHARTS = 8
_CHARTED = pd.Timedelta(days=730)
_RECENT = pd.Timedelta(days=33)
_SEVERAL_YEARS = pd.Timedelta(days=3 * 365)
_WARMER, _COOLER, _USUAL = "warmer than usual", "cooler than usual", "within the usual range"


@dataclass(frozen=True)
class _Standing:
    """A zone's latest look: a mostly clear one, if there has been any of late."""

    climate: Climate
    look: Any
    usual_c: tuple[float, float] | None

    @classmethod
    def of(cls, climate: Climate) -> "_Standing":
        looks = climate.looks
        recent = looks[looks["time"] >= looks["time"].max() - _RECENT]
        clear = recent[recent["clear_fraction"] >= MOSTLY_CLEAR]
        look = (clear if len(clear) else recent).iloc[-1]
        if climate.cycle.empty:
            return cls(climate, look, None)
        usual = _usual_on(climate, pd.DatetimeIndex([look["time"]])).iloc[0]
        return cls(climate, look, (usual["p10_c"], usual["p90_c"]))

    @property
    def verdict(self) -> str | None:
        if self.usual_c is None or self.look["clear_fraction"] < MOSTLY_CLEAR:
            return None
        low_c, high_c = self.usual_c
        mean_c = self.look["mean_c"]
        return _WARMER if mean_c > high_c else _COOLER if mean_c < low_c else _USUAL

    @property
    def is_unusual(self) -> bool:
        return self.verdict in (_WARMER, _COOLER)


def _usual_on(climate: Climate, days: pd.DatetimeIndex) -> pd.DataFrame:
    return climate.cycle.iloc[np.minimum(days.day_of_year, len(climate.cycle)) - 1]


def zones(subject: Subject) -> Finding:
    standings = [_Standing.of(each) for each in subject.climates if len(each.looks)]
    if not standings or (len(subject.passes) == 1 and not subject.has_zones):
        return Finding()
    has_usual = any(each.usual_c for each in standings)
    parts = [tag("p", _introduction(subject, has_usual)), _table(standings, subject.units)]
    if unseen := [each.zone for each in subject.climates if each.looks.empty]:
        parts.append(tag("p", f"Never seen clear of cloud and land: {listed(unseen)}."))
    charted = [each for each in standings if len(each.climate.looks) > 1]
    if len(charted) > MOST_CHARTS:
        charted = sorted(charted, key=lambda each: not each.is_unusual)[:MOST_CHARTS]
        parts.append(tag("p", f"The charts are of {MOST_CHARTS} zones, the unusual ones first."))
    parts.append(abreast(*(_chart(subject, each.climate) for each in charted)))
    return Finding(parts, "Is that usual?", _answer(subject, standings))


def _is_short(subject: Subject) -> bool:
    return subject.record[-1].time - subject.record[0].time < _SEVERAL_YEARS


def _introduction(subject: Subject, has_usual: bool) -> str:
    text = "Each figure is the average over the water that could be seen."
    if not has_usual:
        return f"{text} There is no usual range yet: that takes clear looks all round the year."
    text += " The usual range holds eight looks in ten at that time of year."
    if _is_short(subject):
        text += " It rests on under three years, so it shows this record's seasons, not a climate."
    return text


def _answer(subject: Subject, standings: list[_Standing]) -> str:
    judged = [each for each in standings if each.verdict]
    if not judged:
        return ""
    clauses = []
    for verdict in (_WARMER, _COOLER, _USUAL):
        if names := [place_name(each.climate.zone) for each in judged if each.verdict == verdict]:
            clauses.append(f"{listed(names)} {'was' if len(names) == 1 else 'were'} {verdict}")
    days = {each.look["time"].date() for each in judged}
    when = f"On {day(days.pop())}" if len(days) == 1 else "When last seen"
    text = f"{when}, {'; '.join(clauses)} for the time of year."
    return text + " The record is short, so “usual” is a rough guide." * _is_short(subject)


def _table(standings: list[_Standing], units: Units) -> Html:
    has_usual, rows = any(each.usual_c for each in standings), []
    for each in standings:
        look, verdict = each.look, each.verdict or "cannot tell"
        row = [
            place_heading(each.climate.zone),
            units.temperature(look["mean_c"], look["uncertainty_k"]),
        ]
        if has_usual:
            row.append(marked(verdict) if each.is_unusual else verdict)
            row.append(units.between(*each.usual_c) if each.usual_c else "not known")
        rows.append([*row, short_day(look["time"]), f"{max(look['clear_fraction'], 0.01):.0%}"])
    usual = ["Which is", "Usual range"] * has_usual
    return table(["Zone", "Temperature", *usual, "Seen on", "Share seen"], rows, stacks=True)


def _chart(subject: Subject, climate: Climate) -> Html:
    units, looks = subject.units, climate.looks
    looks = looks[looks["time"] >= looks["time"].max() - _CHARTED]
    is_clear = looks["clear_fraction"] >= MOSTLY_CLEAR
    with chart(f"Temperature, {units.symbol}") as axes:
        if not climate.cycle.empty:
            days = pd.date_range(looks["time"].min(), looks["time"].max())
            usual = _usual_on(climate, days)
            band = units.level(usual["p10_c"]), units.level(usual["p90_c"])
            axes.fill_between(days, *band, color=SEA, alpha=0.22, lw=0, label="Usual range")
        for some, face, label in (
            (looks[is_clear], INK, "A look, with its ±"),
            (looks[~is_clear], "white", "Mostly hidden"),
        ):
            if len(some):
                dots = some["time"], units.level(some["mean_c"]), units.span(some["uncertainty_k"])
                style: dict[str, Any] = {"ms": dot_size(len(looks)), "mfc": face, "lw": 0.6}
                axes.errorbar(*dots, fmt="o", color=INK, mew=0.7, label=label, **style)
        limits_c = [
            rule.threshold
            for rule in subject.watch.alerts
            if not rule.is_anomaly and place_name(rule.zone) == place_name(climate.zone)
        ]
        for number, limit_c in enumerate(limits_c):
            label = "" if number else "Alert level"
            axes.axhline(units.level(limit_c), color=ACCENT, lw=1, ls="--", label=label)
        set_dates(axes, looks["time"])
        is_cut = len(looks) < len(climate.looks)
        return finished(axes, place_heading(climate.zone), "The latest two years." * is_cut)
