"""How the figures were made, and what a reader must know before relying on them."""

from collections.abc import Iterator

from sstcore.analysis.report.subject import Subject
from sstcore.analysis.report.trends import why_no_trend
from sstcore.analysis.report.wording import Finding, listed
from sstcore.products.pages.frame import SYNTHETIC
from sstcore.products.pages.markup import tag
from sstcore.store.fingerprint import PROCESSING_VERSION
from sstcore.store.passes import items_of, temperature_kind

_DEPTHS = {
    "buoy-depth": "The figures are what a buoy would read, about a metre down. ",
    "skin": "The figures are of the very surface, mostly a little cooler than just below. ",
}


def notices(subject: Subject) -> Iterator[str]:
    """What changes the meaning of the whole page."""
    items = items_of(subject.passes)
    if any(item.own("synthetic") for item in items):
        yield SYNTHETIC
    if temperature_kind(subject.passes) == "brightness":
        yield (
            "These are not true water temperatures. The air's effect has not been taken out "
            "(they are brightness temperatures), so they can be several degrees too cold."
        )
    if any(item.own("surface") == "all" for item in items):
        yield "Land is included: where this page says water, the figures are of land as well."
    if old := sum(item.processing_version < PROCESSING_VERSION for item in items):
        yield (
            f"{'These' if old == len(items) else 'Some of these'} temperatures come from an "
            f"earlier version of the method, which can read {subject.units.size(1.6)} too cold. "
            "Processing the scenes again mends that."
        )


def method(subject: Subject) -> Finding:
    items = items_of(subject.passes)
    depth = _DEPTHS.get(items[-1].own("temperature_kind"), "")
    lines = [
        "Landsat satellites, run by NASA and the US Geological Survey, measure the heat that the "
        "water gives off. Cloud and land are screened out of each look, "
        "and the rest is turned into temperatures.",
        "A look comes every eight days at best, by day in the morning, and never through cloud. "
        "Whatever happens between looks is missed, such as an afternoon's peak.",
        f"{depth}Deeper water is not seen, and can be much cooler or warmer.",
        f"The sensor blurs anything under about {max(i.properties['gsd'] for i in items):g} metres "
        "across. Water beside the shore or a cloud is the least certain, and thin cloud can go "
        "unnoticed and read as cool water.",
        "± gives the uncertainty: the true value should lie within it about two times in three, "
        "and within twice as much 19 times in 20. Differences within one map are surer than that.",
    ]
    if subject.pairs is None or subject.pairs.empty:
        lines.append("This report holds no check against a thermometer in this water.")
    if reason := why_no_trend(subject):
        lines.append(reason)
    platforms = sorted({item.properties["platform"].replace("-", " ").title() for item in items})
    algorithms = sorted({f"{item.own('algorithm')} ({item.own('citation')})" for item in items})
    sources = (
        f"For specialists: {listed(platforms)}; {listed(algorithms)}; pixels of quality level "
        f"{subject.min_quality} and above. Dates are in UTC. Licence: {subject.watch.licence}."
    )
    return Finding(
        [tag("ul", *(tag("li", line) for line in lines)), tag("p", tag("small", sources))]
    )
