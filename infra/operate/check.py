"""`make check`: the owner's proof that a deployed stack works, with a remedy for each fault."""

from collections.abc import Callable
from typing import Any

import requests
from botocore.exceptions import BotoCoreError, ClientError

from infra.operate.live import LiveStack
from infra.operate.takeover import is_connected
from infra.operate.trial import NotTestedError, Trial
from infra.operate.work import PAUSED_FUNCTIONS
from sstcore.errors import ThermoshoreError
from sstcore.runtime.remote import READ_TIMEOUT_S, aws_session, http_session
from sstcore.service.config_upload import owed_backfills
from sstcore.service.deployed_config import read_deployed
from sstcore.service.queues import client
from sstcore.store.alerts.judging import short_records
from sstcore.store.layout import ROOT_KEY

ORIGIN = {"Origin": "https://example.org"}
MOST_RECORDS_READ = 20
REDEPLOY = "Undo any change made to the distribution by hand, or turn PublicSite off and on again."


def check_stack(stack: LiveStack) -> bool:
    """Prints a line for each check, and returns whether none failed."""
    stack.output("ProcessFunction")
    trial = Trial(stack)
    checks: dict[str, Callable[[], str]] = {
        "configuration": lambda: _configuration(stack),
        "triggers": lambda: _triggers(stack),
        "scene": trial.through_queues,
        "on demand": trial.on_demand,
        "catalog": trial.in_catalog,
        "site": lambda: _site(stack, trial),
        "notices": lambda: _notices(stack),
        "alarm mail": lambda: _mail(stack, "Alarm"),
        "alerts": lambda: _alerts(stack),
        "dead letters": lambda: _dead_letters(stack),
    }
    verdicts = []
    for name, check in checks.items():
        try:
            verdict, said = "ok", check()
        except NotTestedError as note:
            verdict, said = "note", str(note)
        except ThermoshoreError as error:
            verdict, said = "FAIL", str(error)
        except (BotoCoreError, ClientError, requests.RequestException) as error:
            verdict, said = "FAIL", f"{error}. Check your credentials and your network."
        verdicts.append(verdict)
        print(f"{verdict:<5} {name + ':':<15}{said}", flush=True)
    print(", ".join(f"{verdicts.count(v)} {v}" for v in ("ok", "note", "FAIL")) + ".")
    return "FAIL" not in verdicts


def _configuration(stack: LiveStack) -> str:
    store = stack.deployment.config
    if not (entries := read_deployed(store).entries):
        raise NotTestedError("No AOI is configured. Run `make configure CONFIG=aois.yaml`.")
    if owed := owed_backfills(store):
        raise ThermoshoreError(
            f"The backfill of {owed[0].id} was never queued. Run `make configure` again."
        )
    return f"AOIs: {len(entries)}."


def _triggers(stack: LiveStack) -> str:
    if not is_connected(stack):
        raise ThermoshoreError("The bucket does not tell `index` of new items. Run `make deploy`.")
    states = [stack.trigger(function)["State"] for function in PAUSED_FUNCTIONS]
    rules = [client("events").describe_rule(Name=rule)["State"] for rule in stack.schedules()]
    if any(state.lower().startswith("disabl") for state in [*states, *rules]):
        raise NotTestedError("The stack is paused. Run `make resume`.")
    if not rules:
        raise ThermoshoreError("No schedule starts discovery. Deploy with other DiscoveryHours.")
    return "The schedule, the queues and the bucket are connected."


def _site(stack: LiveStack, trial: Trial) -> str:
    if stack.deployment.public_url("") is None:
        return "PublicSite is off."

    def ask(method: str, key: str, status: int, **headers: str) -> Any:
        url = str(stack.deployment.public_url(key))
        with http_session().request(
            method, url, headers=ORIGIN | headers, timeout=READ_TIMEOUT_S, stream=True
        ) as reply:
            if reply.status_code != status:
                raise ThermoshoreError(
                    f"{method} {url} answered {reply.status_code}, not {status}. A new site can "
                    f"take some minutes, so check again. Then: {REDEPLOY}"
                )
            if reply.headers.get("Access-Control-Allow-Origin") not in ("*", ORIGIN["Origin"]):
                raise ThermoshoreError(f"{method} {url} has no CORS header. {REDEPLOY}")
            return reply.headers

    cog = trial.cog_key()
    for key in (ROOT_KEY, "index.html"):
        ask("GET", key, 200)
    asking = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "range"}
    allowed = ask("OPTIONS", cog, 204, **asking).get("Access-Control-Allow-Headers", "")
    shown = ask("GET", cog, 206, Range="bytes=0-15").get("Access-Control-Expose-Headers", "")
    if "range" not in allowed.lower() or "content-range" not in shown.lower():
        raise ThermoshoreError(f"Other sites' pages may not ask for part of a COG. {REDEPLOY}")
    return f"{stack.deployment.public_url('')} serves the viewer, with CORS and range requests."


def _notices(stack: LiveStack) -> str:
    topic, queue = stack.parameters["NoticeTopicArn"], stack.trigger("Notify")["EventSourceArn"]
    if topic == "none":
        return "NoticeTopicArn is none, so discovery finds every scene."
    sns = aws_session().client("sns", region_name=topic.split(":")[3])
    # Only a topic's owner may list by topic.
    for page in sns.get_paginator("list_subscriptions").paginate():
        for found in page["Subscriptions"]:
            ours = (found["TopicArn"], found["Endpoint"]) == (topic, queue)
            if ours and found["SubscriptionArn"].startswith("arn:"):
                return f"Subscribed to {topic}."
    raise ThermoshoreError(
        f"The stack is not subscribed to {topic}, so new scenes wait for discovery. Deploy with "
        "NoticeTopicArn=none, then with the topic again."
    )


def _alerts(stack: LiveStack) -> str:
    deployed = read_deployed(stack.deployment.config)
    if not (watched := [entry for entry in deployed.entries.values() if entry.has_alerts]):
        if stack.parameters.get("AlertEmail"):
            raise NotTestedError("No AOI has a rule. Add `alerts:` to one, and `make configure`.")
        return "No AOI has a rule."
    said = _mail(stack, "Alert")
    for aoi in deployed.load(watched[:MOST_RECORDS_READ]):
        if notes := short_records(stack.deployment.products, aoi):
            raise NotTestedError(notes[0])
    return f"AOIs with rules: {len(watched)}. {said}"


def _mail(stack: LiveStack, kind: str) -> str:
    """`kind` is Alarm or Alert."""
    found = client("sns").list_subscriptions_by_topic(TopicArn=stack.output(f"{kind}Topic"))
    confirmed = {s["Endpoint"]: s["SubscriptionArn"][:4] == "arn:" for s in found["Subscriptions"]}
    if waiting := [endpoint for endpoint, done in confirmed.items() if not done]:
        raise NotTestedError(
            f"{waiting[0]} gets no {kind.lower()}s yet. Open the link that AWS mailed."
        )
    if not confirmed:
        raise NotTestedError(
            f"{kind}s go to nobody. Deploy with an {kind}Email, or subscribe to the {kind}Topic."
        )
    return f"Subscribers: {len(confirmed)}."


def _dead_letters(stack: LiveStack) -> str:
    if count := stack.waiting("DEAD_LETTER_QUEUE"):
        raise ThermoshoreError(
            f"Messages given up on: {count}. `make dead-letters` shows why, and `make redrive` "
            "queues them again."
        )
    return "None."
