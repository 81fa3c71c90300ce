"""The retry policy, in this process, with the queue calls noted and not sent."""

import threading
from types import SimpleNamespace

import pytest

from handlers import consuming
from infra.local.system import sqs_event


@pytest.fixture
def deaths():
    return {}


@pytest.fixture
def consume(monkeypatch, deaths):
    given_up = []
    monkeypatch.setattr(consuming, "_give_up", lambda record, cause: given_up.append(cause))
    monkeypatch.setattr(consuming, "_delay", lambda record, attempt: None)

    def run(handle, bodies, attempt=1, left_s=60):
        attributes = {"ApproximateReceiveCount": str(attempt)}
        messages = [
            {"MessageId": b, "ReceiptHandle": b, "Body": b, "Attributes": attributes}
            for b in bodies
        ]
        context = SimpleNamespace(get_remaining_time_in_millis=lambda: 1000 * left_s)
        answer = consuming.consume(sqs_event(messages, "arn"), context, handle, deaths.__setitem__)
        return [entry["itemIdentifier"] for entry in answer["batchItemFailures"]], given_up

    return run


def test_a_bug_is_retried_and_at_last_named(consume):
    assert consume(int, ["1", "x", "3"]) == (["x"], [])
    again, (cause,) = consume(int, ["1", "x"], consuming.ATTEMPTS)
    assert again == [] and cause.startswith("Unexpected ValueError")


@pytest.fixture
def hang_on_c():
    started, released = [], threading.Event()

    def handle(body):
        started.append(body)
        if body == "c":
            released.wait(60)

    yield handle, started
    released.set()


def test_a_batch_that_hangs_keeps_what_it_finished_and_returns_the_rest(consume, hang_on_c):
    handle, started = hang_on_c
    assert consume(handle, "abcd", left_s=1) == (["c", "d"], [])
    assert started == ["a", "b", "c"]


def test_a_last_attempt_that_hangs_is_given_up_on_and_recorded(consume, hang_on_c, deaths):
    again, (cause,) = consume(hang_on_c[0], "c", consuming.ATTEMPTS, left_s=2)
    assert again == [] and "did not end" in cause
    assert deaths == {"c": cause}
