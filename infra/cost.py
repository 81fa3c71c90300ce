"""The estimate in docs/cost.md. `python -m infra.cost --write` puts its tables there."""

import argparse
import re

from infra.template import ROOT, Stack

# Measured inputs, for a 30 km AOI in a synthetic scene on a loopback server.
SECONDS_PER_JOB = 1.5  # 0.45 s of processor time on 0.58 of a core, and the waits
MEGABYTES_PER_PRODUCT = 1.8
GETS_PER_JOB, PUTS_PER_JOB = 58, 9  # of `process` and `index` together
GETS_PER_ANCHOR = 55  # on a scene 3,600 pixels across

# Assumed inputs.
PASSES_PER_AOI_MONTH, REAL_TIME_SHARE = 8, 0.5
PUBLISHED_SHARE = 0.5
RERUNS_PER_PRODUCT = 2  # with the day's preliminary analysis, then with its final one
SECONDS_PER_ANCHOR = 2.2
LOOKUPS_PER_AOI_MONTH = 120
NOTICES_PER_MONTH = 120_000
SECONDS_PER_SEARCH, SECONDS_PER_LOOKUP, SECONDS_PER_SMALL_CALL = 2.0, 0.5, 0.3
POLLERS_PER_QUEUE = 5
ALERTS_PER_AOI_MONTH, SECONDS_PER_JUDGING, GETS_PER_JUDGING = 1, 2.0, 20
REPLACED_DAYS = 1 + 3.5 + 7  # until it may be swept, until the sweep, then as a deleted version

# List prices in US dollars, us-west-2.
GB_SECOND, INVOCATION = 0.0000166667, 0.20e-6
S3_GET, S3_PUT, S3_GB_MONTH = 0.0004e-3, 0.005e-3, 0.023
SQS_REQUEST, LOG_GB, ALARM_METRIC, CUSTOM_METRIC, DASHBOARD = 0.40e-6, 0.50, 0.10, 0.30, 3.0
SNS_PUBLISH, SNS_EMAIL = 0.50e-6, 2.0e-5

AOI_COUNTS = (1, 100, 10_000)
HOURS_PER_MONTH = 730
LOG_GB_PER_CALL, CUSTOM_METRICS = 1.5e-6, 12
PAGE = ROOT / "docs" / "cost.md"
STACK = Stack("cost", {})


def monthly_dollars(aois: int) -> dict[str, float]:
    passes = aois * PASSES_PER_AOI_MONTH
    products = passes * PUBLISHED_SHARE
    replaced = products * (REAL_TIME_SHARE + RERUNS_PER_PRODUCT)
    jobs = passes * (1 + REAL_TIME_SHARE) + products * RERUNS_PER_PRODUCT
    anchors = products + replaced
    searches = aois * HOURS_PER_MONTH / int(STACK.parameters["DiscoveryHours"])
    sweeps = aois * HOURS_PER_MONTH / (7 * 24)
    lookups = min(aois * LOOKUPS_PER_AOI_MONTH, NOTICES_PER_MONTH)
    notice_batches = NOTICES_PER_MONTH / 2
    calls = notice_batches + searches + sweeps + 2 * jobs
    notify_s = notice_batches * SECONDS_PER_SMALL_CALL + lookups * SECONDS_PER_LOOKUP
    # A search reads the configuration, its AOI, and a record for each scene of the look-back.
    gets = searches * (2 + PASSES_PER_AOI_MONTH) + notice_batches
    # A sweep lists its AOI, at the price of a write, and reads a year's records.
    sweeping = sweeps * (S3_PUT + 12 * PASSES_PER_AOI_MONTH * S3_GET)
    idle_polls = 4 * POLLERS_PER_QUEUE * HOURS_PER_MONTH * 3600 / 20
    alarms = [alarm.properties for alarm in STACK.resources("AWS::CloudWatch::Alarm")]
    alarm_metrics = sum(len(alarm.get("Metrics", [])[1:]) or 1 for alarm in alarms)
    return {
        "`process`, with reruns": _running("Process", jobs * SECONDS_PER_JOB),
        "Anchors, with their reads": _anchoring(anchors),
        "`discover`": _running("Discover", searches * SECONDS_PER_SEARCH),
        "`notify`, `index` and invocations": calls * INVOCATION
        + _running("Notify", notify_s)
        + _running("Index", (jobs + sweeps) * SECONDS_PER_SMALL_CALL),
        "S3 requests, USGS's bucket included": _requests(jobs) + gets * S3_GET + sweeping,
        "S3 storage, after a year": _storing(12 * products),
        "Replaced COGs, until they are gone": _storing(replaced * REPLACED_DAYS / 30),
        "Alerts, if every AOI has rules": _alerting(products + replaced, aois),
        "SQS": (idle_polls + 3 * (NOTICES_PER_MONTH + searches + sweeps + 2 * jobs)) * SQS_REQUEST,
        "Logs, metrics, alarms and dashboard": calls * LOG_GB_PER_CALL * LOG_GB
        + alarm_metrics * ALARM_METRIC
        + CUSTOM_METRICS * CUSTOM_METRIC
        + DASHBOARD,
    }


