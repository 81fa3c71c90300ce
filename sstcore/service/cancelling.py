"""Cancels backfills. SQS cannot pick messages out of a queue, so the functions drop them."""

import json
from datetime import UTC, datetime

from sstcore.formats.stac import timestamp
from sstcore.service.deployment import Deployment
from sstcore.service.messages import Message, parse_object

CANCELLED_KEY = "cancelled.json"


def cancel_backfills(deployment: Deployment) -> None:
    """All that were asked for until now."""
    document = {"version": 1, "until": timestamp(datetime.now(UTC))}
    deployment.config.put(CANCELLED_KEY, json.dumps(document).encode())


def is_cancelled(deployment: Deployment, message: Message) -> bool:
    if message.backfill is None or not (stored := deployment.config.get(CANCELLED_KEY)):
        return False
    until: str = parse_object(stored.data, deployment.config.href(CANCELLED_KEY))["until"]
    return timestamp(message.backfill) <= until
