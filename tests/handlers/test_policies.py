"""Every test with the `cloud` fixture fails on a denied call. This shows that denials are seen."""

import boto3
import pytest
from botocore.exceptions import ClientError

from tests.support.aws_policy import Call


def test_the_gateway_denies_what_a_function_s_policy_lacks(cloud):
    session = boto3.Session("Notify-0", "local", region_name="us-west-2")
    s3, sqs = (session.client(name, endpoint_url=cloud.endpoint) for name in ("s3", "sqs"))
    sqs.send_message(QueueUrl=cloud.queues["Jobs"].ref, MessageBody="x")
    with pytest.raises(ClientError):
        sqs.send_message(QueueUrl=cloud.queues["Commits"].ref, MessageBody="x")
    with pytest.raises(ClientError, match="AccessDenied"):
        s3.put_object(Bucket=cloud.bucket, Key="config/current.json")

    assert cloud.gateway.denied == [
        Call("Notify-0", "sqs:SendMessage", cloud.queues["Commits"].arn),
        Call("Notify-0", "s3:PutObject", f"arn:aws:s3:::{cloud.bucket}/config/current.json"),
    ]
    assert (cloud.waiting("Jobs"), cloud.waiting("Commits")) == (1, 0)
    cloud.gateway.denied.clear()
