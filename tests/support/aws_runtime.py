"""Runs a built package under AWS's own runtime client, against a loopback Lambda runtime API."""

import json
import queue
import subprocess
import time
import uuid

from infra.package import find_python, install
from tests.support.data import REPOSITORY
from tests.support.http import Reply, Server

CLIENT = REPOSITORY / "build" / "lambda-runtime"
TIMEOUT_S = 120


class Runtime(Server):
    """The interpreter sees the package, the runtime client and the standard library alone."""

    def __init__(self, package, function, environment):
        super().__init__()
        if not (CLIENT / "awslambdaric").exists():
            install("runtime.txt", CLIENT)
        self._events, self._answers = queue.Queue(), queue.Queue()
        self._arn = function.arn
        command = [find_python(), "-S", "-B", "-m", "awslambdaric", function.properties["Handler"]]
        environment = environment | {
            "AWS_LAMBDA_RUNTIME_API": self.url.removeprefix("http://"),
            "AWS_LAMBDA_FUNCTION_NAME": function.name,
            "AWS_LAMBDA_FUNCTION_MEMORY_SIZE": str(function.properties["MemorySize"]),
            "PYTHONPATH": f"{package}:{CLIENT}",
        }
        started = time.perf_counter()
        self.process = subprocess.Popen(
            command, cwd=package, env=environment, stdout=subprocess.DEVNULL
        )
        self._await("next")
        self.init_s = time.perf_counter() - started

    def invoke(self, event):
        self._events.put(event)
        answer = json.loads(self._await("response"))
        self._await("next")
        return answer

    def respond(self, request):
        kind = request.path.rpartition("/")[2]
        self._answers.put((kind, request.body))
        if kind != "next":
            return Reply(202)
        headers = {
            "Content-Type": "application/json",
            "Lambda-Runtime-Aws-Request-Id": str(uuid.uuid4()),
            "Lambda-Runtime-Deadline-Ms": int((time.time() + TIMEOUT_S) * 1000),
            "Lambda-Runtime-Invoked-Function-Arn": self._arn,
        }
        return Reply(200, json.dumps(self._events.get()).encode(), headers)

    def close(self):
        self.process.kill()
        self.process.wait()
        self._events.put(None)
        super().close()

    def _await(self, wanted):
        kind, body = self._answers.get(timeout=TIMEOUT_S)
        if kind != wanted:
            self.close()
            raise RuntimeError(f"the runtime client sent {kind}: {body.decode()}")
        return body
