"""moto's server, with queues that bear thousands of messages: `python emulator.py -p PORT`."""

from typing import Any

from moto import server
from moto.core.utils import camelcase_to_underscores
from moto.sqs.models import Queue, SQSBackend

_COUNTS = [name for name in Queue.BASE_ATTRIBUTES if name.startswith("ApproximateNumberOf")]
_get_attributes, _delete = SQSBackend.get_queue_attributes, Queue.delete_message


def _counting_on_request(self: SQSBackend, queue_name: str, names: list[str] | None) -> Any:
    """moto would count a whole queue nine times for each message that it delivers."""
    queue, names = self.get_queue(queue_name), names or []
    wanted = (name for name in _COUNTS if name in names or "All" in names)
    counts = {name: getattr(queue, camelcase_to_underscores(name)) for name in wanted}
    return _get_attributes(self, queue_name, [n for n in names if n not in _COUNTS]) | counts


def _delete_alone(self: Queue, receipt_handle: str) -> None:
    """moto rebuilds the queue with no lock, which can drop a message that is sent meanwhile."""
    with self._messages_lock:
        _delete(self, receipt_handle)


if __name__ == "__main__":
    for owner, name, value in (
        (Queue, "BASE_ATTRIBUTES", [n for n in Queue.BASE_ATTRIBUTES if n not in _COUNTS]),
        (Queue, "delete_message", _delete_alone),
        (SQSBackend, "get_queue_attributes", _counting_on_request),
    ):
        setattr(owner, name, value)
    server.main()
