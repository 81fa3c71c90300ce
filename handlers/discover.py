"""The schedule and backfills, which plan searches, and the search queue, which runs them."""

from typing import Any

from handlers.consuming import consume
from handlers.deadline import Deadline
from handlers.reporting import count, logger, reported
from sstcore.errors import InputError, TransientError
from sstcore.service.deployment import Deployment
from sstcore.service.discovery import run_search
from sstcore.service.messages import SearchMessage
from sstcore.service.planning import Backfill, plan_recent


@reported
def handler(event: Any, context: Any) -> dict[str, Any]:
    deployment = Deployment.current()
    if isinstance(event, dict) and "Records" in event:
        return consume(event, context, _search)
    if not event or (isinstance(event, dict) and event.get("source") == "aws.events"):
        searches = Deadline(context).keep(plan_recent, deployment)
        # The alarms on silence count from these, so a new, empty or paused stack sets none off.
        count("Schedules", int(searches > 0))
    else:
        try:
            searches = Deadline(context).keep(_backfill, deployment, event)
        except InputError as error:
            return {"status": "refused", "error": str(error)}
        except TransientError as error:
            return {"status": "failed", "error": str(error)}
    logger.info("planned", extra={"searches": searches})
    return {"status": "queued", "searches": searches}


def _backfill(deployment: Deployment, event: Any) -> int:
    return Backfill.of(deployment, event).queue(deployment)


def _search(body: str) -> None:
    count("JobsQueued", run_search(Deployment.current(), SearchMessage.parse(body)))
    count("Searches")
