"""The weekly sweep of replaced COGs, in a message for each AOI so that each ends in time."""

from collections.abc import Iterator

from sstcore.runtime.addresses import split_s3
from sstcore.runtime.remote import s3_client, s3_errors
from sstcore.service import queues
from sstcore.service.deployment import Deployment
from sstcore.service.messages import SweepMessage
from sstcore.store.layout import AOIS_PREFIX


def plan_sweep(deployment: Deployment) -> int:
    """Returns the number of AOIs."""
    messages = (SweepMessage(sweep=key) for key in _aoi_keys(deployment))
    return queues.send(deployment.setting("COMMIT_QUEUE"), messages)


def _aoi_keys(deployment: Deployment) -> Iterator[str]:
    """From the bucket, which also has removed AOIs and those of requests."""
    href = deployment.products.href(AOIS_PREFIX)
    bucket, prefix = split_s3(href)
    with s3_errors(href):
        pages = s3_client().get_paginator("list_objects_v2")
        for page in pages.paginate(Bucket=bucket, Prefix=prefix, Delimiter="/"):
            for folder in page.get("CommonPrefixes", []):
                yield folder["Prefix"].removeprefix(prefix).rstrip("/")
