"""An upgrade from the released templates, judged by CloudFormation's own resource schemas."""

import pytest
from cfnlint.schema import PROVIDER_SCHEMA_MANAGER

from infra.template import REGION, ROOT, Stack, read_template

RELEASED = ROOT / "tests" / "released" / "v1" / "stack" / "template.yaml"
# Each holds data, or has an address or subscribers that others depend on.
STATEFUL = {
    "AWS::S3::Bucket": 1,
    "AWS::S3::BucketPolicy": 1,
    "AWS::SQS::Queue": 5,
    "AWS::SNS::Topic": 2,
    "AWS::SNS::Subscription": 2,
    "AWS::Logs::LogGroup": 1,
    "AWS::CloudFront::Distribution": 1,
    "AWS::Serverless::Function": 5,
}
PARAMETERS = {"PublicSite": "true", "AlarmEmail": "a@example.org", "MaxConcurrency": 10}
BEFORE, AFTER = Stack("t", PARAMETERS, RELEASED), Stack("t", PARAMETERS)


def replacing(type_):
    """The top-level properties of which a change makes a new resource."""
    schema = PROVIDER_SCHEMA_MANAGER.get_resource_schema(
        REGION, type_.replace("Serverless", "Lambda")
    ).schema
    kinds = ("createOnlyProperties", "conditionalCreateOnlyProperties")
    return {path.split("/")[2] for kind in kinds for path in schema.get(kind, [])}


@pytest.mark.parametrize(("type_", "count"), STATEFUL.items())
def test_no_stateful_resource_is_replaced(type_, count):
    before, after = (
        {(*r.parents, r.logical_id): r.properties for r in stack.resources(type_)}
        for stack in (BEFORE, AFTER)
    )
    assert len(before) == count and before.keys() <= after.keys()
    for place, properties in before.items():
        for name in replacing(type_):
            assert after[place].get(name) == properties.get(name), (place, name)


def test_the_schemas_know_what_replaces_a_bucket_or_a_queue():
    assert "BucketName" in replacing("AWS::S3::Bucket")
    assert "QueueName" in replacing("AWS::SQS::Queue")


def test_the_bucket_outlives_its_stack_but_not_a_failed_create():
    bucket = read_template(ROOT / "infra" / "stacks" / "storage.yaml")["Resources"]["Bucket"]
    assert bucket["DeletionPolicy"] == "RetainExceptOnCreate"
    assert bucket["UpdateReplacePolicy"] == "Retain"


def test_parameters_outputs_and_the_functions_settings_keep_their_meaning():
    before, after = (read_template(p)["Parameters"] for p in (RELEASED, ROOT / "template.yaml"))
    limits = ("Type", "AllowedValues", "MinValue", "MaxValue")
    for name, spec in before.items():
        assert [after[name].get(key) for key in limits] == [spec.get(key) for key in limits]
    assert all("Default" in spec for spec in after.values())
    assert BEFORE.outputs().items() <= AFTER.outputs().items()
    old, new = (s.resources("AWS::Serverless::Function")[0].properties for s in (BEFORE, AFTER))
    assert old["Environment"]["Variables"].items() <= new["Environment"]["Variables"].items()
