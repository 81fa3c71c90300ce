import json

import pytest

from handlers.consuming import ATTEMPTS
from infra.local.system import SOURCE_BUCKET
from tests.support.aws import TODAY, bbox, tiny_spec
from tests.support.data import data_path

BAY = {"id": "bay", "bbox": bbox()}


def queued_jobs(cloud):
    return [json.loads(message["Body"]) for message in cloud.take(cloud.queues["Jobs"].ref)]


def test_a_notice_ends_as_one_product_and_one_announcement(cloud):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec(tier="T2"))
    for _ in range(2):
        cloud.announce(item["id"], home)
    cloud.drain()

    (product,) = cloud.items()
    assert product.properties["thermoshore:scene"] == item["id"]
    (announcement,) = cloud.announcements()
    assert announcement["item"] == product.get_self_href()
    assert (announcement["aoi"], announcement["scene"]) == ("bay", item["id"])
    assert cloud.store.exists("index.html")
    assert cloud.dead_letters() == []
    assert [line["status"] for line in cloud.logged() if line.get("message") == "job"] == [
        "published",
        "unchanged",
    ]
    assert sum(sum(line.get("Published", [])) for line in cloud.logged()) == 1


def test_real_notices_pass_the_filter_and_far_ones_cost_no_request(cloud):
    cloud.configure([BAY])
    for path in data_path("stac").glob("sns_message_*.json"):
        cloud.sns.publish(TopicArn=cloud.notice_topic, Message=path.read_text())
    cloud.announce("LE07_L1TP_114035_20220310_20220405_02_T1", "s3://elsewhere")
    assert cloud.deliver("Notify") == 3
    assert cloud.api.requests == []
    assert [cloud.waiting(queue) for queue in ("Notices", "Jobs", "DeadLetters")] == [0, 0, 0]


def test_only_aois_under_the_footprint_and_past_their_start_get_jobs(cloud):
    cloud.configure(
        [
            BAY,
            {"id": "cove", "bbox": bbox(300, 300)},
            {"id": "beside", "bbox": bbox(5000, 0)},
            {"id": "later", "bbox": bbox(), "start": TODAY.date()},
        ]
    )
    item, home = cloud.add_scene(tiny_spec(tier="RT"))
    cloud.announce(item["id"], home)
    cloud.announce(item["id"].replace("L1TP", "L2SP"), home)
    cloud.deliver("Notify")
    assert [sorted(job["aois"]) for job in queued_jobs(cloud)] == [["bay", "cove"]]
    assert cloud.waiting("Notices") == 0


def test_a_notice_before_its_item_is_retried_after_a_delay(cloud):
    cloud.configure([BAY])
    item, _ = cloud.add_scene(tiny_spec(), listed=False)
    cloud.announce(item["id"], f"s3://{SOURCE_BUCKET}/not-yet")
    cloud.deliver("Notify")
    assert (cloud.waiting("Notices"), cloud.waiting("Jobs")) == (1, 0)
    (delay,) = (
        json.loads(request.body)["VisibilityTimeout"]
        for request in cloud.gateway.requests
        if "Notify-" in request.headers["authorization"] and b"VisibilityTimeout" in request.body
    )
    assert 24 <= delay <= 36

    cloud.api.items.append(item)
    cloud.deliver("Notify")
    assert (cloud.waiting("Notices"), cloud.waiting("Jobs")) == (0, 1)


def test_the_item_beside_the_scene_serves_when_the_catalog_lacks_it(cloud):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec(), listed=False)
    cloud.announce(item["id"], home)
    cloud.deliver("Notify")
    (job,) = queued_jobs(cloud)
    assert job["scene"]["files"]["B10"] == f"{home}/{item['id']}_B10.TIF"


def test_an_item_that_never_comes_is_dead_lettered_with_the_cause(cloud):
    cloud.configure([BAY])
    cloud.add_scene(tiny_spec(days_ago=19))
    cloud.announce(tiny_spec().product_id, "s3://not-allowed/scene")
    assert sum(iter(lambda: cloud.deliver("Notify"), 0)) == ATTEMPTS
    ((_, cause),) = cloud.dead_letters()
    assert "but not its STAC item" in cause and tiny_spec().product_id in cause


@pytest.mark.parametrize(
    "body", ["<xml/>", "[]", '{"Message": "{}"}', '{"landsat_product_id": "x"}']
)
def test_a_bad_message_is_dead_lettered_alone(cloud, body):
    cloud.configure([BAY])
    cloud.send("Notices", body)
    cloud.send(
        "Notices", json.dumps({"landsat_product_id": "LC09_L1TP_001005_20230704_20230717_02_T1"})
    )
    assert cloud.deliver("Notify") == 2
    ((dead, cause),) = cloud.dead_letters()
    assert dead == body and "Unexpected" not in cause
    assert cloud.waiting("Notices") == 0
