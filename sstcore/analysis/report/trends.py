"""Whether the water is warming, where the record can tell."""

import numpy as np

from sstcore.analysis.climate import Climate
from sstcore.analysis.report.drawings import chart, finished
from sstcore.analysis.report.subject import Subject, place_heading, place_name
from sstcore.analysis.report.wording import Finding, Units, listed, number, sentence
from sstcore.analysis.report.zones import MOST_CHARTS
from sstcore.analysis.steps import step_warnings, unchecked_sensors
from sstcore.products.pages.figures import ACCENT, SEA, SOFT
from sstcore.products.pages.markup import Html, abreast, table, tag
from sstcore.science.trend import LEAST_YEARS
from sstcore.store.passes import mixed_versions

_WARMING, _COOLING, _UNCLEAR = "warming", "cooling", "no clear change"


def why_no_trend(subject: Subject) -> str | None:
    if not any(each.trend_interval for each in subject.climates):
        return (
            "This record cannot tell whether the water is warming over the years. That takes "
            f"clear looks in {LEAST_YEARS} years or more, and at like times of year."
        )
    if mixed_versions(subject.passes):
        return (
            "No warming or cooling over the years is given, since the looks were worked out by "
            "different versions of the method, and the step between them would pass for one."
        )
    return None


def trends(subject: Subject) -> Finding:
    if why_no_trend(subject):
        return Finding()
    units, passes = subject.units, subject.passes
    found = [
        (each, each.trend_k_per_decade or 0, *each.trend_interval)
        for each in subject.climates
        if each.trend_interval
    ]
    rows, names = [], dict[str, list[str]]()
    for climate, slope, low, high in found:
        verdict = _WARMING if low > 0 else _COOLING if high < 0 else _UNCLEAR
        rate = f" ({units.size(slope, 2)} a decade)" * (verdict != _UNCLEAR)
        names.setdefault(verdict, []).append(place_name(climate.zone) + rate)
        likely = f"{number(units.span(low), 2, '+')} to {units.change(high, digits=2)}"
        years = f"{climate.looks['time'].min().year} to {climate.looks['time'].max().year}"
        years += ", part of each year" * climate.cycle.empty
        change = units.change(slope, digits=2)
        rows.append([place_heading(climate.zone), verdict, change, likely, years])
    clauses = [f"{verdict} in {listed(places)}" for verdict, places in names.items()]
    answer = f"From {passes[0].time.year} to {passes[-1].time.year} there was {'; '.join(clauses)}."
    cautions = [sentence(units.reworded(text)) for text in step_warnings(passes)]
    if cautions:
        answer += " A change in the satellites could account for some or all of that."
    if unchecked_sensors(passes):
        cautions.append("The record joins several satellites that were not checked for a step.")
    if others := [each.zone for each in subject.climates if not each.trend_interval]:
        cautions.append(f"The record cannot tell for {listed(others)}.")
    text = (
        "The seasons are taken out first. The likely range holds the true change 19 times in 20, "
        "and where it takes in zero, no change is clear."
    )
    charts = [_chart(*each, units) for each in found[:MOST_CHARTS] if len(each[0].years)]
    parts = [
        tag("p", text),
        table(
            ["Zone", "Finding", "Change in a decade", "Likely range", "Years"], rows, stacks=True
        ),
        *(tag("p", caution) for caution in cautions),
        abreast(*charts),
    ]
    return Finding(parts, "Is it warming over the years?", answer)


def _chart(climate: Climate, slope: float, low: float, high: float, units: Units) -> Html:
    from matplotlib.ticker import MaxNLocator

    years = climate.years
    with chart(f"Difference from usual, {units.symbol}") as axes:
        axes.axhline(0, color=SOFT, linewidth=0.8)
        means = units.span(years["anomaly_k"]), units.span(years["standard_error_k"])
        axes.errorbar(years["year"], *means, fmt="o", color=SEA, ms=3.5, lw=0.7, label="A year")
        span = np.linspace(years["year"].min(), years["year"].max(), 101)
        decades, level_k = (span - years["year"].mean()) / 10, years["anomaly_k"].mean()
        lines = [units.span(level_k + each * decades) for each in (slope, low, high)]
        axes.fill_between(span, *lines[1:], color=ACCENT, alpha=0.15, lw=0, label="Likely range")
        if low > 0 or high < 0:
            axes.plot(span, lines[0], color=ACCENT, label="Trend")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        return finished(axes, place_heading(climate.zone))
