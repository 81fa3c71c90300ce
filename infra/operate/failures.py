"""Why a deploy failed. SAM shows only that a nested stack did; the cause lies in its events."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from infra.operate.live import LiveStack
from sstcore.service.queues import client

NEVER_MADE = ("CREATE_FAILED", "ROLLBACK_IN_PROGRESS", "ROLLBACK_COMPLETE", "ROLLBACK_FAILED")
UNUSABLE = (*NEVER_MADE, "DELETE_FAILED", "UPDATE_ROLLBACK_FAILED")
STACK_TYPE = "AWS::CloudFormation::Stack"
# The first that matches a resource's type and reason is taken.
REMEDIES = {
    "must be verified": (
        "AWS has not verified this account for CloudFront. Ask AWS Support to, and until then "
        "deploy with PublicSite=false: `thermoshore serve` shows the same map."
    ),
    "filter ?polic": (
        "The notice topic, or your account, has no filter policy left. Deploy with "
        "NoticeTopicArn=none: discovery then finds every scene, some hours later."
    ),
    "UnreservedConcurrentExecution": "Deploy with InvokeConcurrency=0.",
    "policy already exists": "Another stack still holds the ExistingBucket. Delete that one first.",
    "SNS::Subscription": (
        "Check AlarmEmail, AlertEmail and NoticeTopicArn, or deploy with NoticeTopicArn=none."
    ),
    "not authorized|access ?denied": "Deploy with credentials that may make this resource.",
}


def explain_failure(stack: LiveStack) -> str:
    events = list(_last_operation(stack.description["StackId"])) if stack.description else []
    lines = list(dict.fromkeys(_cause(event) for event in events if _is_cause(event)))
    if not lines:
        lines.append("CloudFormation recorded no failed resource: see SAM's own message.")
    if stack.status == "UPDATE_ROLLBACK_FAILED":
        lines.append(
            "The update could not be undone. Run: aws cloudformation continue-update-rollback "
            f"--stack-name {stack.name} --region {stack.region}"
        )
    elif stack.status in UNUSABLE:
        lines.append(
            f"The stack is {stack.status} and cannot be updated. Delete it, then deploy again: "
            f".venv-sam/bin/sam delete --stack-name {stack.name} --region {stack.region}"
        )
    lines += [
        f"The bucket {name} was kept. Add ExistingBucket={name} to use it, or delete it."
        for event in events
        if (event["ResourceType"], event["ResourceStatus"]) == ("AWS::S3::Bucket", "DELETE_SKIPPED")
        and (name := event["PhysicalResourceId"])
    ]
    return "\n".join(lines)


def _last_operation(stack_id: str, since: datetime | None = None) -> Iterator[dict[str, Any]]:
    """Oldest first, with those of nested stacks, which answer to their id even when deleted."""
    events = []
    pages = client("cloudformation").get_paginator("describe_stack_events")
    for event in (e for page in pages.paginate(StackName=stack_id) for e in page["StackEvents"]):
        if since and event["Timestamp"] < since:
            break
        events.append(event)
        if not since and event.get("ResourceStatusReason") == "User Initiated":
            break
    yield from reversed(events)
    stacks = {e.get("PhysicalResourceId") for e in events if e["ResourceType"] == STACK_TYPE}
    for nested in sorted(stacks - {stack_id, "", None}):
        yield from _last_operation(nested, since or events[-1]["Timestamp"])


def _is_cause(event: dict[str, Any]) -> bool:
    reason = event.get("ResourceStatusReason", "")
    echo = re.search("cancelled|Embedded stack|The following resource", reason)
    return event["ResourceStatus"].endswith("_FAILED") and not echo


def _cause(event: dict[str, Any]) -> str:
    said = f"({event['ResourceType']}): {event.get('ResourceStatusReason', '')}"
    remedy = next((text for sign, text in REMEDIES.items() if re.search(sign, said, re.I)), None)
    return f"{event['LogicalResourceId']} failed {said}" + (f"\n  {remedy}" if remedy else "")
