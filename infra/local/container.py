"""A warm Lambda container: one process with a function's environment, called with events."""

import importlib
import json
import multiprocessing
import os
import signal
import sys
import time
import traceback
import uuid
from collections.abc import Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from infra.template import Resource

# Forking a process that has the libraries loaded makes a new container cheap.
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["aws_lambda_powertools", "boto3", "sstcore.jobs.job"])


class FunctionError(Exception):
    """The handler raised, died or ran out of time."""


class Container:
    def __init__(self, function: Resource, environment: Mapping[str, str], log: Path) -> None:
        self._function, self._environment, self._log = function, dict(environment), log
        self._running: tuple[Any, Connection] | None = None

    def invoke(self, event: Any) -> Any:
        if self._running is None:
            near, far = _processes.Pipe()
            arguments = (far, self._function, self._environment, self._log)
            process = _processes.Process(target=_serve, args=arguments, daemon=True)
            process.start()
            far.close()
            self._running = process, near
        _, pipe = self._running
        try:
            timeout_s = self._function.properties["Timeout"]
            pipe.send((json.dumps(event), time.time() + timeout_s))
            if not pipe.poll(timeout_s):
                raise TimeoutError
            answer, failure = pipe.recv()
        except (EOFError, OSError) as error:
            self.kill()
            raise FunctionError(f"{self._function.logical_id} died or timed out") from error
        if failure:
            raise FunctionError(failure)
        return json.loads(answer)

    def kill(self) -> None:
        running, self._running = self._running, None
        if running:
            running[0].kill()
            running[0].join()


def _serve(pipe: Connection, function: Resource, environment: dict[str, str], log: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends this process.
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(environment)
    sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8")
    module, _, name = function.properties["Handler"].rpartition(".")
    handler = getattr(importlib.import_module(module), name)
    while True:
        try:
            payload, end = pipe.recv()
        except EOFError:
            return
        context = SimpleNamespace(
            get_remaining_time_in_millis=lambda end=end: int(1000 * (end - time.time())),
            function_name=function.name,
            invoked_function_arn=function.arn,
            memory_limit_in_mb=function.properties["MemorySize"],
            aws_request_id=str(uuid.uuid4()),
        )
        try:
            pipe.send((json.dumps(handler(json.loads(payload), context)), None))
        except Exception:
            traceback.print_exc()
            pipe.send((None, traceback.format_exc()))
