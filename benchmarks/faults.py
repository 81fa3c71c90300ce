"""The fault test at any size, with anchors and alerts: `python -m benchmarks.faults [JOBS]`.

It needs the servers that infra/ci-setup.sh installs, and fails if a job is lost or doubled,
if an alert is lost, or if one comes twice without its sender having died just after publishing.
"""

import argparse
import os
import tempfile
import time
from multiprocessing import forkserver
from pathlib import Path


def main() -> None:
    # Every new worker imports this module, and needs none of these.
    from benchmarks.harness import table
    from infra.local.servers import moto_server
    from infra.local.system import aws_environment
    from tests.support.aws_faults import AOIS, FEWEST_JOBS, run_with_faults
    from tests.support.aws_servers import seaweed_s3

    parser = argparse.ArgumentParser(prog="benchmarks.faults", description=__doc__)
    parser.add_argument("jobs", nargs="?", type=int, default=10_000)
    jobs = parser.parse_args().jobs
    if jobs < FEWEST_JOBS or jobs % AOIS:
        parser.error(f"give a multiple of {AOIS}, from {FEWEST_JOBS}")
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    started = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="thermoshore-") as scratch:
        (Path(scratch) / "s3").mkdir()
        with moto_server() as moto_url, seaweed_s3(Path(scratch) / "s3") as s3_url:
            os.environ.update(aws_environment(moto_url))
            counts = run_with_faults(moto_url, s3_url, Path(scratch), jobs)
    forkserver._forkserver._stop()  # The workers' time is counted only once their parent ends.
    counts["Minutes"] = f"{(time.perf_counter() - started) / 60:.1f}"
    counts["CPU seconds a job, servers included"] = f"{sum(os.times()[:4]) / jobs:.2f}"
    table(list(counts), [list(counts.values())])
    print("\nNo job was lost or doubled, and no alert was lost.")


if __name__ == "__main__":
    main()
