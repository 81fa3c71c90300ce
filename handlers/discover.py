"""The schedule and backfills, which plan searches, and the search queue, which runs them."""

from typing import Any

from handlers.consuming import consume
from handlers.reporting import count, logger, reported
from sstcore.errors import InputError
from sstcore.service.deployment import Deployment
from sstcore.service.discovery import plan_backfill, plan_recent, run_search
from sstcore.service.messages import SearchMessage


@reported
def handler(event: Any, context: Any) -> dict[str, Any]:
    deployment = Deployment.current()
    if isinstance(event, dict) and "Records" in event:
        return consume(event, context, _search)
    try:
        scheduled = not event or (isinstance(event, dict) and event.get("source") == "aws.events")
        searches = plan_recent(deployment) if scheduled else plan_backfill(deployment, event)
    except InputError as error:
        if scheduled:
            raise
        return {"status": "refused", "error": str(error)}
    logger.info("planned", extra={"searches": searches})
    return {"status": "queued", "searches": searches}


def _search(body: str) -> None:
    count("JobsQueued", run_search(Deployment.current(), SearchMessage.parse(body)))
    count("Searches")
