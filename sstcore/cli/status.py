"""`thermoshore status`."""

import argparse
import json
from collections import Counter
from itertools import groupby

EXAMPLES = """\
thermoshore status store
thermoshore status s3://my-bucket/products --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a folder or s3://bucket/prefix")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each job")


def main(args: argparse.Namespace) -> int:
    from sstcore.runtime.storage import open_store
    from sstcore.store.fingerprint import OUTDATED_REMEDY, PROCESSING_VERSION
    from sstcore.store.status import read_status

    jobs = read_status(open_store(args.store))
    outdated = {job for job in jobs if job.version and job.version < PROCESSING_VERSION}
    if args.json:
        for job in jobs:
            age = {"processing_version": job.version, "outdated": job in outdated}
            print(json.dumps(job.to_json() | age))
        return 0
    for aoi, of_aoi in groupby(jobs, key=lambda job: job.aoi):
        print(aoi)
        for job in of_aoi:
            kept = " An earlier product stands." if job.status == "failed" and job.item else ""
            old = "(outdated) " if job in outdated else ""
            print(f"  {job.scene}  {job.status:9}  {old}{job.reason or ''}{kept}".rstrip())
    counts = Counter(job.status for job in jobs)
    print(
        f"{counts['published']} published, {counts['skipped']} skipped, {counts['failed']} failed"
    )
    if outdated:
        products = sum(job.item is not None for job in outdated)
        print(
            f"{products} of the products and {len(outdated) - products} of the skips are outdated: "
            f"an older processing version made them, whose temperatures differ. {OUTDATED_REMEDY}"
        )
    return 0
