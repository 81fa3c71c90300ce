"""From a notice to the alert topic, through the real handlers and their roles."""

import json
from datetime import timedelta

import pytest

from sstcore.service import alerting
from sstcore.store.layout import encode
from sstcore.store.watch import read_watch
from tests.support.aws import SCHEDULE, TODAY, bbox, polygon, tiny_spec
from tests.support.aws_gateway import s3_error

NAME = "양식장 <b>&"
BAY = {"id": "bay", "bbox": bbox(), "zones": {NAME: {"bbox": bbox(half_m=200)}}}
WATCHED = BAY | {"alerts": [{"zone": NAME, "above_c": 21}]}
ITEM = f"aois/bay/{tiny_spec().time:%Y/L8_114035_%Y%m%d}/item.json"


def arrive(cloud, days_ago=3, **changes):
    item, home = cloud.add_scene(tiny_spec(days_ago, **{"sst_c": 24} | changes))
    cloud.announce(item["id"], home)
    cloud.deliver("Notify")
    cloud.deliver("Process")


def test_a_rule_and_a_pass_give_one_mail_in_plain_words(cloud):
    cloud.configure([WATCHED])
    arrive(cloud, tier="RT")
    [commit] = cloud.take(cloud.queues["Commits"].ref)
    for _ in range(4):
        cloud.send("Commits", commit["Body"])
    cloud.drain()
    [mail] = cloud.alerts()
    zone = cloud.items()[0].properties["thermoshore:zones"][NAME]
    assert f"{zone['mean_c']:.1f} ± {zone['uncertainty_k']:.1f} °C" in mail["Message"]
    assert NAME in mail["Message"] and "eight days at best" in mail["Message"]
    assert f"thermoshore serve s3://{cloud.bucket}/products" in mail["Message"]
    assert f"/index.html#aoi=bay&scene={ITEM.split('/')[3]}&zone=%EC%96%91" in mail["Message"]
    assert mail["Subject"].isascii() and mail["Subject"].endswith(" at bay")

    arrive(cloud, processed=TODAY.date())
    arrive(cloud, row=36, time=tiny_spec().time + timedelta(seconds=24))
    arrive(cloud, 11, sst_c=18)
    arrive(cloud, 35)
    cloud.drain()
    assert len(cloud.items()) == 4 and cloud.alerts() == []


def test_the_past_raises_none_however_it_is_redone_and_the_schedule_s_news_does(cloud, make):
    cloud.add_scene(tiny_spec(sst_c=24, tier="RT"))
    other = WATCHED | {"id": "other", "start": f"{TODAY - timedelta(20):%Y-%m-%d}"}
    assert make("configure", cloud.config_file([WATCHED, other]))[0] == 0
    cloud.drain()
    arrive(cloud, processed=TODAY.date())
    cloud.drain()
    assert len(cloud.announcements()) == 4 and cloud.alerts() == []

    cloud.add_scene(tiny_spec(1, sst_c=24))
    cloud.invoke("Discover", SCHEDULE)
    cloud.drain()
    assert len(cloud.alerts()) == 2


@pytest.mark.parametrize("change", ["software", "settings"])
def test_new_rules_redo_nothing_and_reprocessing_raises_none(cloud, make, change):
    cloud.configure([BAY])
    arrive(cloud)
    cloud.drain()
    before, path = cloud.store.get(ITEM), cloud.config_file([WATCHED])
    path.write_text(f"{path.read_text()}licence: CC-BY-4.0\n")
    assert make("configure", path)[0] == 0
    cloud.drain()
    assert cloud.store.get(ITEM) == before and read_watch(cloud.store, "bay").alerts
    assert json.loads(cloud.store.get("aois/bay/collection.json").data)["license"] == "CC-BY-4.0"

    if change == "software":
        old = json.loads(before.data)
        del old["properties"]["thermoshore:processing_version"]
        old["properties"]["thermoshore:fingerprint"]["inputs"] = "older"
        cloud.store.put(ITEM, encode(old))
        cloud.take(cloud.queues["Commits"].ref)
    else:
        cloud.configure([WATCHED], smoothing_m=0)
    cloud.announcements()
    cloud.invoke("Discover", SCHEDULE)
    cloud.drain()
    assert len(cloud.announcements()) == 1 and cloud.alerts() == []


def test_a_request_s_own_aoi_takes_the_licence(cloud, make):
    path = cloud.config_file([])
    path.write_text(f"{path.read_text()}licence: CC-BY-4.0\n")
    make("configure", path)
    item, _ = cloud.add_scene(tiny_spec())
    cloud.invoke("Invoke", {"scene": item["id"], "aoi": polygon(bbox()), "aoi_id": "own"})
    cloud.drain()
    assert json.loads(cloud.store.get("aois/own/collection.json").data)["license"] == "CC-BY-4.0"


def test_an_alert_outlives_a_refusal_by_sns_and_a_backfill_that_overtakes_it(cloud):
    cloud.configure([WATCHED])
    arrive(cloud)
    cloud.gateway.interfere = lambda call, forward: (
        s3_error(403, "Refused") if call.resource.endswith("alerttopic") else forward()
    )
    cloud.deliver("Index")
    assert cloud.waiting("Commits") == 1
    cloud.gateway.reset()
    cloud.invoke("Discover", {"start": f"{TODAY - timedelta(9):%Y-%m-%d}", "force": True})
    cloud.drain()
    assert cloud.items()[0].properties["thermoshore:backfill"] and len(cloud.alerts()) == 1


def test_a_live_claim_is_waited_for_and_a_dead_worker_s_is_taken_over(cloud, monkeypatch):
    marks = cloud.deployment.alerts
    assert alerting._claim(marks, "a.json")
    monkeypatch.setattr(
        alerting.time, "sleep", lambda _: marks.put("a.json", alerting._mark(sent=True))
    )
    assert not alerting._claim(marks, "a.json")
    assert alerting._claim(marks, "b.json")
    monkeypatch.setattr(alerting, "CLAIM_LASTS", timedelta(0))
    assert alerting._claim(marks, "b.json")


def test_a_short_record_is_logged_and_raises_none(cloud):
    cloud.configure([BAY | {"alerts": [{"anomaly_above_k": -20}]}])
    arrive(cloud)
    cloud.drain()
    [line] = (line for line in cloud.logged() if line.get("message") == "no anomaly")
    assert "too short" in line["reason"] and cloud.alerts() == []
