"""Failed deploys, from events in CloudFormation's form. No emulator fails as AWS does."""

from datetime import UTC, datetime, timedelta

import pytest
from botocore.stub import Stubber

from infra import operate
from sstcore.service.queues import client

NOW = datetime(2026, 1, 1, tzinfo=UTC)
STACK = "AWS::CloudFormation::Stack"
UNVERIFIED = (
    "Resource handler returned message: \"Access denied for operation 'AWS::CloudFront::"
    "Distribution': Your account must be verified before you can add new CloudFront resources.\""
)
NO_FILTER = "FilterPolicyLimitExceeded: the number of filter polices exceeds the limit"


def events(*rows):
    keys = "LogicalResourceId", "PhysicalResourceId", "ResourceType", "ResourceStatus"
    return {
        "StackEvents": [
            dict(zip(keys, row, strict=True))
            | {"ResourceStatusReason": reason, "Timestamp": NOW + timedelta(seconds=second)}
            | {"StackId": "any", "EventId": "any", "StackName": "any"}
            for second, *row, reason in reversed(rows)
        ]
    }


def explained(capsys, status, type_, reason):
    described = {"StackId": "root", "StackName": "t", "CreationTime": NOW, "StackStatus": status}
    root = events(
        (0, "Old", "", "AWS::SQS::Queue", "UPDATE_FAILED", "a fault of last year"),
        (1, "t", "root", STACK, "CREATE_IN_PROGRESS", "User Initiated"),
        (5, "Part", "nested", STACK, "CREATE_FAILED", "Embedded stack nested was not created"),
    )
    nested = events(
        (0, "Old", "", "AWS::SQS::Queue", "UPDATE_FAILED", "a fault of last year"),
        (2, "Part", "nested", STACK, "CREATE_IN_PROGRESS", "User Initiated"),
        (3, "Culprit", "", type_, "CREATE_FAILED", reason),
        (4, "Other", "", "AWS::SQS::Queue", "CREATE_FAILED", "Resource creation cancelled"),
        (6, "Bucket", "left", "AWS::S3::Bucket", "DELETE_SKIPPED", ""),
    )
    with Stubber(client("cloudformation")) as stub:
        stub.add_response("describe_stacks", {"Stacks": [described]})
        stub.add_response("describe_stack_events", root, {"StackName": "root"})
        stub.add_response("describe_stack_events", nested, {"StackName": "nested"})
        operate.main(["--stack", "t", "explain"])
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("type_", "reason", "remedy"),
    [
        ("AWS::CloudFront::Distribution", UNVERIFIED, "PublicSite=false"),
        ("AWS::SNS::Subscription", NO_FILTER, "no filter policy left"),
    ],
)
def test_a_failed_create_gets_its_cause_and_the_way_out(capsys, type_, reason, remedy):
    said = explained(capsys, "ROLLBACK_COMPLETE", type_, reason)
    assert said.startswith("Culprit failed") and said.count(" failed ") == 1
    assert remedy in said and "sam delete --stack-name t" in said and "ExistingBucket=left" in said


def test_a_stack_whose_update_failed_is_not_to_be_deleted(capsys):
    for status in ("UPDATE_ROLLBACK_COMPLETE", "UPDATE_ROLLBACK_FAILED"):
        said = explained(capsys, status, "AWS::CloudFront::Distribution", UNVERIFIED)
        assert "PublicSite=false" in said and "sam delete" not in said
