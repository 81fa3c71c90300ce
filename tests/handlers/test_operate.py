"""The operator's commands, which find the stack through CloudFormation and Lambda."""

import json
import zipfile
from io import BytesIO

import boto3
import pytest

from infra import operate
from sstcore.service.deployed_config import read_deployed
from tests.support.aws import TODAY, bbox, tiny_spec


@pytest.fixture
def make(cloud, capsys):
    name = cloud.stack.name
    iam, functions = boto3.client("iam"), boto3.client("lambda")
    if not any(role["RoleName"] == name for role in iam.list_roles()["Roles"]):
        code = BytesIO()
        zipfile.ZipFile(code, "w").close()
        discover = cloud.functions["Discover"]
        functions.create_function(
            FunctionName=discover.name,
            Role=iam.create_role(RoleName=name, AssumeRolePolicyDocument="{}")["Role"]["Arn"],
            Code={"ZipFile": code.getvalue()},
            **{key: discover.properties[key] for key in ("Runtime", "Handler", "Environment")},
        )
        outputs = {"DiscoverFunction": {"Value": cloud.stack.output("DiscoverFunction")}}
        boto3.client("cloudformation").create_stack(
            StackName=name, TemplateBody=json.dumps({"Resources": {}, "Outputs": outputs})
        )

    def run(*words):
        status = operate.main(["--stack", name, *map(str, words)])
        return status, "".join(capsys.readouterr())

    return run


def test_configure_backfills_from_a_start_date_and_refuses_a_bad_file(cloud, make):
    item, _ = cloud.add_scene(tiny_spec(days_ago=100))
    good = cloud.config_file([{"id": "bay", "bbox": bbox(), "start": f"{TODAY.year - 1}-01-01"}])
    status, said = make("configure", good)
    assert status == 0 and "1 new" in said
    cloud.drain()
    assert [product.properties["thermoshore:scene"] for product in cloud.items()] == [item["id"]]

    status, said = make("configure", cloud.config_file([{"id": "cove", "bbx": bbox()}]))
    assert status == 2 and "Did you mean 'bbox'" in said
    assert list(read_deployed(cloud.deployment.config).entries) == ["bay"]

    cloud.announcements()
    assert make("backfill", "--aoi", "bay", "--force") == (0, "Searches queued: 1.\n")
    cloud.drain()
    assert len(cloud.announcements()) == 1


def test_a_missing_stack_or_file_gets_one_line(make):
    status, said = make("--stack", "absent", "backfill")
    assert status == 1 and said.count("\n") == 1 and "STACK and REGION" in said
    assert make("configure", "") == (
        2,
        "error: No configuration was named. Add CONFIG=aois.yaml.\n",
    )
