"""The estimate in docs/cost.md. `python -m infra.cost --write` puts its tables there."""

import argparse
import re

from infra.template import ROOT, Stack

# Measured inputs, for a 30 km AOI in a synthetic scene on a loopback server.
SECONDS_PER_JOB = 1.2  # twice the benchmark's, which has two cores to a function's one
MEGABYTES_PER_PRODUCT = 1.8
GETS_PER_JOB, PUTS_PER_JOB = 47, 9  # of `process` and `index` together

# Assumed inputs.
JOBS_PER_AOI_MONTH = 12
PUBLISHED_SHARE = 0.5
LOOKUPS_PER_AOI_MONTH = 120
NOTICES_PER_MONTH = 120_000
SECONDS_PER_SEARCH, SECONDS_PER_LOOKUP, SECONDS_PER_SMALL_CALL = 2.0, 0.5, 0.3
POLLERS_PER_QUEUE = 5

# List prices in US dollars, us-west-2.
GB_SECOND, INVOCATION = 0.0000166667, 0.20e-6
S3_GET, S3_PUT, S3_GB_MONTH = 0.0004e-3, 0.005e-3, 0.023
SQS_REQUEST, LOG_GB, ALARM_METRIC, CUSTOM_METRIC = 0.40e-6, 0.50, 0.10, 0.30

AOI_COUNTS = (1, 100, 10_000)
HOURS_PER_MONTH = 730
LOG_GB_PER_CALL, ALARM_METRICS, CUSTOM_METRICS = 1.5e-6, 8, 10
PAGE = ROOT / "docs" / "cost.md"


def monthly_dollars(aois: int) -> dict[str, float]:
    stack = Stack("cost", {})
    functions = {f.logical_id: f.properties for f in stack.resources("AWS::Serverless::Function")}
    gb = {name: function["MemorySize"] / 1024 for name, function in functions.items()}
    hours = int(functions["Discover"]["Events"]["Schedule"]["Properties"]["Schedule"][5:-7])

    jobs, searches = aois * JOBS_PER_AOI_MONTH, aois * HOURS_PER_MONTH / hours
    lookups = min(aois * LOOKUPS_PER_AOI_MONTH, NOTICES_PER_MONTH)
    notice_batches = NOTICES_PER_MONTH / 2
    calls = notice_batches + searches + 2 * jobs
    notify_s = notice_batches * SECONDS_PER_SMALL_CALL + lookups * SECONDS_PER_LOOKUP
    # A search reads the configuration, its AOI, and a record for each scene of the look-back.
    gets = jobs * GETS_PER_JOB + searches * (2 + JOBS_PER_AOI_MONTH) + notice_batches
    idle_polls = 4 * POLLERS_PER_QUEUE * HOURS_PER_MONTH * 3600 / 20
    products = jobs * PUBLISHED_SHARE
    return {
        "`process`": jobs * SECONDS_PER_JOB * gb["Process"] * GB_SECOND,
        "`discover`": searches * SECONDS_PER_SEARCH * gb["Discover"] * GB_SECOND,
        "`notify`, `index` and invocations": calls * INVOCATION
        + (notify_s * gb["Notify"] + jobs * SECONDS_PER_SMALL_CALL * gb["Index"]) * GB_SECOND,
        "S3 requests, USGS's bucket included": gets * S3_GET + jobs * PUTS_PER_JOB * S3_PUT,
        "S3 storage, after a year": 12 * products * MEGABYTES_PER_PRODUCT / 1000 * S3_GB_MONTH,
        "SQS": (idle_polls + 3 * (NOTICES_PER_MONTH + searches + 2 * jobs)) * SQS_REQUEST,
        "Logs, metrics and alarms": calls * LOG_GB_PER_CALL * LOG_GB
        + ALARM_METRICS * ALARM_METRIC
        + CUSTOM_METRICS * CUSTOM_METRIC,
    }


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
            f"writes, and a product as {MEGABYTES_PER_PRODUCT:g} MB.",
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
