"""What `make deploy` does before and after SAM, against the local stack."""

import json
import re
import time
from types import SimpleNamespace

import pytest

from infra.local.front import serving_front
from infra.local.system import SOURCE_BUCKET
from infra.operate import trial
from tests.support.aws import SCHEDULE, bbox, running_cloud, tiny_spec

BAY = {"id": "bay", "bbox": bbox()}


def verdicts(said):
    return {name: verdict for verdict, name in re.findall(r"(?m)^(\w+) +([a-z ]+):", said)}


@pytest.fixture
def check(cloud, make, monkeypatch):
    """Runs the check, with the functions working whenever it waits."""
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: cloud.drain())
    monkeypatch.setattr(trial, "time", clock)
    return lambda: make("check")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["preflight", "AlarmEmial=a@example.org"], "Did you mean 'AlarmEmail'"),
        (["--region", "us-west2", "preflight"], "Did you mean 'us-west-2'"),
        (["--stack", "my_stack", "preflight"], "letters, digits and hyphens"),
        (["preflight", "MaxConcurrency=10"], "room for 10. Set MaxConcurrency=3"),
        (["preflight", "InvokeConcurrency=2"], "Set InvokeConcurrency=0"),
        (["preflight", "AllowedCatalogs=landsatlok"], "Did you mean 'landsatlook'"),
        (["preflight", "ExistingBucket=other"], "cut it off from its products"),
        (["--stack", "new", "preflight", "ExistingBucket=absent"], "not one of this account's"),
    ],
)
def test_preflight_refuses_what_would_fail_later(make, words, said):
    status, output = make(*words)
    assert status == 2 and said in output and output.count("\n") == 1


def test_preflight_passes_what_fits_and_checks_the_configuration_against_it(cloud, make):
    status, said = make("--stack", "new", "preflight", "MaxConcurrency=4")
    assert status == 0 and "Ready to create" in said and "mailed to nobody" in said
    path = cloud.config_file([BAY])
    assert "Ready to update" in make("preflight", "--config", path)[1]
    assert "AllowedCatalogs" in make("--stack", "new", "preflight", "--config", path)[1]


def test_preflight_names_missing_credentials(make, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    status, said = make("preflight")
    assert status == 1 and "aws login" in said


def test_a_new_stack_takes_over_a_bucket_with_its_products_and_configuration(
    cloud, make, tmp_path, monkeypatch
):
    moto_url = cloud.gateway.moto_url
    bucket, aoi = {"Bucket": cloud.bucket}, f"ExistingBucket={cloud.bucket}"
    cloud.configure([BAY])
    cloud.invoke("Invoke", {"scene": cloud.add_scene(tiny_spec())[0]})
    assert cloud.items() == []  # The old stack goes before it has indexed this.

    deny = {"Effect": "Deny", "Principal": "*", "Action": "s3:PutBucketTagging", "Resource": "x"}
    cloud.s3.put_bucket_policy(**bucket, Policy=json.dumps({"Statement": [deny]}))
    assert "still uses it" in make("--stack", "new", "preflight", aoi)[1]
    cloud.s3.delete_bucket_policy(**bucket)
    assert make("--stack", "new", "preflight", aoi)[0] == 0

    options = {"ExistingBucket": cloud.bucket, "AllowedCatalogs": cloud.api.url}
    with running_cloud(moto_url, tmp_path, **options) as heir, serving_front(heir) as front:
        heir.register(moto_url)
        monkeypatch.setenv("AWS_ENDPOINT_URL_LAMBDA", front.url)
        try:
            assert "Items in the catalogs: 1" in make("--stack", heir.stack.name, "take-over")[1]
            assert make("--stack", heir.stack.name, "take-over") == (0, "")
            heir.store.put("aois/bay/2000/L7_114035_20000101/item.json", b"{}")
            assert heir.waiting("Commits") == 2  # S3's test event, and this
        finally:
            cloud.create()


def test_check_proves_a_sound_stack_each_time(cloud, check):
    cloud.configure([BAY])
    clear, _ = cloud.add_scene(tiny_spec(20))
    cloudy, _ = cloud.add_scene(tiny_spec(4, cloud_cover=1))
    clear["properties"]["eo:cloud_cover"], cloudy["properties"]["eo:cloud_cover"] = 50, 10
    for _ in range(2):
        status, said = check()
        assert status == 0 and f"{clear['id']} over bay was published" in said, said
        assert [name for name, verdict in verdicts(said).items() if verdict != "ok"] == [
            "alarm mail"
        ]
        cloud.drain()
        assert len(cloud.announcements()) == 1


def test_check_says_why_alerts_would_not_come(cloud, check):
    cloud.configure([BAY | {"alerts": [{"anomaly_above_k": 2}]}])
    said = check()[1]
    assert verdicts(said)["alerts"] == "note" and "too short" in said
    cloud.configure([BAY | {"alerts": [{"above_c": 21}]}])
    assert verdicts(check()[1])["alerts"] == "ok"


def test_check_goes_round_a_long_queue(cloud, check, monkeypatch):
    cloud.configure([BAY])
    cloud.add_scene(tiny_spec())
    cloud.invoke("Discover", SCHEDULE)
    monkeypatch.setattr(trial, "BUSY_MESSAGES", 0)
    found = verdicts(check()[1])
    assert (found["scene"], found["on demand"], found["catalog"]) == ("note", "ok", "ok")


def test_check_passes_nothing_that_it_could_not_try(check):
    status, said = check()
    assert status == 0 and "make configure" in said
    assert {verdicts(said)[name] for name in ("scene", "on demand", "catalog")} == {"note"}


def test_check_names_each_fault(cloud, check, front, monkeypatch):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec())
    monkeypatch.setattr(cloud, "site_url", f"{front.url}/site")
    status, said = check()
    assert status == 1 and verdicts(said)["site"] == "FAIL" and "no CORS header" in said

    item, home = cloud.add_scene(tiny_spec(1))
    key = f"{home}/{item['id']}_B10.TIF".split("/", 3)[3]
    cloud.s3.delete_object(Bucket=SOURCE_BUCKET, Key=key)
    (notices,) = cloud.sns.list_subscriptions_by_topic(TopicArn=cloud.notice_topic)["Subscriptions"]
    cloud.sns.unsubscribe(SubscriptionArn=notices["SubscriptionArn"])
    try:
        status, said = check()
    finally:
        cloud.create()
    failed = [name for name, verdict in verdicts(said).items() if verdict == "FAIL"]
    assert failed == ["scene", "on demand", "notices", "dead letters"]
    assert "B10" in said and "make redrive" in said
