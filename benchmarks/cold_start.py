"""Cold starts of the built package under AWS's runtime client.

Init is from starting Python to the client's first request for an event, which is what Lambda calls
the init phase. The first event then makes the AWS clients and reads the configuration from a
loopback emulator. Lambda's own time to fetch and unpack the package is not included. Each
figure is a median. Linux only.
"""

import json
import statistics
import tempfile
import time
from pathlib import Path

from infra.local.servers import moto_server
from infra.local.system import LocalSystem, sqs_event
from infra.package import build
from tests.support.aws_runtime import Runtime

RUNS = 5
TARGET_S = {"Notify": 0.6, "Discover": 0.6, "Process": 1.5}
FAR_SCENE = "LC08_L1TP_001005_20230704_20230717_02_T1"


def first_event(function: str) -> dict[str, object]:
    """One that finds nothing to do, so that only the set-up is timed."""
    scene = {"id": FAR_SCENE, "metadata": None, "files": {}, "origin": "", "footprint": None}
    bodies = {"Notify": {"landsat_product_id": FAR_SCENE}, "Process": {"scene": scene}}
    if function not in bodies:
        return {"source": "aws.events"}
    message = {
        "MessageId": "1",
        "ReceiptHandle": "1",
        "Body": json.dumps(bodies[function]),
        "Attributes": {"ApproximateReceiveCount": "1"},
    }
    return sqs_event([message], "")


def cold_start(package: Path, system: LocalSystem, name: str) -> tuple[float, float, float]:
    with Runtime(package, system.functions[name], system.environment(name)) as runtime:
        cpu_ns = int(Path(f"/proc/{runtime.process.pid}/schedstat").read_text().split()[0])
        started = time.perf_counter()
        runtime.invoke(first_event(name))
        return runtime.init_s, cpu_ns / 1e9, time.perf_counter() - started


def main() -> None:
    package = build()
    print("| Case | Init | CPU in init | First event | Target for init |\n|---|---|---|---|---|")
    with moto_server() as url, tempfile.TemporaryDirectory() as folder:
        system = LocalSystem(url, Path(folder))
        system.create()
        for name, target_s in TARGET_S.items():
            runs = zip(*(cold_start(package, system, name) for _ in range(RUNS)), strict=True)
            medians = " | ".join(f"{statistics.median(seconds):.2f} s" for seconds in runs)
            print(f"| `{name.lower()}` | {medians} | {target_s} s |")
        if system.waiting("DeadLetters"):
            raise SystemExit("A first event failed, so these figures do not hold.")


if __name__ == "__main__":
    main()
