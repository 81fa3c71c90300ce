"""Makes the template's queues, topics, subscription and bucket on an emulator.

moto's own CloudFormation leaves out subscriptions and bucket notifications.
"""

import json
from contextlib import suppress
from typing import Any

from infra.template import REGION, Stack


def create_queues_and_topics(stack: Stack, sqs: Any, sns: Any) -> None:
    for queue in stack.resources("AWS::SQS::Queue"):
        sqs.create_queue(QueueName=queue.name, Attributes=_attributes(queue.properties))
    for topic in stack.resources("AWS::SNS::Topic"):
        sns.create_topic(Name=topic.name)
    for subscription in stack.resources("AWS::SNS::Subscription"):
        given = subscription.properties
        sns.create_topic(Name=given["TopicArn"].rpartition(":")[2])
        sns.subscribe(
            **{key: given[key] for key in ("TopicArn", "Protocol", "Endpoint")},
            Attributes=_attributes({key: given[key] for key in given if key.startswith("Filter")}),
        )


def create_bucket(s3: Any, name: str) -> None:
    with suppress(s3.exceptions.BucketAlreadyOwnedByYou):
        s3.create_bucket(Bucket=name, CreateBucketConfiguration={"LocationConstraint": REGION})


def notification(stack: Stack) -> dict[str, Any]:
    """The bucket's one notification, as S3's API takes it."""
    (bucket,) = stack.resources("AWS::S3::Bucket")
    (given,) = bucket.properties["NotificationConfiguration"]["QueueConfigurations"]
    return {
        "QueueArn": given["Queue"],
        "Events": [given["Event"]],
        "Filter": {"Key": {"FilterRules": given["Filter"]["S3Key"]["Rules"]}},
    }


def _attributes(properties: dict[str, Any]) -> dict[str, str]:
    return {k: v if isinstance(v, str) else json.dumps(v) for k, v in properties.items()}
