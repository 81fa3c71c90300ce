"""Puts the report together: the answers first, and then a section for each that has data."""

from sstcore.analysis.report import checks, maps
from sstcore.analysis.report.alerts import alerts
from sstcore.analysis.report.coverage import coverage
from sstcore.analysis.report.discharge import discharge
from sstcore.analysis.report.method import method, notices
from sstcore.analysis.report.subject import Subject
from sstcore.analysis.report.trends import trends
from sstcore.analysis.report.wording import day, number
from sstcore.analysis.report.zones import zones
from sstcore.products.pages.frame import page
from sstcore.products.pages.markup import abreast, tag

_LOOK = "A “look” is a satellite's view of the water as it passes. ± is the uncertainty."
SECTIONS = {
    "Zone by zone": zones,
    "Alerts": alerts,
    "The discharge": discharge,
    "The typical pattern": maps.typical,
    "The trend": trends,
    "Clear looks": coverage,
    "Against thermometers": checks.thermometers,
    "Against the open sea": checks.offshore,
    "Method and limits": method,
}


def render(subject: Subject) -> str:
    warnings = list(notices(subject))  # First, since a record of mixed kinds is refused.
    latest = maps.latest(subject)
    findings = {title: find(subject) for title, find in SECTIONS.items()}
    answers = [
        tag("div", tag("dt", each.question), tag("dd", each.answer))
        for each in (latest, *findings.values())
        if each.answer
    ]
    return page(
        kind="water temperature report",
        title=str(subject.passes[-1].own("aoi_title")),
        subtitle=_extent(subject),
        command="report",
        notices=warnings,
        summary=[abreast(tag("div", tag("dl", *answers), tag("small", _LOOK)), *latest.parts)],
        sections={title: each.parts for title, each in findings.items()},
    )


def _extent(subject: Subject) -> str:
    days = dict.fromkeys(day(subject.passes[end].time) for end in (0, -1))
    lon, lat = subject.grid.extent.centroid.to_crs("EPSG:4326").coords[0]
    return (
        f"Measured from space near {number(abs(lat), 2)}° {'NS'[lat < 0]}, "
        f"{number(abs(lon), 2)}° {'EW'[lon < 0]} · {' to '.join(days)}"
    )
