"""USGS's notices of new scenes, from the notice queue."""

from functools import cache
from typing import Any

from handlers.consuming import consume
from handlers.reporting import count, reported
from sstcore.service.deployed_config import read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.notices import parse_notice, queue_jobs


@reported
def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    deployment = Deployment.current()
    deployed = cache(lambda: read_deployed(deployment.config))  # once a batch

    def handle(body: str) -> None:
        count("JobsQueued", queue_jobs(deployment, deployed(), parse_notice(body)))
        count("Notices")

    return consume(event, context, handle)