def backfill_dollars(jobs: float) -> tuple[float, float]:
    """Once, and each month after. An old scene's analysis is final, so there are no reruns."""
    products = jobs * PUBLISHED_SHARE
    running = _running("Process", jobs * SECONDS_PER_JOB)
    running += _running("Index", jobs * SECONDS_PER_SMALL_CALL)
    messages = 2 * jobs * (INVOCATION + 3 * SQS_REQUEST + LOG_GB_PER_CALL * LOG_GB)
    return running + messages + _anchoring(products) + _requests(jobs), _storing(products)


def _running(function: str, seconds: float) -> float:
    (found,) = (f for f in STACK.resources("AWS::Serverless::Function") if f.logical_id == function)
    return seconds * int(found.properties["MemorySize"]) / 1024 * GB_SECOND


def _anchoring(count: float) -> float:
    return _running("Process", count * SECONDS_PER_ANCHOR) + count * GETS_PER_ANCHOR * S3_GET


def _alerting(commits: float, aois: int) -> float:
    judging = _running("Index", SECONDS_PER_JUDGING) + GETS_PER_JUDGING * S3_GET
    sending = SNS_PUBLISH + SNS_EMAIL + 2 * S3_PUT
    return commits * judging + aois * ALERTS_PER_AOI_MONTH * sending


def _requests(jobs: float) -> float:
    return jobs * (GETS_PER_JOB * S3_GET + PUTS_PER_JOB * S3_PUT)


def _storing(products: float) -> float:
    return products * MEGABYTES_PER_PRODUCT / 1000 * S3_GB_MONTH


def tables() -> str:
    columns = [monthly_dollars(count) for count in AOI_COUNTS]
    rows = [(name, [column[name] for column in columns]) for name in columns[0]]
    rows.append(("**Total**", [sum(column.values()) for column in columns]))
    heads = " | ".join(f"{count:,} AOI{'s' * (count > 1)}" for count in AOI_COUNTS)
    return "\n".join(
        [
            f"| US dollars a month | {heads} |",
            "|---|--:|--:|--:|",
            *(f"| {name} | {' | '.join(f'{d:,.2f}' for d in dollars)} |" for name, dollars in rows),
            "",
            f"A job is taken as {SECONDS_PER_JOB:g} s, {GETS_PER_JOB} reads and {PUTS_PER_JOB} "
            f"writes, an anchor as {SECONDS_PER_ANCHOR:g} s and {GETS_PER_ANCHOR} reads, and a "
            f"product as {MEGABYTES_PER_PRODUCT:g} MB. A backfill of 10,000 jobs costs "
            f"{backfill_dollars(10_000)[0]:.2f} dollars.",
        ]
    )


def page_with_tables() -> str:
    between_marks = r"(?s)(?<=<!-- estimate -->\n).*(?=\n<!-- /estimate -->)"
    return re.sub(between_marks, tables(), PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="infra.cost", description=__doc__)
    parser.add_argument("--write", action="store_true")
    if parser.parse_args().write:
        PAGE.write_text(page_with_tables(), encoding="utf-8")
    print(tables())
