"""Lets a new stack take over the bucket that a deleted stack left."""

from typing import Any

from botocore.exceptions import ClientError

from infra.operate.live import LiveStack
from infra.template import Stack, bucket_notification
from sstcore.errors import InputError
from sstcore.service.queues import client
from sstcore.store.index import reindex


def check_free(bucket: str, region: str) -> None:
    s3 = client("s3")
    try:
        home = s3.get_bucket_location(Bucket=bucket)["LocationConstraint"] or "us-east-1"
    except ClientError as error:
        raise InputError(
            f"The ExistingBucket {bucket} is not one of this account's "
            f"({error.response['Error']['Code']}). Give the name in the old stack's Store output."
        ) from error
    if home != region:
        raise InputError(f"The ExistingBucket {bucket} is in {home}. Deploy with REGION={home}.")
    if _has_policy(bucket):
        raise InputError(
            f"The ExistingBucket {bucket} has a policy, so a stack most likely still uses it. "
            "Delete that stack first: the bucket stays."
        )
    notifications = _notifications(bucket)
    queues = notifications.pop("QueueConfigurations", [])
    if notifications or any("products/aois/" not in str(queue) for queue in queues):
        raise InputError(
            f"The ExistingBucket {bucket} sends notifications of its own, which would be lost. "
            "Remove them, and add them again after the deploy."
        )


def is_connected(stack: LiveStack) -> bool:
    queues = _notifications(stack.deployment.setting("BUCKET")).get("QueueConfigurations", [])
    return stack.commit_queue_arn in [queue["QueueArn"] for queue in queues]


def take_over(stack: LiveStack) -> None:
    """Does nothing to a bucket that already tells this stack of its commits."""
    if is_connected(stack):
        return
    bucket = stack.deployment.setting("BUCKET")
    ours = bucket_notification(Stack("any", {})) | {"QueueArn": stack.commit_queue_arn}
    client("s3").put_bucket_notification_configuration(
        Bucket=bucket, NotificationConfiguration={"QueueConfigurations": [ours]}
    )
    # Nothing heard of the items that were committed between the two stacks.
    print(
        f"Took over {bucket}. Rebuilding its catalogs; if this is cut short, run "
        f"`thermoshore reindex {stack.output('Store')}`.",
        flush=True,
    )
    print(f"Items in the catalogs: {reindex(stack.deployment.products).items}.")


def _notifications(bucket: str) -> dict[str, Any]:
    found = client("s3").get_bucket_notification_configuration(Bucket=bucket)
    return {kind: given for kind, given in found.items() if kind != "ResponseMetadata"}


def _has_policy(bucket: str) -> bool:
    try:
        client("s3").get_bucket_policy(Bucket=bucket)
    except ClientError as error:
        if error.response["Error"]["Code"] == "NoSuchBucketPolicy":
            return False
        raise
    return True
