"""Makes the template's queues, topics, subscription and bucket on an emulator.

moto's own CloudFormation leaves out subscriptions and bucket notifications.
"""

import json
from contextlib import suppress
from typing import Any

from infra.template import REGION, Stack


def create_queues_and_topics(stack: Stack, sqs: Any, sns: Any) -> None:
    for queue in stack.resources("AWS::SQS::Queue"):
        sqs.create_queue(QueueName=queue.name, Attributes=_attributes(queue.properties))
    for topic in stack.resources("AWS::SNS::Topic"):
        sns.create_topic(Name=topic.name)
    for subscription in stack.resources("AWS::SNS::Subscription"):
        given = subscription.properties
        sns.create_topic(Name=given["TopicArn"].rpartition(":")[2])
        sns.subscribe(
            **{key: given[key] for key in ("TopicArn", "Protocol", "Endpoint")},
            Attributes=_attributes({key: given[key] for key in given if key.startswith("Filter")}),
        )


def create_bucket(s3: Any, name: str) -> None:
    # SeaweedFS knows no owners, so it gives the second for one's own bucket.
    with suppress(s3.exceptions.BucketAlreadyOwnedByYou, s3.exceptions.BucketAlreadyExists):
        s3.create_bucket(Bucket=name, CreateBucketConfiguration={"LocationConstraint": REGION})


def register(stack: Stack, cloudformation: Any, events: Any) -> None:
    """A stack that holds only the parameters and outputs, and the schedule, for `make` to find."""
    template = {
        "Parameters": {key: {"Type": "String"} for key in stack.parameters},
        "Resources": {},
        "Outputs": {key: {"Value": value} for key, value in stack.outputs().items()},
    }
    cloudformation.create_stack(
        StackName=stack.name,
        TemplateBody=json.dumps(template),
        Parameters=[{"ParameterKey": k, "ParameterValue": v} for k, v in stack.parameters.items()],
    )
    for function in stack.resources("AWS::Serverless::Function"):
        for name, event in function.properties.get("Events", {}).items():
            if event["Type"] == "Schedule":
                rule = f"{function.name}-{name}"
                events.put_rule(Name=rule, ScheduleExpression=event["Properties"]["Schedule"])
                events.put_targets(Rule=rule, Targets=[{"Id": name, "Arn": function.arn}])


def _attributes(properties: dict[str, Any]) -> dict[str, str]:
    return {k: v if isinstance(v, str) else json.dumps(v) for k, v in properties.items()}
