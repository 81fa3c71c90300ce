"""Operates a deployed stack: `python -m infra.operate --help`."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from sstcore.config.model import load_config
from sstcore.errors import InputError, ThermoshoreError
from sstcore.service.config_upload import publish_config
from sstcore.service.deployment import Deployment
from sstcore.service.discovery import plan_backfill
from sstcore.service.queues import client, sibling_url

# Long enough to read the whole queue once, after which unhandled letters are put back.
HIDE_S = 900
BODY_CHARACTERS = 200


def find_deployment(stack: str) -> Deployment:
    """The stack as its own functions see it."""
    (described,) = client("cloudformation").describe_stacks(StackName=stack)["Stacks"]
    outputs = {row["OutputKey"]: row["OutputValue"] for row in described.get("Outputs", [])}
    if "DiscoverFunction" not in outputs:
        raise InputError(f"The stack {stack} is not a finished Thermoshore. Run `make deploy`.")
    function = client("lambda").get_function_configuration(FunctionName=outputs["DiscoverFunction"])
    return Deployment(function["Environment"]["Variables"])


def configure(deployment: Deployment, path: str) -> None:
    config = load_config(path)
    change = publish_config(config, deployment.config, deployment.allowed)
    print(
        f"AOIs deployed: {len(config.aois)} ({len(change.added)} new, {len(change.changed)} "
        f"changed, {len(change.removed)} removed). Products are never deleted."
    )
    if change.reaching_back:
        plan_backfill(deployment, {"aois": change.reaching_back})
        print(f"AOIs being backfilled from their start date: {len(change.reaching_back)}.")
    if change.changed:
        print("Changes apply to recent and new scenes. `make backfill` applies them to older ones.")


def show_dead_letters(deployment: Deployment) -> None:
    queue_url = deployment.setting("DEAD_LETTER_QUEUE")
    letters = list(_dead_letters(queue_url))
    for letter in letters:
        cause = _attribute(letter, "cause") or "No cause was recorded: see the log group."
        print(f"{cause}\n  {letter['Body'][:BODY_CHARACTERS]!r}")
        client("sqs").change_message_visibility(
            QueueUrl=queue_url, ReceiptHandle=letter["ReceiptHandle"], VisibilityTimeout=0
        )
    print(f"Dead letters: {len(letters)}.")


def redrive(deployment: Deployment) -> None:
    """SQS's own redrive cannot route the letters that the handlers sent, with their cause."""
    queue_url, sqs, moved = deployment.setting("DEAD_LETTER_QUEUE"), client("sqs"), 0
    # All are taken before any is sent, so that one which fails again does not come round.
    for letter in list(_dead_letters(queue_url)):
        source = _attribute(letter, "source") or letter["Attributes"].get(
            "DeadLetterQueueSourceArn"
        )
        if source:
            sqs.send_message(QueueUrl=sibling_url(queue_url, source), MessageBody=letter["Body"])
            sqs.delete_message(QueueUrl=queue_url, ReceiptHandle=letter["ReceiptHandle"])
            moved += 1
    print(f"Messages queued again: {moved}.")


def _dead_letters(queue_url: str) -> Iterator[dict[str, Any]]:
    seen: set[str] = set()
    while True:
        answer = client("sqs").receive_message(
            QueueUrl=queue_url,
            MaxNumberOfMessages=10,
            WaitTimeSeconds=1,  # A short poll can come back empty from a queue that is not.
            VisibilityTimeout=HIDE_S,
            MessageAttributeNames=["All"],
            MessageSystemAttributeNames=["All"],
        )
        new = [letter for letter in answer.get("Messages", []) if letter["MessageId"] not in seen]
        if not new:
            return
        seen.update(letter["MessageId"] for letter in new)
        yield from new


def _attribute(letter: dict[str, Any], name: str) -> str | None:
    value: str | None = letter.get("MessageAttributes", {}).get(name, {}).get("StringValue")
    return value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="infra.operate", description="Operate a deployed stack.")
    parser.add_argument("--stack", default="thermoshore")
    parser.add_argument("--region", default="us-west-2")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("check", help="check a configuration, offline").add_argument("file")
    commands.add_parser("configure", help="check and deploy a configuration").add_argument("file")
    backfill = commands.add_parser("backfill", help="process past scenes")
    backfill.add_argument("--start")
    backfill.add_argument("--end")
    backfill.add_argument("--aoi", dest="aois", action="append")
    backfill.add_argument("--force", action="store_true")
    commands.add_parser("dead-letters", help="show what was given up on, and why")
    commands.add_parser("redrive", help="queue the dead letters again")
    return parser


def _run(args: argparse.Namespace) -> None:
    if getattr(args, "file", None) == "":
        raise InputError("No configuration was named. Add CONFIG=aois.yaml.")
    match args.command:
        case "check":
            print(f"AOIs in {args.file}: {len(load_config(args.file).aois)}.")
        case "configure":
            configure(find_deployment(args.stack), args.file)
        case "backfill":
            event = {key: getattr(args, key) for key in ("start", "end", "aois", "force")}
            print(f"Searches queued: {plan_backfill(find_deployment(args.stack), event)}.")
        case "dead-letters":
            show_dead_letters(find_deployment(args.stack))
        case "redrive":
            redrive(find_deployment(args.stack))


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    os.environ["AWS_DEFAULT_REGION"] = args.region
    try:
        _run(args)
    except ThermoshoreError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except (BotoCoreError, ClientError) as error:
        print(f"error: {error}. Check your AWS credentials, STACK and REGION.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
