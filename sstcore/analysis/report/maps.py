"""The latest map, and the typical one."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from sstcore.analysis.composite import Period, Plan, make_composite
from sstcore.analysis.plots import MOSTLY_CLEAR
from sstcore.analysis.report.drawings import map_of
from sstcore.analysis.report.subject import Subject, seen_share
from sstcore.analysis.report.wording import Finding, counted, day
from sstcore.products.pages.markup import abreast, tag
from sstcore.retrieval.layers import FLAGS, SST, UNCERTAINTY
from sstcore.store.looks import add_ground, rasters_of, read_look
from sstcore.store.passes import Pass

_RECENT = timedelta(days=33)
_MOST_TRIED = 20
_LEAST_PASSES, _MOST_PASSES = 3, 200


def latest(subject: Subject) -> Finding:
    question, units = "How warm is the water?", subject.units
    for overpass in _best_first(subject.passes):
        layers = "sst", "flags", "uncertainty"
        look = read_look(rasters_of(overpass), subject.grid, subject.min_quality, *layers)
        if (seen := look["sst"] != SST.nodata).any():
            break
    else:
        return Finding((), question, "No recent look was clear enough to tell.")
    sst_c = np.where(seen, look["sst"] * SST.scale, np.nan)
    sigma_k = float(np.median(look["uncertainty"][seen])) * UNCERTAINTY.scale
    answer = (
        f"On {day(overpass.time)} it averaged {units.temperature(sst_c[seen].mean(), sigma_k)}, "
        f"and nearly all of it was {units.between(*np.percentile(sst_c[seen], (1, 99)))}."
    )
    if (share := seen_share(overpass, look)) < 0.9:
        answer += f" Only {max(share, 0.01):.0%} of the water could be seen."
    if later := sum(each.time > overpass.time for each in subject.passes):
        answer += f" Since then, {counted(later, 'look')} showed too little."
    caption = f"As the satellite saw it at {overpass.time:%H:%M} UTC."
    if overpass.own("provisional"):
        caption += " This look is provisional, and its figures may yet be revised."
    ground = FLAGS.empty(seen.shape)
    add_ground(ground, look["flags"])
    label, title = f"Water temperature, {units.symbol}", f"The water on {day(overpass.time)}"
    picture = map_of(subject, units.level(sst_c), ground, label, title, caption)
    return Finding([picture], question, answer)


def _best_first(passes: list[Pass]) -> Iterator[Pass]:
    """The newest that shows most of the water, if one is recent, and else the clearest of late."""

    def clear_km2(overpass: Pass) -> float:
        return float(max(item.own("clear_water_km2") for item in overpass.items))

    enough_km2 = MOSTLY_CLEAR * max(map(clear_km2, passes))
    newest = passes[::-1][:_MOST_TRIED]
    recent = [each for each in newest if passes[-1].time - each.time <= _RECENT]
    yield from sorted(recent, key=lambda each: -min(clear_km2(each), enough_km2))
    yield from newest[len(recent) :]


def typical(subject: Subject) -> Finding:
    passes, units = subject.passes[-_MOST_PASSES:], subject.units
    if len(passes) < _LEAST_PASSES:
        return Finding()
    plan = Plan(Period("all", "all scenes"), passes, subject.grid)
    composite = make_composite(plan, subject.min_quality, progress=subject.progress)
    if not (enough := composite.count >= _LEAST_PASSES).any():
        return Finding()
    median_c = np.where(enough, composite.median * SST.scale, np.nan)
    low_c, high_c = np.percentile(median_c[enough], (1, 99))
    which = "the latest " * (len(passes) < len(subject.passes)) + counted(len(passes), "look")
    text = (
        f"This composite joins {which}, from {day(passes[0].time)} to {day(passes[-1].time)}. It "
        "shows which water is warmer or cooler as a rule: the warmest parts are typically "
        f"{units.size(high_c - low_c)} above the coolest. It is of clear days only, so it is not "
        "an average of the year."
    )
    looks = np.where(composite.count > 0, composite.count, np.nan)
    pictures = abreast(
        map_of(
            subject,
            units.level(median_c),
            composite.ground,
            f"Water temperature, {units.symbol}",
            "Typical temperature",
            f"The middle value of each spot that was seen {_LEAST_PASSES} times or more.",
        ),
        map_of(
            subject,
            looks,
            composite.ground,
            "Clear looks",
            "How often each spot was seen",
            colours="YlGn",
        ),
    )
    return Finding([tag("p", text), pictures])
