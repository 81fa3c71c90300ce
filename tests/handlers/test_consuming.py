"""The retry policy, in this process, with the queue calls noted and not sent."""

from types import SimpleNamespace

import pytest

from handlers import consuming
from infra.local.system import sqs_event


@pytest.fixture
def consume(monkeypatch):
    given_up = []
    monkeypatch.setattr(consuming, "_give_up", lambda record, cause: given_up.append(cause))
    monkeypatch.setattr(consuming, "_delay", lambda record, attempt: None)

    def run(handle, bodies, attempt=1):
        attributes = {"ApproximateReceiveCount": str(attempt)}
        messages = [
            {"MessageId": b, "ReceiptHandle": b, "Body": b, "Attributes": attributes}
            for b in bodies
        ]
        answer = consuming.consume(sqs_event(messages, "arn"), None, handle)
        return [entry["itemIdentifier"] for entry in answer["batchItemFailures"]], given_up

    return run


def test_a_bug_is_retried_and_at_last_named(consume):
    assert consume(int, ["1", "x", "3"]) == (["x"], [])
    again, (cause,) = consume(int, ["1", "x"], consuming.ATTEMPTS)
    assert again == [] and cause.startswith("Unexpected ValueError")


def test_a_slow_batch_keeps_what_it_finished_and_returns_the_rest(consume, monkeypatch):
    handled = []
    monkeypatch.setattr(consuming, "time", SimpleNamespace(monotonic=lambda: 40 * len(handled)))
    assert consume(handled.append, "abcd") == (["c", "d"], [])
    assert handled == ["a", "b"]
