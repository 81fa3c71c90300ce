"""The satellite against thermometers in the water, and against the daily analysis offshore."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from sstcore.analysis.report.drawings import chart, dot_size, finished, set_dates
from sstcore.analysis.report.subject import Subject
from sstcore.analysis.report.wording import Finding, Units, counted, listed
from sstcore.products.pages.figures import ACCENT, INK, SEA
from sstcore.products.pages.markup import Html, abreast, table, tag
from sstcore.science.arrays import Floats

_QUESTION = "How far can it be trusted?"
_FEW = 10
_ANALYSES = {"oisst": "NOAA's OISST", "coraltemp": "NOAA's CoralTemp", "mur": "NASA's MUR"}


def thermometers(subject: Subject) -> Finding:
    pairs, units = subject.pairs, subject.units
    if pairs is None or pairs.empty:
        return Finding()
    error_k = (pairs["sst_c"] - pairs["insitu_c"]).to_numpy()
    stations = pairs.groupby("station")
    against = "a thermometer" if stations.ngroups == 1 else f"{stations.ngroups:,} thermometers"
    answer = f"Against {against} in the water, {_agreement(error_k, units)}"
    within = int((np.abs(error_k) <= pairs["uncertainty_k"]).sum())
    text = (
        f"{answer} The largest miss was {units.size(np.abs(error_k).max())}. Of the "
        f"{len(pairs):,}, {within:,} lay within the stated ±; about two in three should. "
        "The typical miss is the root mean square of the differences."
    )
    rows = []
    for name, its in stations:
        its_k = (its["sst_c"] - its["insitu_c"]).to_numpy()
        lean = units.change(its_k.mean(), digits=2)
        rows.append([str(name), f"{len(its):,}", lean, units.size(_rms(its_k), 2)])
    headings = ["Thermometer", "Comparisons", "Average difference", "Typical miss"]
    title = "Satellite minus thermometer"
    differences = _differences(list(pairs["time"]), error_k, pairs["uncertainty_k"], units, title)
    parts = [
        tag("p", text),
        table(headings, rows, stacks=True),
        abreast(_together(pairs, units), differences),
    ]
    return Finding(parts, _QUESTION, answer)


def offshore(subject: Subject) -> Finding:
    times, differences_k, anchors = [], [], []
    for each in subject.passes:
        found = [item.own("anchor") or {} for item in each.items]
        if found := [anchor for anchor in found if anchor.get("difference_k") is not None]:
            times.append(each.time)
            differences_k.append(np.mean([anchor["difference_k"] for anchor in found]))
            anchors.append(found)
    if not times:
        return Finding()
    units, error_k = subject.units, np.array(differences_k)
    answer = f"Against a daily map of the open sea, {_agreement(error_k, units)}"
    names = {anchor["analysis"] for found in anchors for anchor in found}
    known = listed([_ANALYSES[name] for name in sorted(names & _ANALYSES.keys())])
    text = (
        f"{answer} That map, the offshore analysis{f' ({known})' * bool(known)}, is too coarse to "
        "show a bay, but well away from land the two should agree."
    )
    moves_k = [found[0]["offset_k"] for found in anchors if found[0].get("applied")]
    if moves_k:
        moved = f"{counted(len(moves_k), 'look')} {'was' if len(moves_k) == 1 else 'were'}"
        answer += f" To take out part of that, {moved} corrected."
        text += (
            f" Afterwards {moved} moved towards it, by {units.size(float(np.abs(moves_k).mean()))} "
            "on average, and every other figure here is after that correction."
        )
    title = "Satellite minus the offshore analysis"
    charts = [_differences(times, error_k, None, units, title)] if len(times) > 1 else []
    is_only_check = subject.pairs is None or subject.pairs.empty
    return Finding([abreast(tag("p", text), *charts)], _QUESTION, answer * is_only_check)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _agreement(error_k: Floats, units: Units) -> str:
    mean_k = float(error_k.mean())
    lean = f"{units.size(mean_k)} {'warmer' if mean_k > 0 else 'cooler'}"
    if units.span(abs(mean_k)) < 0.05:
        lean = "the same"
    if error_k.size == 1:
        return f"the satellite read {lean} in the only comparison."
    return (
        f"the satellite read {lean} on average over {error_k.size:,} comparisons, and typically "
        f"missed by {units.size(_rms(error_k))}."
        + " That is too few to be sure."
        * (error_k.size < _FEW)
    )


def _together(pairs: pd.DataFrame, units: Units) -> Html:
    size = dot_size(len(pairs))
    with chart(f"Temperature, {units.symbol}") as axes:
        water, satellite = units.level(pairs["insitu_c"]), units.level(pairs["sst_c"])
        axes.plot(pairs["time"], water, "o", color=SEA, ms=size, label="Thermometer")
        axes.plot(
            pairs["time"], satellite, "D", color=ACCENT, mfc="none", ms=size + 1, label="Satellite"
        )
        set_dates(axes, pairs["time"])
        return finished(axes, "At the same place and time")


def _differences(
    times: Sequence[datetime],
    error_k: Floats,
    sigma_k: "pd.Series[float] | None",
    units: Units,
    title: str,
) -> Html:
    with chart(f"Difference, {units.symbol}") as axes:
        axes.axhline(0, color=INK, linewidth=0.7)
        bars = None if sigma_k is None else units.span(sigma_k)
        label = "" if sigma_k is None else "A look, with its ±"
        dots = pd.Series(times), units.span(error_k), bars
        axes.errorbar(*dots, fmt="o", color=ACCENT, ms=dot_size(len(times)), lw=0.6, label=label)
        set_dates(axes, times)
        return finished(axes, title, "Above zero, the satellite read warmer.")
