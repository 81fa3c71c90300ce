"""A deployed stack, as AWS describes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from botocore.exceptions import ClientError

from sstcore.errors import InputError, ThermoshoreError
from sstcore.service.deployment import Deployment
from sstcore.service.queues import client


@dataclass(frozen=True)
class LiveStack:
    name: str
    region: str

    @cached_property
    def description(self) -> dict[str, Any]:
        """Empty if there is no such stack."""
        try:
            stacks = client("cloudformation").describe_stacks(StackName=self.name)["Stacks"]
        except ClientError as error:
            if "does not exist" in str(error):
                return {}
            raise
        return dict(stacks[0])

    @property
    def status(self) -> str:
        return str(self.description.get("StackStatus", ""))

    @property
    def parameters(self) -> dict[str, str]:
        rows = self.description.get("Parameters", [])
        return {row["ParameterKey"]: row["ParameterValue"] for row in rows}

    def output(self, name: str) -> str:
        if not self.description:
            raise ThermoshoreError(
                f"There is no stack {self.name} in {self.region}. Check STACK and REGION, or run "
                "`make deploy`."
            )
        for row in self.description.get("Outputs", []):
            if row["OutputKey"] == name:
                return str(row["OutputValue"])
        raise InputError(
            f"The stack {self.name} is not a finished Thermoshore of this release. "
            "Run `make deploy`."
        )

    @cached_property
    def deployment(self) -> Deployment:
        """The stack as its own functions see it."""
        return Deployment(self._discover["Environment"]["Variables"])

    def trigger(self, function: str) -> dict[str, Any]:
        """The event source mapping through which a function takes its queue."""
        name = self.output(f"{function}Function")
        found = client("lambda").list_event_source_mappings(FunctionName=name)
        if not found["EventSourceMappings"]:
            raise ThermoshoreError(
                f"{name} has lost its queue trigger. Delete the stack, and deploy a new one with "
                "ExistingBucket."
            )
        return dict(found["EventSourceMappings"][0])

    def schedules(self) -> list[str]:
        """The names of the rules that start discovery."""
        rules = client("events").list_rule_names_by_target(TargetArn=self._discover["FunctionArn"])
        return list(rules["RuleNames"])

    def waiting(self, queue: str) -> int:
        """Messages that wait in one of the deployment's queues."""
        found = client("sqs").get_queue_attributes(
            QueueUrl=self.deployment.setting(queue), AttributeNames=["ApproximateNumberOfMessages"]
        )
        return int(found["Attributes"]["ApproximateNumberOfMessages"])

    @property
    def commit_queue_arn(self) -> str:
        found = client("sqs").get_queue_attributes(
            QueueUrl=self.deployment.setting("COMMIT_QUEUE"), AttributeNames=["QueueArn"]
        )
        return str(found["Attributes"]["QueueArn"])

    @cached_property
    def _discover(self) -> dict[str, Any]:
        name = self.output("DiscoverFunction")
        return dict(client("lambda").get_function_configuration(FunctionName=name))
