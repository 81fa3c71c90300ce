"""What a deploy needs, checked before anything is made."""

import re
from collections.abc import Mapping

from botocore.exceptions import BotoCoreError, ClientError

from infra.operate.failures import UNUSABLE, explain_failure
from infra.operate.live import LiveStack
from infra.operate.parameters import DEFAULTS, parse_parameters
from infra.operate.takeover import check_free
from infra.template import Stack
from sstcore.config.model import load_config
from sstcore.errors import AccessError, InputError, ThermoshoreError, nearest_hint
from sstcore.runtime.remote import aws_session
from sstcore.runtime.storage import open_store
from sstcore.service.access import AllowList
from sstcore.service.config_upload import prepare_config
from sstcore.service.queues import client

USGS_REGION = "us-west-2"
# Lambda keeps this many unreserved, or all of a smaller quota.
ALWAYS_UNRESERVED = 100
RAISE_QUOTA = "raise Lambda's 'Concurrent executions' in Service Quotas"


def preflight(stack: LiveStack, words: list[str], config_path: str | None) -> None:
    given = parse_parameters(words)
    _check_names(stack)
    config = load_config(config_path) if config_path else None
    account = _account()
    _check_status(stack)
    exists = stack.status not in ("", "REVIEW_IN_PROGRESS")
    before = DEFAULTS | {k: v for k, v in stack.parameters.items() if exists and k in DEFAULTS}
    values = before | given

    catalogs, buckets = (
        [word.strip() for word in values[key].split(",")]
        for key in ("AllowedCatalogs", "AllowedBuckets")
    )
    allowed = AllowList(catalogs, buckets)
    if config:
        prepare_config(config, open_store("s3://unmade/config"), allowed)
    if exists and values["ExistingBucket"] != before["ExistingBucket"]:
        raise InputError(
            f"The stack {stack.name} has a bucket, and another ExistingBucket would cut it off "
            "from its products. Leave ExistingBucket out, or deploy a new STACK."
        )
    if values["ExistingBucket"] and not exists:
        check_free(values["ExistingBucket"], stack.region)
    _check_quota(values, int(before["InvokeConcurrency"]))

    if not values["AlarmEmail"]:
        print('Warning: alarms are mailed to nobody. Add PARAMETERS="AlarmEmail=you@example.org".')
    if config and any(aoi.alerts for aoi in config.aois) and not values["AlertEmail"]:
        print('Warning: alerts are mailed to nobody. Add PARAMETERS="AlertEmail=you@example.org".')
    if stack.region != USGS_REGION:
        print(f"Warning: outside {USGS_REGION}, every byte read from USGS is billed as transfer.")
    verb = "update" if exists else "create"
    print(f"Ready to {verb} {stack.name} in {stack.region}, in the account {account}.")


def most_at_once(values: Mapping[str, str]) -> int:
    """The functions that the queues can have running together."""
    return sum(
        int(event["Properties"]["ScalingConfig"]["MaximumConcurrency"])
        for function in Stack("any", values).resources("AWS::Serverless::Function")
        for event in function.properties.get("Events", {}).values()
        if event["Type"] == "SQS"
    )


def _check_names(stack: LiveStack) -> None:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9-]{0,127}", stack.name):
        raise InputError(
            f"STACK is {stack.name!r}. Use letters, digits and hyphens, and begin with a letter."
        )
    regions = aws_session().get_available_regions("lambda")
    if stack.region not in regions:
        raise InputError(
            f"REGION {stack.region!r} is no AWS region. {nearest_hint(stack.region, regions)}"
        )


def _account() -> str:
    try:
        return str(client("sts").get_caller_identity()["Account"])
    except (BotoCoreError, ClientError) as error:
        raise AccessError(
            f"Your AWS credentials could not be confirmed ({error}). Run `aws login` or "
            "`aws configure`, or set AWS_PROFILE; and check that REGION is enabled for the account."
        ) from error


def _check_status(stack: LiveStack) -> None:
    if stack.status in UNUSABLE:
        raise ThermoshoreError(explain_failure(stack))
    if stack.status.endswith("_IN_PROGRESS") and stack.status != "REVIEW_IN_PROGRESS":
        raise ThermoshoreError(f"The stack {stack.name} is {stack.status}. Wait for that to end.")


def _check_quota(values: Mapping[str, str], reserved_before: int) -> None:
    try:
        limits = client("lambda").get_account_settings()["AccountLimit"]
    except ClientError as error:
        print(f"Warning: the account's Lambda quota could not be read ({error}).")
        return
    quota, reserved = limits["ConcurrentExecutions"], int(values["InvokeConcurrency"])
    free = limits["UnreservedConcurrentExecutions"] + reserved_before - reserved
    if reserved and free < min(ALWAYS_UNRESERVED, quota):
        raise InputError(
            f"The account may run {quota} functions at once, which is too few to reserve "
            f"{reserved}. Set InvokeConcurrency=0, or {RAISE_QUOTA}."
        )
    needed = most_at_once(values)
    if needed > free:
        fitting = int(values["MaxConcurrency"]) - (needed - free) - 1  # one for on-demand calls
        lower = f"Set MaxConcurrency={fitting}" if fitting >= 2 else "Lower the concurrencies"
        raise InputError(
            f"The stack could run {needed} functions at once, and the account has room for {free}. "
            f"{lower} in PARAMETERS, or {RAISE_QUOTA}."
        )
