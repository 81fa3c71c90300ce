"""Reads template.yaml and its nested stacks, and works out their values as CloudFormation would."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[1]
ACCOUNT, REGION = "123456789012", "us-west-2"
NESTED = "AWS::Serverless::Application"
_NO_VALUE = object()


class _Loader(yaml.SafeLoader):
    """Turns `!Ref X` into {"!Ref": "X"}."""


def _construct(loader: yaml.SafeLoader, tag: str, node: Any) -> dict[str, Any]:
    if isinstance(node, yaml.ScalarNode):
        return {f"!{tag}": loader.construct_scalar(node)}
    return {f"!{tag}": loader.construct_sequence(node, deep=True)}


_Loader.add_multi_constructor("!", _construct)


@cache
def read_template(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), _Loader)


@dataclass(frozen=True)
class Resource:
    logical_id: str
    type: str
    name: str
    ref: str
    arn: str
    properties: dict[str, Any]
    parents: tuple[str, ...] = ()
    """The logical ids of the nested stacks that hold it."""


class Stack:
    """A template with its parameters. Physical names are `<stack name>-<logical id>`."""

    def __init__(
        self, name: str, parameters: Mapping[str, Any], path: Path = ROOT / "template.yaml"
    ) -> None:
        self.name, self._path, self._template = name, path, read_template(path)
        declared = self._template["Parameters"]
        if unknown := parameters.keys() - declared.keys():
            raise KeyError(f"{path.name} has no parameter {', '.join(sorted(unknown))}")
        self._values: dict[str, Any] = {
            "AWS::AccountId": ACCOUNT,
            "AWS::NoValue": _NO_VALUE,
            "AWS::Partition": "aws",
            "AWS::Region": REGION,
            "AWS::URLSuffix": "amazonaws.com",
            "AWS::StackId": f"arn:aws:cloudformation:{REGION}:{ACCOUNT}:stack/{name}/0",
            "AWS::StackName": name,
        }
        self.parameters: dict[str, str] = {}
        for key, spec in declared.items():
            text = str(parameters[key] if key in parameters else spec["Default"])
            self.parameters[key] = text
            self._values[key] = text.split(",") if spec["Type"] == "CommaDelimitedList" else text

    def resources(self, type_: str) -> list[Resource]:
        """Every resource of a type, nested ones included, whose condition holds."""
        found = []
        for logical_id, spec in self._template["Resources"].items():
            if spec["Type"] == NESTED:
                inner = self._nested(logical_id).resources(type_)
                found += [replace(r, parents=(logical_id, *r.parents)) for r in inner]
            elif spec["Type"] == type_ and self._holds(spec.get("Condition")):
                properties = spec.get("Properties", {})
                if type_ == "AWS::Serverless::Function":
                    properties = self._template["Globals"]["Function"] | properties
                names = self._names(logical_id)
                found.append(Resource(logical_id, type_, *names, self._resolve(properties)))
        return found

    def output(self, name: str) -> Any:
        return self._resolve(self._template["Outputs"][name]["Value"])

    def outputs(self) -> dict[str, str]:
        return {name: self.output(name) for name in self._template["Outputs"]}

    def _nested(self, logical_id: str) -> "Stack":
        properties = self._template["Resources"][logical_id]["Properties"]
        parameters = self._resolve(properties["Parameters"])
        return Stack(self.name, parameters, self._path.parent / properties["Location"])

    def _holds(self, condition: str | None) -> bool:
        return condition is None or bool(self._resolve(self._template["Conditions"][condition]))

    def _names(self, logical_id: str) -> tuple[str, str, str]:
        """A resource's name, its Ref and its ARN."""
        name = f"{self.name}-{logical_id.lower()}"
        service = self._template["Resources"][logical_id]["Type"].split("::")[1].lower()
        arn = f"arn:aws:{service}:{REGION}:{ACCOUNT}:{name}"
        if service == "s3":
            return name, name, f"arn:aws:s3:::{name}"
        if service == "sqs":
            return name, f"http://127.0.0.1/{ACCOUNT}/{name}", arn
        return name, arn if service in ("sns", "iam") else name, arn

    def _look_up(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        logical_id, _, attribute = name.partition(".")
        if attribute.startswith("Outputs."):
            return self._nested(logical_id).output(attribute.removeprefix("Outputs."))
        if attribute == "FunctionUrl":  # of a resource that SAM adds
            return f"https://{self.name}.lambda-url.{REGION}.on.aws/"
        physical, ref, arn = self._names(logical_id)
        return {"": ref, "Arn": arn}.get(attribute, physical)

    def _resolve(self, node: Any) -> Any:
        if isinstance(node, list):
            return [value for value in map(self._resolve, node) if value is not _NO_VALUE]
        if not isinstance(node, dict):
            return node
        if len(node) == 1 and next(iter(node)).startswith("!"):
            return self._call(*next(iter(node.items())))
        values = {key: self._resolve(value) for key, value in node.items()}
        return {key: value for key, value in values.items() if value is not _NO_VALUE}

    def _call(self, function: str, arguments: Any) -> Any:
        if function == "!If":
            return self._resolve(arguments[1 if self._holds(arguments[0]) else 2])
        match function, self._resolve(arguments):
            case "!Ref" | "!GetAtt", name:
                return self._look_up(name)
            case "!Sub", str(text):
                return self._substitute(text, {})
            case "!Sub", [text, extra]:
                return self._substitute(text, extra)
            case "!Join", [separator, parts]:
                return separator.join(parts)
            case "!Split", [separator, text]:
                return text.split(separator)
            case "!Select", [position, parts]:
                return parts[position]
            case "!Equals", [left, right]:
                return str(left) == str(right)
            case "!Not", [value]:
                return not value
        raise NotImplementedError(f"the local stack does not know {function}")

    def _substitute(self, text: str, extra: Mapping[str, str]) -> str:
        return re.sub(
            r"\$\{(.+?)\}",
            lambda name: str(extra[name[1]] if name[1] in extra else self._look_up(name[1])),
            text,
        )


def bucket_notification(stack: Stack) -> dict[str, Any]:
    """The bucket's one notification, as S3's API takes it; for an ExistingBucket too."""
    (bucket,) = Stack(stack.name, {}).resources("AWS::S3::Bucket")
    (given,) = bucket.properties["NotificationConfiguration"]["QueueConfigurations"]
    return {
        "QueueArn": given["Queue"],
        "Events": [given["Event"]],
        "Filter": {"Key": {"FilterRules": given["Filter"]["S3Key"]["Rules"]}},
    }
