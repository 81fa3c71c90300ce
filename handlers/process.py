"""Jobs, from the job queue."""

from typing import Any

from handlers.consuming import consume
from handlers.reporting import report_outcomes, reported
from sstcore.service.deployment import Deployment
from sstcore.service.jobs import raise_failures, record_job_failure, run_job
from sstcore.service.messages import JobMessage


@reported
def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    deployment = Deployment.current()

    def handle(body: str) -> None:
        outcomes = run_job(deployment, JobMessage.parse(body))
        report_outcomes(outcomes)
        raise_failures(outcomes)

    def record_death(body: str, cause: str) -> None:
        record_job_failure(deployment, JobMessage.parse(body), cause, retryable=True)

    return consume(event, context, handle, record_death)
