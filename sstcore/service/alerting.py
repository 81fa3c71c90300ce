"""Sends each alert of a new product to the topic, once for a rule and a pass.

A mark in the bucket is claimed before the alert is published, and closed after. SNS cannot be asked
what it has sent, so a worker that dies between publishing and closing sends that alert again.
"""

import json
import logging
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from sstcore.errors import TransientError
from sstcore.formats.stac import timestamp
from sstcore.runtime.storage import ConflictError, Store
from sstcore.service import queues
from sstcore.service.deployed_config import read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.messages import parse_object
from sstcore.store.records import Record

if TYPE_CHECKING:
    from sstcore.store.alerts.alert import Alert

log = logging.getLogger(__name__)

# Its holder has only to publish and close it, so an older claim is a dead worker's.
CLAIM_LASTS = timedelta(seconds=30)
_POLL_S, _CLOSING_TRIES = 0.25, 4
_SERVED_AT = "http://127.0.0.1:8000"


def send_alerts(deployment: Deployment, key: str, record: Record, is_current: bool) -> int:
    """For a commit at `key`, where the indexed product `record` is now. Returns how many were sent.

    `is_current`: that commit wrote the record.
    """
    if not _is_news(deployment, record, is_current):
        return 0
    deployed = read_deployed(deployment.config)
    entry = deployed.entries.get(record.properties["thermoshore:aoi"])
    if entry is None or not entry.has_alerts:
        return 0
    from sstcore.store.alerts.judging import alerts_of_products  # It loads numpy and GDAL.

    [aoi] = deployed.load([entry])
    findings = alerts_of_products(deployment.products, aoi, aoi.alerts, {key})
    for note in findings.notes:
        log.warning("no anomaly", extra={"aoi": aoi.id, "reason": note})
    return sum(_send_once(deployment, alert) for alert in findings.alerts)


def _is_news(deployment: Deployment, record: Record, is_current: bool) -> bool:
    """USGS also gives notice of old scenes that it has reprocessed."""
    age = datetime.now(UTC) - datetime.fromisoformat(record.properties["datetime"])
    stamp = record.stamp
    is_recent = age.days <= int(deployment.setting("LOOK_BACK_DAYS"))
    return is_recent and (stamp.is_news or (stamp.follows_news and not is_current))


def _send_once(deployment: Deployment, alert: "Alert") -> bool:
    marks, key = deployment.alerts, f"{alert.id}.json"
    if not _claim(marks, key):
        return False
    try:
        _publish(deployment, alert)
    except TransientError:
        with suppress(TransientError):
            marks.put(key, _mark())  # to spare the next attempt a wait
        raise
    log.info("alert", extra=alert.to_json())
    for tries_left in reversed(range(_CLOSING_TRIES)):  # Giving up would send it again.
        try:
            marks.put(key, _mark(sent=True, alert=alert.to_json()))
            break
        except TransientError:
            if not tries_left:
                raise
    return True


def _claim(marks: Store, key: str) -> bool:
    """False if the alert has been sent. Another worker's claim is waited out."""
    token = secrets.token_hex(8)
    while True:
        stored = marks.get(key)
        held = parse_object(stored.data, marks.href(key)) if stored else {}
        if held.get("sent"):
            return False
        if held.get("claim") == token:  # Our own write landed, though its answer was lost.
            return True
        if held.get("claim") and held["at"] > timestamp(datetime.now(UTC) - CLAIM_LASTS):
            time.sleep(_POLL_S)
            continue
        with suppress(ConflictError):
            marks.replace(key, _mark(claim=token), stored)
            return True


def _mark(**content: Any) -> bytes:
    return json.dumps({"version": 1, "at": timestamp(), **content}).encode()


def _publish(deployment: Deployment, alert: "Alert") -> None:
    if site := deployment.public_url(""):
        way = f"The map:\n{alert.map_address(site.rstrip('/'))}"
    else:
        store = deployment.products.href("").rstrip("/")
        address = alert.map_address(_SERVED_AT)
        way = f"For the map, run `thermoshore serve {store}` and open\n{address}"
    attributes = {
        "id": alert.id,
        "collection": alert.item.document["collection"],
        "zone": "".join(c if c.isprintable() else " " for c in alert.zone),
        "rule": str(alert.rule),
    }
    topic = deployment.setting("ALERT_TOPIC")
    with queues.sending(topic):
        queues.client("sns").publish(
            TopicArn=topic,
            Subject=alert.subject(),
            Message=f"{alert.message()}\n\n{way}\n",
            MessageAttributes={
                name: {"DataType": "String", "StringValue": value}
                for name, value in attributes.items()
            },
        )
