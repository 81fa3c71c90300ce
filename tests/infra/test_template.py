import re
import tomllib

import pytest

from handlers.consuming import ATTEMPTS
from infra.operate.preflight import most_at_once
from infra.template import ROOT, Stack
from tests.support.aws_policy import allows, as_list, statements_by_function

STACK = Stack("t", {"AllowedBuckets": "usgs-landsat,mine"})
FUNCTIONS = STACK.resources("AWS::Serverless::Function")
QUEUES = {queue.arn: queue for queue in STACK.resources("AWS::SQS::Queue")}
STATEMENTS = statements_by_function(STACK)
BUCKET = "arn:aws:s3:::t-bucket"
ITEM = f"{BUCKET}/products/aois/bay/2024/L8_114035_20240615/item.json"


def who_may(action, resource):
    return {name for name, statements in STATEMENTS.items() if allows(statements, action, resource)}


def test_each_queue_fits_its_function():
    triggers = [
        (function, event["Properties"])
        for function in FUNCTIONS
        for event in function.properties.get("Events", {}).values()
        if event["Type"] == "SQS"
    ]
    assert len(triggers) == len(QUEUES) - 1 == 4
    for function, trigger in triggers:
        queue = QUEUES[trigger["Queue"]].properties
        window_s = trigger.get("MaximumBatchingWindowInSeconds", 0)
        assert queue["VisibilityTimeout"] >= 6 * function.properties["Timeout"] + window_s
        assert queue["RedrivePolicy"]["maxReceiveCount"] > ATTEMPTS + 1
        dead_letters = QUEUES[queue["RedrivePolicy"]["deadLetterTargetArn"]].properties
        assert dead_letters["MessageRetentionPeriod"] > queue["MessageRetentionPeriod"]
        assert trigger["FunctionResponseTypes"] == ["ReportBatchItemFailures"]
        assert int(trigger["ScalingConfig"]["MaximumConcurrency"]) >= 2
        # Lambda's poller uses the function's role.
        for action in ("ReceiveMessage", "DeleteMessage", "GetQueueAttributes"):
            assert who_may(f"sqs:{action}", trigger["Queue"]) == {function.logical_id}


@pytest.mark.parametrize(
    ("action", "resource", "functions"),
    [
        ("s3:PutObject", ITEM, {"Process", "Invoke"}),
        ("s3:DeleteObject", ITEM, set()),
        ("s3:DeleteObject", ITEM.replace("item.json", "0123/bay_sst.tif"), {"Index"}),
        ("s3:PutObject", f"{BUCKET}/rounds/bay/x", {"Discover"}),
        ("s3:PutObject", f"{BUCKET}/products/catalog.json", {"Index"}),
        ("s3:PutObject", f"{BUCKET}/products/index.html", {"Index"}),
        ("s3:PutObject", f"{BUCKET}/config/current.json", set()),
        ("s3:GetObject", "arn:aws:s3:::mine/x", {"Notify", "Discover", "Process", "Invoke"}),
        ("s3:GetObject", "arn:aws:s3:::mine-too/x", set()),
        ("s3:PutObject", "arn:aws:s3:::mine/x", set()),
        ("sns:Publish", STACK.output("ItemTopic"), {"Index"}),
        ("sns:Publish", STACK.output("AlertTopic"), {"Index"}),
        ("s3:PutObject", f"{BUCKET}/alerts/bay/x", {"Index"}),
    ],
)
def test_roles_allow_no_more_than_their_work(action, resource, functions):
    assert who_may(action, resource) == functions


def test_no_role_has_a_wildcard_action_or_resource():
    for statement in (statement for listed in STATEMENTS.values() for statement in listed):
        assert not any("*" in action for action in as_list(statement["Action"]))
        assert all(re.match(r"arn:aws:[^*]+(/.*)?$", arn) for arn in as_list(statement["Resource"]))


def test_the_bucket_is_private_unless_the_site_is_on_and_then_only_products_show():
    def grants(stack):
        (policy,) = stack.resources("AWS::S3::BucketPolicy")
        statements = policy.properties["PolicyDocument"]["Statement"]
        return [(s["Action"], s["Resource"]) for s in statements if s["Effect"] == "Allow"]

    (bucket,) = STACK.resources("AWS::S3::Bucket")
    assert list(bucket.properties["PublicAccessBlockConfiguration"].values()) == [True] * 4
    assert grants(STACK) == STACK.resources("AWS::CloudFront::Distribution") == []
    assert grants(Stack("t", {"PublicSite": "true"})) == [("s3:GetObject", f"{BUCKET}/products/*")]


def test_the_function_url_needs_iam_and_notices_can_be_turned_off():
    urls = [
        f.properties["FunctionUrlConfig"] for f in FUNCTIONS if "FunctionUrlConfig" in f.properties
    ]
    assert urls == [{"AuthType": "AWS_IAM"}]
    assert Stack("t", {"NoticeTopicArn": "none"}).resources("AWS::SNS::Subscription") == []


def test_alert_email_subscribes_to_the_alerts_and_to_nothing_else():
    stack = Stack("t", {"NoticeTopicArn": "none", "AlertEmail": "a@example.org"})
    assert [each.properties for each in stack.resources("AWS::SNS::Subscription")] == [
        {"TopicArn": stack.output("AlertTopic"), "Protocol": "email", "Endpoint": "a@example.org"}
    ]


def test_the_defaults_leave_a_new_account_room_for_an_on_demand_call():
    assert most_at_once({}) == 2 + 2 + 3 + 2 < 10


def test_a_stack_that_takes_over_a_bucket_makes_none_and_uses_that_one_everywhere():
    stack = Stack("t", {"ExistingBucket": "old", "PublicSite": "true"})
    assert stack.resources("AWS::S3::Bucket") == []
    assert stack.output("Store") == "s3://old/products"
    (site,) = stack.resources("AWS::CloudFront::Distribution")
    (origin,) = site.properties["DistributionConfig"]["Origins"]
    assert origin["DomainName"] == "old.s3.us-west-2.amazonaws.com"
    for kind in ("S3::BucketPolicy", "IAM::Role", "IAM::ManagedPolicy", "Serverless::Function"):
        said = str([resource.properties for resource in stack.resources(f"AWS::{kind}")])
        assert "old" in said and "t-bucket" not in said


def test_requirements_are_pinned_by_hash_and_name_no_registry():
    paths = list((ROOT / "infra" / "requirements").glob("*.txt"))
    assert len(paths) == 6
    for path in paths:
        # The development tools' versions are constraints, which take no hash.
        hashes = "" if path.name == "dev.txt" else r" --hash=sha256:\w{64}"
        for requirement in path.read_text().replace("\\\n", "").splitlines():
            assert re.fullmatch(rf"[\w.-]+==[^/]+{hashes}", requirement), requirement


def test_the_lambda_s_pins_hold_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pinned = (ROOT / "infra" / "requirements" / "lambda.txt").read_text()
    assert "boto3[crt]" in str(project["dependencies"])
    rule = re.search(r"NOT_IN_LAMBDA = (.+)", (ROOT / "infra" / "infra.mk").read_text())
    left_out = rule[1].split()
    assert {"awscrt", "matplotlib"} <= set(left_out)
    assert not [name for name in left_out if f"{name}==" in pinned]
    for requirement in project["dependencies"] + project["optional-dependencies"]["lambda"]:
        name = re.match(r"[\w-]+", requirement)[0].lower()
        is_pinned = re.search(rf"^{name}==", pinned, re.M)
        assert is_pinned or name in left_out, f"{name}: run `make infra-pins`"
