"""The dead-letter queue: show its messages, or queue them again."""

from collections.abc import Iterator
from typing import Any

from sstcore.service.deployment import Deployment
from sstcore.service.queues import client, sibling_url

# Long enough to read the whole queue once, after which unhandled letters are put back.
HIDE_S = 900
BODY_CHARACTERS = 200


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
