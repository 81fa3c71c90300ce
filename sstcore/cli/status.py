"""`thermoshore status`."""

import argparse
import json
from collections import Counter
from itertools import groupby

from sstcore.cli.store_options import add_span_arguments

EXAMPLES = """\
thermoshore status store
thermoshore status s3://my-bucket/products --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a folder or s3://bucket/prefix")
    parser.add_argument("--aoi", metavar="ID", help="only this AOI")
    add_span_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each job")


def main(args: argparse.Namespace) -> int:
    from sstcore.runtime.storage import open_store
    from sstcore.store.fingerprint import OUTDATED_REMEDY, PROCESSING_VERSION
    from sstcore.store.published import Span
    from sstcore.store.status import read_status

    jobs = read_status(open_store(args.store), args.aoi, Span.parse(args.start, args.end))
    outdated = {job for job in jobs if job.version and job.version < PROCESSING_VERSION}
    if args.json:
        for job in jobs:
            age = {"outdated": True, "processing_version": job.version} if job in outdated else {}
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
            f"{len(outdated)} outdated ({products} published, {len(outdated) - products} skipped): "
            f"from an older processing version, whose temperatures differ. {OUTDATED_REMEDY}"
        )
    return 0
