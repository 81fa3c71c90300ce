"""Structured logs and metrics, shared by the handlers."""

import gc
import logging
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from aws_lambda_powertools import Logger, Metrics
from aws_lambda_powertools.logging.utils import copy_config_to_registered_loggers
from aws_lambda_powertools.metrics import MetricUnit

from sstcore.store.outcome import Outcome

Handler = Callable[[Any, Any], dict[str, Any]]

logger = Logger()
metrics = Metrics(namespace="Thermoshore")
copy_config_to_registered_loggers(logger, include={logging.getLogger("sstcore").name})


def reported(handler: Handler) -> Handler:
    """Puts the invocation's context in each log line, and writes the metrics when it ends."""

    @wraps(handler)
    def run(event: Any, context: Any) -> dict[str, Any]:
        try:
            return handler(event, context)
        finally:
            if metrics.metric_set:
                metrics.flush_metrics()

    gc.freeze()
    gc.enable()
    with_context: Handler = logger.inject_lambda_context(run, clear_state=True)
    return with_context


def count(name: str, value: int = 1) -> None:
    metrics.add_metric(name, MetricUnit.Count, value)


def report_outcomes(outcomes: Iterable[Outcome]) -> None:
    for outcome in outcomes:
        count(outcome.status.title())
        level = logging.WARNING if outcome.status == "failed" else logging.INFO
        logger.log(level, "job", extra=outcome.to_json())
