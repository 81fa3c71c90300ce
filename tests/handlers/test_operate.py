"""The operator's commands, which find the stack through CloudFormation and Lambda."""

import re
from datetime import timedelta

import boto3

from infra.operate import work
from sstcore.errors import TransientError
from sstcore.service import queues
from sstcore.service.deployed_config import read_deployed
from tests.support.aws import SCHEDULE, TODAY, bbox, tiny_spec

BAY = {"id": "bay", "bbox": bbox()}
LAST_YEAR = f"{TODAY.year - 1}-01-01"


def scenes(cloud):
    return [product.properties["thermoshore:scene"] for product in cloud.items()]


def test_configure_backfills_from_a_start_date_and_refuses_a_bad_file(cloud, make):
    item, _ = cloud.add_scene(tiny_spec(days_ago=100))
    status, said = make("configure", cloud.config_file([BAY | {"start": LAST_YEAR}]))
    assert status == 0 and "1 new" in said
    cloud.drain()
    assert scenes(cloud) == [item["id"]]

    status, said = make("configure", cloud.config_file([{"id": "cove", "bbx": bbox()}]))
    assert status == 2 and "Did you mean 'bbox'" in said
    assert list(read_deployed(cloud.deployment.config).entries) == ["bay"]

    cloud.announcements()
    status, said = make("backfill", "--aoi", "bay", "--force")
    assert status == 0 and said.endswith("Searches queued: 1.\n")
    cloud.drain()
    assert [note["backfill"] for note in cloud.announcements()] == [True]


def test_configure_starts_the_search_and_a_future_start_waits(cloud, make):
    cloud.add_scene(tiny_spec())
    later = BAY | {"id": "later", "start": (TODAY + timedelta(30)).date()}
    status, said = make("configure", cloud.config_file([BAY, later]))
    assert status == 0 and "wait for their start date: 1" in said
    cloud.drain()
    assert [(note["aoi"], note["backfill"]) for note in cloud.announcements()] == [("bay", True)]


def test_a_backfill_that_could_not_be_queued_is_owed_until_it_is(cloud, make, monkeypatch):
    def refuse(*_):
        raise TransientError("SQS is down.")

    path = cloud.config_file([BAY | {"start": LAST_YEAR}])
    with monkeypatch.context() as patch:
        patch.setattr(queues, "send", refuse)
        status, said = make("configure", path)
    assert status == 1 and "`make configure` again" in said
    assert ["to backfill" in make("configure", path)[1] for _ in range(2)] == [True, False]


def test_an_estimate_counts_the_satellites_of_the_time_and_queues_nothing(cloud, make):
    cloud.configure([BAY])

    def jobs(year):
        _, said = make("backfill", "--start", year, "--end", year, "--estimate")
        return int(re.search(r"about (\d+) jobs.*\$\d", said)[1])

    # 23 passes a year for each satellite, and a point at 36° N lies in 1 to 2 scenes of each.
    assert 23 <= jobs(1996) <= 46 and abs(jobs(2025) - 2 * jobs(1996)) <= 1
    assert cloud.waiting("Searches") == 0


def test_a_dear_backfill_asks_first_at_a_terminal(cloud, make, monkeypatch):
    cloud.configure([BAY])
    monkeypatch.setattr(work, "ASK_ABOVE_DOLLARS", 0)
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    for answer, searches in (("", 0), ("y", 1)):
        monkeypatch.setattr("builtins.input", lambda _, answer=answer: answer)
        make("backfill", "--start", LAST_YEAR)
        assert cloud.waiting("Searches") == searches


def test_cancelling_drops_a_backfill_s_work_and_nothing_else(cloud, make):
    cloud.configure([BAY])
    old, _ = cloud.add_scene(tiny_spec(100))
    new, _ = cloud.add_scene(tiny_spec(3))
    day = old["properties"]["datetime"][:10]
    for _ in range(2):
        make("backfill", "--start", day, "--end", day)
    cloud.deliver("Discover")
    cloud.invoke("Discover", SCHEDULE)
    assert (cloud.waiting("Searches"), cloud.waiting("Jobs")) == (2, 1)
    assert make("cancel-backfill")[0] == 0
    cloud.drain()
    assert scenes(cloud) == [new["id"]] and cloud.dead_letters() == []

    make("backfill", "--start", day, "--end", day)
    cloud.drain()
    assert scenes(cloud) == [old["id"], new["id"]]


def test_a_pause_holds_the_work_and_loses_none(cloud, make):
    def schedule():
        rule = f"{cloud.functions['Discover'].name}-Schedule"
        return boto3.client("events").describe_rule(Name=rule)["State"]

    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec(100))
    assert make("pause")[0] == make("pause")[0] == 0
    cloud.announce(item["id"], home)
    cloud.drain()
    assert (schedule(), scenes(cloud)) == ("DISABLED", [])
    assert make("resume")[0] == 0
    cloud.drain()
    assert (schedule(), scenes(cloud)) == ("ENABLED", [item["id"]])


def test_a_missing_stack_or_file_gets_one_line(make):
    status, said = make("--stack", "absent", "backfill")
    assert status == 1 and said.count("\n") == 1 and "STACK and REGION" in said
    assert make("configure", "") == (
        2,
        "error: No configuration was named. Add CONFIG=aois.yaml.\n",
    )
