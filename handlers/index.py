"""S3's notifications of committed items, from the commit queue."""

from functools import cache
from typing import Any

from handlers.consuming import consume
from handlers.reporting import count, reported
from sstcore.service.deployment import Deployment
from sstcore.service.indexing import index_commit, parse_commits
from sstcore.viewer.install import install_viewer


@reported
def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
    deployment = Deployment.current()
    ensure_viewer = cache(lambda: install_viewer(deployment.products))  # once a batch

    def handle(body: str) -> None:
        for commit in parse_commits(body):
            ensure_viewer()
            count("Announced", int(index_commit(deployment, commit)))

    return consume(event, context, handle)
