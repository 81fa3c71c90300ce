"""S3's notifications of committed items, from the commit queue, and the weekly sweep."""

from functools import cache
from typing import Any

from handlers.consuming import consume
from handlers.deadline import Deadline
from handlers.reporting import count, logger, reported
from sstcore.service.deployment import Deployment
from sstcore.service.indexing import index_commit, parse_commits
from sstcore.service.messages import SweepMessage, parse_object
from sstcore.service.sweeping import plan_sweep
from sstcore.store.index import sweep
from sstcore.viewer.install import install_viewer


@reported
def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    deployment = Deployment.current()
    if "Records" not in event:
        return {"status": "queued", "aois": Deadline(context).keep(plan_sweep, deployment)}
    ensure_viewer = cache(lambda: install_viewer(deployment.products))  # once a batch

    def handle(body: str) -> None:
        if "sweep" in parse_object(body, "The S3 notification"):
            swept = sweep(deployment.products, SweepMessage.parse(body).sweep)
            logger.info("swept", extra={"files": swept})
            return
        for commit in parse_commits(body):
            ensure_viewer()
            announced, alerts = index_commit(deployment, commit)
            count("Announced", int(announced))
            count("Alerts", alerts)

    return consume(event, context, handle)
