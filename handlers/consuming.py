"""What becomes of an SQS message: done, retried after a growing delay, or dead-lettered."""

import contextlib
import random
import time
from collections.abc import Callable
from typing import Any

from aws_lambda_powertools.utilities.batch import (
    BatchProcessor,
    EventType,
    process_partial_response,
)
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord

from handlers.reporting import count, logger
from sstcore.errors import ThermoshoreError, TransientError
from sstcore.service import queues
from sstcore.service.deployment import Deployment

# About ten hours in all. The queues' maxReceiveCount must stay above ATTEMPTS + 1.
ATTEMPTS = 12
FIRST_DELAY_S, LONGEST_DELAY_S = 30, 3 * 3600
# When a service hangs, a batch must still end in time, or its finished messages come again too.
LAST_START_S = 60
DIED = (
    f"None of {ATTEMPTS} attempts ended, and the last gave no error: the function timed out or ran "
    "out of memory. Raise its Timeout or MemorySize."
)


def consume(
    event: dict[str, Any],
    context: Any,
    handle: Callable[[str], None],
    record_death: Callable[[str, str], None] | None = None,
) -> dict[str, Any]:
    """Calls `handle` with each body, and answers with the messages that are to come again."""
    started = time.monotonic()

    def settle(record: SQSRecord) -> None:
        attempt = int(record.attributes.approximate_receive_count)
        logger.append_keys(message_id=record.message_id, attempt=attempt)
        if attempt > ATTEMPTS:
            if record_death:
                with contextlib.suppress(ThermoshoreError):
                    record_death(record.body, DIED)
            return _give_up(record, DIED)
        try:
            if time.monotonic() - started > LAST_START_S:
                raise TransientError("The batch ran out of time, as a service is slow. Try again.")
            return handle(record.body)
        except Exception as error:
            ours = isinstance(error, ThermoshoreError)
            cause = str(error) if ours else f"Unexpected {type(error).__name__}: {error}"
            if attempt == ATTEMPTS or (ours and not isinstance(error, TransientError)):
                return _give_up(record, cause)
            logger.warning("retry", extra={"cause": cause}, exc_info=not ours)
            count("Retries")
            _delay(record, attempt)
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
