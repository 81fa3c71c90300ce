"""From S3's notice of a commit to the catalogs, and on to the topics of items and alerts."""

import json
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote_plus

from sstcore.errors import InputError
from sstcore.service import queues
from sstcore.service.alerting import send_alerts
from sstcore.service.deployment import Deployment
from sstcore.service.messages import parse_object
from sstcore.store.index import index_item

ANNOUNCED_PROPERTIES = ("aoi", "scene", "algorithm", "clear_water_fraction")


@dataclass(frozen=True)
class Commit:
    key: str
    etag: str


def parse_commits(body: str) -> list[Commit]:
    message = parse_object(body, "The S3 notification")
    if message.get("Event") == "s3:TestEvent":  # sent once, when the stack is made
        return []
    try:
        objects = [record["s3"]["object"] for record in message["Records"]]
        return [
            Commit(unquote_plus(o["key"]).removeprefix("products/"), o["eTag"].strip('"'))
            for o in objects
        ]
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError("The message is no S3 notification. Check its sender.") from error


def index_commit(deployment: Deployment, commit: Commit) -> tuple[bool, int]:
    """Returns whether an item was announced, and the number of alerts sent.

    They come last, so that a listener finds the item indexed.
    """
    record = index_item(deployment.products, commit.key)
    if not (record and record.is_product):
        return False, 0
    # A record that has been replaced since is announced by its own notification.
    if is_current := record.stored.version.strip('"') == commit.etag:
        _announce(deployment, commit, record.document)
    return is_current, send_alerts(deployment, commit.key, record, is_current)


def _announce(deployment: Deployment, commit: Commit, item: dict[str, Any]) -> None:
    topic = deployment.setting("ITEM_TOPIC")
    with queues.sending(topic):
        queues.client("sns").publish(
            TopicArn=topic,
            Message=json.dumps(_announcement(deployment, commit, item)),
            MessageAttributes={
                "collection": {"DataType": "String", "StringValue": item["collection"]}
            },
        )


def is_from_backfill(item: dict[str, Any]) -> bool:
    return bool(item["properties"].get("thermoshore:backfill"))


def _announcement(deployment: Deployment, commit: Commit, item: dict[str, Any]) -> dict[str, Any]:
    return {
        "version": 1,
        **{name: item[name] for name in ("id", "collection", "bbox")},
        "datetime": item["properties"]["datetime"],
        **{name: item["properties"][f"thermoshore:{name}"] for name in ANNOUNCED_PROPERTIES},
        "backfill": is_from_backfill(item),
        "item": deployment.products.href(commit.key),
        "url": deployment.public_url(commit.key),
        "etag": commit.etag,
    }
