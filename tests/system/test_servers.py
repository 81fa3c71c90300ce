"""The whole system against a real S3 server and a real STAC API."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from infra.local.provision import create_bucket
from sstcore.runtime.remote import s3_client
from sstcore.runtime.storage import ConflictError, open_store
from tests.support.aws import SCHEDULE, bbox, checked, running_cloud, tiny_spec
from tests.support.aws_servers import pgstac_api
from tests.support.data import data_path
from tests.support.stac_api import landsat_item

pytestmark = pytest.mark.system
BAY = {"id": "bay", "bbox": bbox()}


@pytest.fixture
def cloud(moto_url, s3_url, tmp_path):
    with running_cloud(moto_url, tmp_path, s3_url) as cloud, checked(cloud):
        yield cloud


def test_a_notice_shaped_like_the_real_one_ends_as_a_product(cloud):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec())
    notice = json.loads(data_path("stac", "sns_message_LC08_L1.json").read_text())
    notice.update(landsat_product_id=item["id"], s3_location=f"{home}/")
    cloud.sns.publish(TopicArn=cloud.notice_topic, Message=json.dumps(notice))
    cloud.drain()
    assert [product.properties["thermoshore:scene"] for product in cloud.items()] == [item["id"]]
    assert {call.function for call in cloud.gateway.calls} == {"Notify", "Process", "Index"}


@pytest.mark.parametrize("server", ["moto_url", "s3_url"])
def test_of_eight_conditional_writers_one_wins(server, request, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", request.getfixturevalue(server))
    create_bucket(s3_client(), "race")
    store = open_store("s3://race/x")

    def wins(seen, number):
        try:
            store.replace("key.json", f"{seen} {number}".encode(), seen)
        except ConflictError:
            return False
        return True

    # moto checks a condition and writes in two steps, so only the real server is raced.
    with ThreadPoolExecutor(8 if server == "s3_url" else 1) as pool:
        for _ in range(10):
            seen = store.get("key.json")
            won = list(pool.map(wins, [seen] * 8, range(8)))
            assert sum(won) == 1
            assert store.get("key.json").data.endswith(b" %d" % won.index(True))


def test_a_scheduled_discovery_pages_through_a_real_stac_api(cloud, moto_url, s3_url, tmp_path):
    wanted = [cloud.add_scene(tiny_spec(days))[0] for days in (2, 15, 28)]
    # These lie between the two AOIs, so they fill the search's pages and make no job.
    others = [
        landsat_item(tiny_spec(days, path=path).product_id, (128.6, 35, 129, 36), time="01:59:00")
        for days in range(1, 29)
        for path in range(115, 125)
    ]
    with pgstac_api(wanted + others, tmp_path) as url:
        with running_cloud(moto_url, tmp_path, s3_url, AllowedCatalogs=url) as real, checked(real):
            real.configure([BAY, {"id": "west", "bbox": [128.1, 35.1, 128.2, 35.2]}], url)
            real.invoke("Discover", SCHEDULE)
            real.drain()
            found = [product.properties["thermoshore:scene"] for product in real.items()]
            assert sorted(found) == sorted(item["id"] for item in wanted)
            assert real.dead_letters() == []
        assert (tmp_path / "api.log").read_text().count("POST /search") >= 3
