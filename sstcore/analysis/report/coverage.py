"""How many of the satellites' passes gave a clear look."""

import calendar
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from sstcore.analysis.plots import MOSTLY_CLEAR
from sstcore.analysis.report.drawings import chart, finished
from sstcore.analysis.report.subject import Subject, clear_share
from sstcore.analysis.report.wording import Finding, counted, day
from sstcore.errors import InputError
from sstcore.products.pages.figures import SEA
from sstcore.products.pages.markup import Html, abreast, tag
from sstcore.retrieval.retriever import OFF_THE_SCENE
from sstcore.scenes.product_id import ProductId
from sstcore.store.passes import items_of
from sstcore.store.status import read_status

_COLOURS = {"Mostly clear": SEA, "Partly clear": "#8dbfd3", "No view": "#cfd8dc"}
_LEAST_CHARTED, _LEAST_YEARS_CHARTED = 6, 3


def coverage(subject: Subject) -> Finding:
    clear, partly = (
        [each.time.date() for each in subject.passes if (clear_share(each) >= MOSTLY_CLEAR) == kind]
        for kind in (True, False)
    )
    blind = _days_with_no_view(subject)
    days = dict(zip(_COLOURS, (clear, partly, blind or []), strict=True))
    every = [each for some in days.values() for each in some]
    answer = f"Most of the water was clear on {len(clear):,} of {len(every):,} satellite passes."
    if len(every) == 1:
        answer = "Only once, so this shows one moment and not what is usual."
        return Finding((), "How often was it seen?", answer)
    text = [answer]
    if partly:
        text.append(f"Another {len(partly):,} showed under half of it.")
    if blind:
        text.append(f"Cloud or some other cause left no view at all in {len(blind):,}.")
    if len(clear) > 2:
        first, last = max(pairwise(clear), key=lambda pair: pair[1] - pair[0])
        text.append(
            f"The longest wait for a mostly clear look was {counted((last - first).days, 'day')}, "
            f"from {day(first)}."
        )
    uncounted = "gave no temperature" if blind is None else "were never processed"
    text.append(f"Passes that {uncounted} are not counted.")
    charts = []
    if len(every) >= _LEAST_CHARTED:
        charts.append(_chart(days, "month", range(1, 13)))
        if len(years := range(min(every).year, max(every).year + 1)) >= _LEAST_YEARS_CHARTED:
            charts.append(_chart(days, "year", years))
    return Finding([abreast(tag("p", " ".join(text)), *charts)], "How often was it seen?", answer)


def _days_with_no_view(subject: Subject) -> list[date] | None:
    """Of the passes that were skipped whole. None for a store on the web, which has no listing."""
    items = items_of(subject.passes)
    try:
        outcomes = read_status(items[0].store, subject.passes[0].aoi_key, subject.span)
    except InputError:
        return None
    seen = {_sight(item.own("scene")) for item in items}
    skipped = {
        _sight(each.scene)
        for each in outcomes
        if each.status == "skipped" and each.reason != OFF_THE_SCENE
    }
    # The rows of one pass can lie either side of midnight.
    return [
        when
        for platform, path, when in skipped
        if not any((platform, path, when + timedelta(days=n)) in seen for n in (-1, 0, 1))
    ]


def _sight(scene: str) -> tuple[str, int, date]:
    product = ProductId.parse(scene)
    return product.platform, product.path, product.acquired


def _chart(days: dict[str, list[date]], period: str, steps: range) -> Html:
    from matplotlib.ticker import MaxNLocator

    with chart("Passes") as axes:
        below = np.zeros(len(steps), int)
        for label, some in days.items():
            if some:
                places = [getattr(each, period) - steps.start for each in some]
                counts = np.bincount(places, minlength=len(steps))
                axes.bar(steps, counts, bottom=below, color=_COLOURS[label], label=label)
                below = below + counts
        axes.grid(False, axis="x")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        if period == "month":
            axes.set_xticks(steps, calendar.month_abbr[1:])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        return finished(axes, f"Passes by {period}")
