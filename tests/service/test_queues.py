import pytest
from botocore.stub import Stubber

from sstcore.errors import TransientError
from sstcore.service import queues
from sstcore.service.messages import Message

SENT = {"Successful": [], "Failed": []}


def test_a_batch_that_is_partly_refused_is_an_error():
    refusal = {"Id": "0", "SenderFault": False, "Code": "InternalError"}
    with Stubber(queues.client("sqs")) as sqs:
        sqs.add_response("send_message_batch", SENT | {"Failed": [refusal]})
        with pytest.raises(TransientError, match="InternalError"):
            queues.send("http://127.0.0.1/1/jobs", [Message()])


@pytest.mark.parametrize(("count", "size", "batches"), [(0, 1, 0), (21, 1, 3), (5, 100_000, 3)])
def test_batches_keep_within_sqs_s_limits(count, size, batches):
    with Stubber(queues.client("sqs")) as sqs:
        for _ in range(batches):
            sqs.add_response("send_message_batch", SENT)
        assert queues.send("http://127.0.0.1/1/jobs", [Message(aois=["a" * size])] * count) == count
        sqs.assert_no_pending_responses()
