"""Decides a request to S3, SQS or SNS as IAM would, from the roles in the template."""

import json
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from urllib.parse import parse_qs

from infra.template import ACCOUNT, REGION

# From AWS's Service Authorization Reference: HeadObject needs s3:GetObject, HeadBucket needs
# s3:ListBucket, and a batch call needs the permission of its single form.
OBJECT_ACTIONS = {
    "GET": "GetObject",
    "HEAD": "GetObject",
    "PUT": "PutObject",
    "DELETE": "DeleteObject",
}


@dataclass(frozen=True)
class Call:
    caller: str  # the access key: "Process-3" for a container
    action: str
    resource: str

    @property
    def function(self):
        return self.caller.partition("-")[0]


def describe(request):
    scope = re.search(r"Credential=([^/]+)/\d+/[^/]+/(\w+)/", request.headers["authorization"])
    caller, service = scope.groups()
    if service == "sqs":
        action = request.headers["x-amz-target"].partition(".")[2].removesuffix("Batch")
        body = json.loads(request.body)
        name = body.get("QueueName") or body.get("QueueUrl", "").rpartition("/")[2]
        return Call(caller, f"sqs:{action}", f"arn:aws:sqs:{REGION}:{ACCOUNT}:{name}")
    if service == "sns":
        form = parse_qs(request.body.decode())
        return Call(caller, f"sns:{form['Action'][0]}", form.get("TopicArn", ["*"])[0])
    bucket, _, key = request.path.lstrip("/").partition("/")
    if key and not request.query:
        return Call(caller, f"s3:{OBJECT_ACTIONS[request.method]}", f"arn:aws:s3:::{bucket}/{key}")
    action = (
        "ListBucket"
        if request.method in ("GET", "HEAD") and not key
        else f"{request.method}?{request.query}"
    )
    return Call(caller, f"{service}:{action}", f"arn:aws:s3:::{bucket}")


def statements_by_function(stack):
    managed = {
        policy.arn: policy.properties for policy in stack.resources("AWS::IAM::ManagedPolicy")
    }
    roles = {role.arn: role.properties for role in stack.resources("AWS::IAM::Role")}
    statements = {}
    for function in stack.resources("AWS::Serverless::Function"):
        role = roles[function.properties["Role"]]
        policies = role["Policies"] + [managed[arn] for arn in role["ManagedPolicyArns"]]
        statements[function.logical_id] = [
            statement for policy in policies for statement in policy["PolicyDocument"]["Statement"]
        ]
    return statements


def as_list(value):
    return value if isinstance(value, list) else [value]


def allows(statements, action, resource):
    for statement in statements:
        assert statement.keys() == {"Effect", "Action", "Resource"}, "only these are evaluated"
        assert statement["Effect"] == "Allow"
    return any(
        any(fnmatchcase(action, pattern) for pattern in as_list(statement["Action"]))
        and any(fnmatchcase(resource, pattern) for pattern in as_list(statement["Resource"]))
        for statement in statements
    )
