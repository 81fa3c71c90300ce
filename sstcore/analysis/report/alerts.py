"""The looks on which the water met an alert's rule."""

from sstcore.analysis.report.subject import Subject, place_heading, place_name
from sstcore.analysis.report.wording import Finding, Units, counted, day, listed, short_day
from sstcore.config.watch import Rule
from sstcore.products.pages.markup import table, tag
from sstcore.store.alerts.alert import Alert
from sstcore.store.alerts.judging import Findings, find_alerts

_MOST_ROWS = 20


def alerts(subject: Subject) -> Finding:
    rules, units = subject.watch.alerts, subject.units
    if not rules:
        return Finding()
    found = find_alerts(
        subject.record if any(rule.is_anomaly for rule in rules) else subject.passes,
        rules,
        aoi=subject.aoi,
        min_quality=subject.min_quality,
        span=subject.span,
        progress=subject.progress,
    )
    sides = sorted({"too warm" if rule.is_upper else "too cold" for rule in rules}, reverse=True)
    question = f"Was it {' or '.join(sides)}?"
    applied = [rule for rule in rules if _is_applied(rule, found)]
    outcomes = [
        f"{place_heading(rule.zone)}, {_condition(rule, units)}: "
        + (_tally(rule, found) if rule in applied else _why_not(rule, found))
        for rule in rules
    ]
    parts = [
        tag(
            "p",
            "A rule is tried on each look that shows at least half of its place. The days between "
            "looks are not seen, so the water may have met a rule on those too.",
        ),
        tag("ul", *(tag("li", outcome) for outcome in outcomes)),
    ]
    if not found.alerts:
        answer = "No clear look raised an alert." if applied else "No alert rule could be tried."
        if 0 < len(applied) < len(rules):
            answer += f" But {counted(len(rules) - len(applied), 'rule')} could not be tried."
        return Finding(parts, question, answer)
    newest = found.alerts[::-1]
    if len(newest) > _MOST_ROWS:
        parts.append(tag("p", f"These are the latest {_MOST_ROWS} of {len(newest):,} alerts."))
    rows = [_row(alert, units) for alert in newest[:_MOST_ROWS]]
    parts.append(table(["Date", "Zone", "Temperature", "Which is"], rows, stacks=True))
    return Finding(parts, question, _answer(newest, units))


def _is_applied(rule: Rule, found: Findings) -> bool:
    has_usual = not rule.is_anomaly or rule.zone not in found.too_short
    return bool(found.judged.get(rule.zone)) and has_usual


def _why_not(rule: Rule, found: Findings) -> str:
    if found.judged.get(rule.zone):
        return "not tried, as the record is too short to say what is usual."
    return "not tried, as no look showed enough of it."


def _tally(rule: Rule, found: Findings) -> str:
    met = sum(alert.rule == rule for alert in found.alerts)
    return f"on {met or 'none'} of {counted(found.judged[rule.zone], 'look')}."


def _condition(rule: Rule, units: Units) -> str:
    if not rule.is_anomaly:
        return f"{'above' if rule.is_upper else 'below'} {units.limit(units.level(rule.threshold))}"
    extent = "over" if rule.is_upper == (rule.threshold >= 0) else "under"
    side = "warmer" if rule.threshold > 0 or (rule.threshold == 0 and rule.is_upper) else "cooler"
    return f"{extent} {units.limit(units.span(abs(rule.threshold)))} {side} than usual"


def _row(alert: Alert, units: Units) -> list[str]:
    finding, temperature = _condition(alert.rule, units), units.temperature(alert.mean_c)
    if alert.rule.is_anomaly:
        finding += f" ({units.change(alert.value, alert.uncertainty_k)})"
    else:
        temperature = units.temperature(alert.mean_c, alert.uncertainty_k)
    finding += ", by too little to be sure" * alert.is_close
    return [
        short_day(alert.time),
        place_heading(alert.rule.zone),
        temperature,
        finding,
    ]


def _answer(newest: list[Alert], units: Units) -> str:
    last, looks = newest[0], len({alert.time for alert in newest})
    where = listed(list(dict.fromkeys(place_name(alert.rule.zone) for alert in newest)))
    return (
        f"{'Perhaps' if all(alert.is_close for alert in newest) else 'Yes'}: "
        f"{counted(looks, 'look')} raised an alert for {where}. "
        f"{'That' if looks == 1 else 'The latest'} was on {day(last.time)}, when "
        f"{place_name(last.rule.zone)} was {_condition(last.rule, units)}"
        + (
            ", though by too little to be sure."
            if last.is_close
            else f", at {units.temperature(last.mean_c)}."
        )
    )
