"""Sending to SQS and SNS, with our errors."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from sstcore.errors import TransientError
from sstcore.runtime import threads
from sstcore.runtime.remote import CONNECT_TIMEOUT_S, READ_TIMEOUT_S, aws_session
from sstcore.service.messages import Queued

# SQS's limits on one batch.
BATCH_MESSAGES, BATCH_BYTES = 10, 256 * 1024
MAX_CAUSE_CHARACTERS = 2000


def client(service: str) -> Any:
    return _client(aws_session(), service)


@lru_cache(maxsize=8)
def _client(session: Any, service: str) -> Any:
    config = Config(
        connect_timeout=CONNECT_TIMEOUT_S, read_timeout=READ_TIMEOUT_S, retries={"mode": "standard"}
    )
    return session.client(service, config=config)


@contextmanager
def sending(target: str) -> Iterator[None]:
    """The stack's own queues and topic exist, so any fault in reaching them is worth a retry."""
    try:
        yield
    except (BotoCoreError, ClientError) as error:
        raise TransientError(f"Could not send to {target} ({error}). Try again.") from error


def send(queue_url: str, messages: Iterable[Queued]) -> int:
    def send_batch(bodies: list[str]) -> int:
        entries = [{"Id": str(number), "MessageBody": body} for number, body in enumerate(bodies)]
        with sending(queue_url):
            answer = sqs.send_message_batch(QueueUrl=queue_url, Entries=entries)
        # A batch answers 200 even when some of its messages were refused.
        if failed := answer.get("Failed"):
            raise TransientError(f"{queue_url} refused a message ({failed[0]['Code']}). Try again.")
        return len(bodies)

    sqs = client("sqs")  # Making a client is not thread-safe.
    return sum(threads.stream("files", send_batch, _batches(m.body() for m in messages)))


def dead_letter(queue_url: str, body: str, source_arn: str, cause: str) -> None:
    """The body stays as it was, so that it can be queued again."""
    printable = "".join(c if c.isprintable() else " " for c in cause[:MAX_CAUSE_CHARACTERS])
    attributes = {
        name: {"DataType": "String", "StringValue": value}
        for name, value in (("cause", printable), ("source", source_arn))
    }
    with sending(queue_url):
        client("sqs").send_message(
            QueueUrl=queue_url, MessageBody=body, MessageAttributes=attributes
        )


def sibling_url(queue_url: str, queue_arn: str) -> str:
    """The URL of another queue of the same account and region."""
    return f"{queue_url.rpartition('/')[0]}/{queue_arn.rpartition(':')[2]}"


def _batches(bodies: Iterable[str]) -> Iterator[list[str]]:
    batch: list[str] = []
    for body in bodies:
        size = sum(len(text.encode()) for text in [*batch, body])
        if batch and (len(batch) == BATCH_MESSAGES or size > BATCH_BYTES):
            yield batch
            batch = []
        batch.append(body)
    if batch:
        yield batch
