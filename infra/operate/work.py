"""Starts and stops a stack's work: a new configuration, backfills and pauses."""

import sys
from collections.abc import Mapping
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from infra.cost import backfill_dollars
from infra.operate.live import LiveStack
from sstcore.config.model import load_config
from sstcore.errors import ThermoshoreError
from sstcore.service.cancelling import cancel_backfills
from sstcore.service.config_upload import owed_backfills, publish_config, settle_backfills
from sstcore.service.deployment import Deployment
from sstcore.service.planning import Backfill, has_begun, plan_recent
from sstcore.service.queues import client
from sstcore.store.index import keep_watches

ASK_ABOVE_DOLLARS = 5
# `index` goes on, so that jobs under way and on-demand requests still reach the catalogs.
PAUSED_FUNCTIONS = ("Notify", "Discover", "Process")


def configure(deployment: Deployment, path: str) -> None:
    config = load_config(path)
    change = publish_config(config, deployment.config, deployment.allowed)
    print(
        f"AOIs deployed: {len(config.aois)} ({len(change.added)} new, {len(change.changed)} "
        f"changed, {len(change.removed)} removed). Products are never deleted."
    )
    try:
        _start_searching(deployment, set(change.added))
    except (ThermoshoreError, BotoCoreError, ClientError) as error:
        raise ThermoshoreError(
            f"The configuration is live, but its searches were not all queued: {error} "
            "`make configure` again queues them, backfills included."
        ) from error
    keep_watches(deployment.products, config.aois)
    if change.changed:
        print(
            "Alerts and mixing zones apply from now on. Other changes apply to recent and new "
            "scenes, and `make backfill` applies them to older ones."
        )


def _start_searching(deployment: Deployment, new: set[str]) -> None:
    owed = owed_backfills(deployment.config)
    begun = [entry.id for entry in owed if has_begun(entry)]
    if len(begun) < len(owed):
        print(f"AOIs that wait for their start date: {len(owed) - len(begun)}.")
    if begun:
        print(f"AOIs to backfill from their start date: {len(begun)}.")
        if not backfill(deployment, {"aois": begun}):
            begun = []
    if owed:
        settle_backfills(deployment.config, {entry.id for entry in owed})
    if searches := plan_recent(deployment, without=set(begun), new=new):
        print(f"Searches queued for recent scenes: {searches}.")


def backfill(deployment: Deployment, event: Mapping[str, Any], estimate: bool = False) -> bool:
    """Returns whether it was queued."""
    planned = Backfill.of(deployment, event)
    jobs = planned.jobs
    once, monthly = backfill_dollars(jobs)
    print(
        f"Estimate: about {jobs:,.0f} jobs{'' if planned.force else ', less any that are done'}. "
        f"They cost about ${once:,.2f}, and ${monthly:,.2f} a month to store."
    )
    if estimate:
        return False
    asks = once > ASK_ABOVE_DOLLARS and sys.stdin.isatty()
    if asks and input("Start it? [y/N] ").strip().lower() not in ("y", "yes"):
        print("No backfill was queued. `make backfill` starts one.")
        return False
    print(f"Searches queued: {planned.queue(deployment)}.")
    return True


def cancel(stack: LiveStack) -> None:
    stack.output("ProcessFunction")  # The first release's functions would take no notice.
    cancel_backfills(stack.deployment)
    print("Every backfill so far is cancelled. Its queued work is dropped, and its products stay.")


def set_paused(stack: LiveStack, paused: bool) -> None:
    triggers = [stack.trigger(function) for function in PAUSED_FUNCTIONS]
    events = client("events")
    for rule in stack.schedules():
        (events.disable_rule if paused else events.enable_rule)(Name=rule)
    for trigger in triggers:
        if trigger["State"] in ("Enabling", "Disabling", "Updating", "Creating"):
            raise ThermoshoreError("Lambda is still changing a trigger. Try again in a minute.")
        if trigger["State"] != ("Disabled" if paused else "Enabled"):
            client("lambda").update_event_source_mapping(UUID=trigger["UUID"], Enabled=not paused)
    if paused:
        print("Paused, within a minute or so. Messages wait for 12 days. `make resume` goes on.")
    else:
        days = stack.deployment.setting("LOOK_BACK_DAYS")
        print(
            f"Resumed. Searches queued for the last {days} days: {plan_recent(stack.deployment)}. "
            "After a longer pause, run `make backfill`."
        )
