"""The plume of warm water from an outfall, and whether it kept to its mixing zone."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sstcore.analysis import plume_plots
from sstcore.analysis.plumes import PlumeStudy, plume_record
from sstcore.analysis.report.subject import Subject
from sstcore.analysis.report.wording import Finding, Units, counted, day, listed, number, short_day
from sstcore.config.watch import MixingZone
from sstcore.products.pages.figures import drawing, embedded
from sstcore.products.pages.markup import Html, abreast, marked, table, tag
from sstcore.runtime.gdal import gdal_env

_MOST_PASSES, _MOST_ROWS, _LEAST_CHARTED = 60, 6, 3
_MAP_INCHES = (5.2, 5.2)
_VERDICTS = {"within": "within", "exceeds": marked("exceeds"), "cannot-tell": "cannot tell"}
_NO_AREA = {"obscured": "hidden", "undecided": "unclear", "none": "none seen"}


def discharge(subject: Subject) -> Finding:
    passes, units = subject.passes[-_MOST_PASSES:], subject.units
    with gdal_env(""):
        study = plume_record(passes, subject.min_quality, subject.aoi, subject.progress)
    if study is None or (rows := study.table).empty:
        return Finding()
    looks = "the latest " * (len(passes) < len(subject.passes)) + counted(len(rows), "look")
    plumes = _plumes(rows, looks, units)
    text = (
        "A plume is the patch of water that a discharge has warmed. Its area here is of water at "
        f"least {_degrees(1, units)} above the water around it. {plumes}"
    )
    if len(passes) < len(subject.passes):
        text += f" Looks before {day(passes[0].time)} are left out of this section."
    parts = [tag("p", text)]
    question, answer = "Is there a plume at the outfall?", plumes
    if study.zone:
        parts.append(tag("p", _rule(study.zone, units)))
        question = "Did the discharge keep to its mixing zone?"
        answer = _verdicts(rows, looks, _degrees(study.zone.limit_k, units))
    elif subject.watch.mixing_zone:
        answer += " There is no verdict on the mixing zone, since the outfall is not in it."
    if study.zone or (rows["status"] == "plume").any():
        parts += _table(rows, bool(study.zone), units)
    return Finding([*parts, *_pictures(study, units)], question, answer)


def _degrees(kelvin: float, units: Units) -> str:
    return units.limit(units.span(kelvin))


def _plumes(rows: pd.DataFrame, looks: str, units: Units) -> str:
    seen = rows[rows["status"] == "plume"]
    unknown = int(rows["status"].isin(["obscured", "undecided"]).sum())
    if unknown == len(rows):
        return f"In {looks}, the water there was hidden, or could not be told from natural warmth."
    text = f"A plume showed in {len(seen) or 'none'} of {looks}"
    text += f", and {unknown:,} could not tell." if unknown else "."
    if len(seen):
        area, peak = _km2(seen["area_1k_km2"].median()), units.size(seen["peak_k"].median())
        typically = "typically " * (len(seen) > 1)
        text += f" It {typically}covered {area} km², and was {peak} warmer at its peak."
    return text


def _rule(zone: MixingZone, units: Units) -> str:
    extent = f" It reaches {zone.radius_m:,.0f} metres from the outfall." if zone.radius_m else ""
    return (
        f"The mixing zone is where the discharge is allowed to warm the water.{extent} Beyond it, "
        f"the warming may not pass {_degrees(zone.limit_k, units)}. A verdict is given only when "
        "it holds over the whole likely range, allowing for cloud. It is of the surface at that "
        "moment, and a patch of naturally warm water can mislead it."
    )


def _verdicts(rows: pd.DataFrame, looks: str, limit: str) -> str:
    over = rows["time"][rows["verdict"] == "exceeds"]
    within = int((rows["verdict"] == "within").sum())
    unknown = len(rows) - len(over) - within
    if unknown == len(rows):
        return f"That cannot be told from {looks}."
    counts = {"showed more": len(over), "showed less": within, "could not tell": unknown}
    tally = listed([f"{count:,} {what}" for what, count in counts.items() if count])
    text = f"Outside that zone it may warm the water by {limit} at most. Of {looks}, {tally}."
    if over.empty:
        return f"{'As far as could be seen' if unknown else 'Yes'}. {text}"
    verdict = "No" if len(over) == len(rows) else "Not always"
    return f"{verdict}. {text} It was last over the limit on {day(over.max())}."


def _km2(area: float) -> str:
    return number(area, 2 if area < 1 else 1)


def _ranged(value: float, low: float, high: float, word: Callable[[float], str]) -> str:
    if pd.isna(low):
        return word(value)
    return f"{word(value)} ({word(low)} {'or more' if pd.isna(high) else f'to {word(high)}'})"


def _table(rows: pd.DataFrame, has_zone: bool, units: Units) -> list[Html]:
    """The latest looks, and the latest that were over the limit."""
    over = rows[rows["verdict"] == "exceeds"].tail(_MOST_ROWS)
    shown = rows.loc[rows.tail(_MOST_ROWS).index.union(over.index)]
    lines = []
    for row in shown.to_dict("records")[::-1]:
        area = row["area_1k_km2"], row["area_1k_low_km2"], row["area_1k_high_km2"]
        size = _NO_AREA.get(row["status"]) or _ranged(*area, _km2)
        lines.append([short_day(row["time"]), *(_judged(row, units) if has_zone else ()), size])
    verdict = ["Verdict", f"Edge warmer by, {units.symbol}", "Why"] * has_zone
    note = "In brackets are likely ranges, which should hold the truth about 19 times in 20."
    if len(shown) < len(rows):
        note += f" These are the latest looks{', and the latest over the limit' * bool(len(over))}."
    return [
        table(["Date", *verdict, "Plume, km²"], lines, stacks=True),
        tag("p", tag("small", note)),
    ]


def _judged(row: dict[Any, Any], units: Units) -> list[str]:
    edge = row["edge_excess_k"], row["edge_low_k"], row["edge_high_k"]
    warming = "not seen" if pd.isna(edge[0]) else _ranged(*edge, lambda k: number(units.span(k)))
    return [_VERDICTS[row["verdict"]], warming, row["verdict_reason"]]


def _pictures(study: PlumeStudy, units: Units) -> list[Html]:
    def picture(draw: Callable[..., None], inches: tuple[float, float], description: str) -> Html:
        with drawing(*inches) as figure:
            draw(figure, study, "", units=units.name)
            return tag("figure", embedded(figure, description))

    maps, is_series = [], len(study.rows) >= _LEAST_CHARTED
    if study.latest:
        maps.append(picture(plume_plots.draw_latest, _MAP_INCHES, "The latest plume"))
    if study.latest and is_series and study.looks.any():
        maps.append(
            picture(plume_plots.draw_frequency, _MAP_INCHES, "How often the plume is there")
        )
    if not (is_series and (study.latest or study.zone)):
        return [abreast(*maps)]
    inches = plume_plots.PASSES_INCHES[0], 4.2 if study.zone else 2.6
    series = picture(plume_plots.draw_passes, inches, "The plume, look by look")
    return [abreast(*maps), tag("div", series, class_="scroll")]
