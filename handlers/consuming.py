"""What becomes of an SQS message: done, retried after a growing delay, or dead-lettered."""

import contextlib
import random
from collections.abc import Callable
from typing import Any

from aws_lambda_powertools.utilities.batch import (
    BatchProcessor,
    EventType,
    process_partial_response,
)
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord

from handlers.deadline import SPARE_SHARE, Deadline, OutOfTimeError
from handlers.reporting import count, logger
from sstcore.errors import ThermoshoreError, TransientError
from sstcore.service import queues
from sstcore.service.deployment import Deployment

# About ten hours in all. The queues' maxReceiveCount must stay above ATTEMPTS + 1.
ATTEMPTS = 12
FIRST_DELAY_S, LONGEST_DELAY_S = 30, 3 * 3600
DIED = (
    f"The message was received {ATTEMPTS} times, and the last left no error. Either Lambda "
    "throttled it (see the Throttles alarm: lower MaxConcurrency, or raise the account's quota), "
    "or the function timed out or ran out of memory (see the Errors alarm: raise its MemorySize)."
)


def consume(
    event: dict[str, Any],
    context: Any,
    handle: Callable[[str], None],
    record_death: Callable[[str, str], None] | None = None,
) -> dict[str, Any]:
    """Calls `handle` with each body, and answers with the messages that are to come again.

    `record_death` is told of a message that is given up on without `handle` having ended.
    """
    for_work, for_queues = Deadline(context), Deadline(context, SPARE_SHARE / 5)

    def give_up(record: SQSRecord, cause: str, unended: bool) -> None:
        if unended and record_death:
            with contextlib.suppress(ThermoshoreError):
                for_queues.keep(record_death, record.body, cause)
        for_queues.keep(_give_up, record, cause)

    def settle(record: SQSRecord) -> None:
        attempt = int(record.attributes.approximate_receive_count)
        logger.append_keys(message_id=record.message_id, attempt=attempt)
        if attempt > ATTEMPTS:
            return give_up(record, DIED, unended=True)
        try:
            return for_work.keep(handle, record.body)
        except Exception as error:
            ours = isinstance(error, ThermoshoreError)
            cause = str(error) if ours else f"Unexpected {type(error).__name__}: {error}"
            if attempt == ATTEMPTS or (ours and not isinstance(error, TransientError)):
                return give_up(record, cause, isinstance(error, OutOfTimeError) or not ours)
            logger.warning("retry", extra={"cause": cause}, exc_info=not ours)
            count("Retries")
            for_queues.keep(_delay, record, attempt)
            raise

    processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)
    return dict(process_partial_response(event, settle, processor, context))


def _give_up(record: SQSRecord, cause: str) -> None:
    logger.error("dead letter", extra={"cause": cause})
    queues.dead_letter(_dead_letters(), record.body, record.event_source_arn, cause)
    count("DeadLetters")


def _delay(record: SQSRecord, attempt: int) -> None:
    """Left alone, a message returns only after the queue's long visibility time-out."""
    delay_s = min(FIRST_DELAY_S * 2 ** (attempt - 1), LONGEST_DELAY_S) * random.uniform(0.8, 1.2)
    queue_url = queues.sibling_url(_dead_letters(), record.event_source_arn)
    with contextlib.suppress(TransientError), queues.sending(queue_url):
        queues.client("sqs").change_message_visibility(
            QueueUrl=queue_url, ReceiptHandle=record.receipt_handle, VisibilityTimeout=int(delay_s)
        )


def _dead_letters() -> str:
    return Deployment.current().setting("DEAD_LETTER_QUEUE")
