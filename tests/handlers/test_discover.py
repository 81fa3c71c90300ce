import json
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from tests.support.aws import SCHEDULE, TODAY, bbox, tiny_spec
from tests.support.stac_api import landsat_item

BAY = {"id": "bay", "bbox": bbox()}
AROUND = (129, 35, 130, 36)


def list_scenes(cloud, days_ago, box=AROUND):
    ids = [tiny_spec(days).product_id for days in days_ago]
    cloud.api.items += [landsat_item(name, box, time="01:58:30") for name in ids]
    return sorted(ids)


def discover(cloud, event=SCHEDULE):
    """The jobs that an event leads to, as (scene, AOI) pairs."""
    assert cloud.invoke("Discover", event)["status"] == "queued"
    while cloud.deliver("Discover"):
        pass
    jobs = [json.loads(message["Body"]) for message in cloud.take(cloud.queues["Jobs"].ref)]
    return sorted((job["scene"]["id"], aoi) for job in jobs for aoi in job["aois"])


def test_the_schedule_looks_back_a_month_and_not_before_an_aoi_s_start(cloud):
    start = (TODAY - timedelta(days=10)).date()
    cloud.configure([BAY, {"id": "new", "bbox": bbox(), "start": start}])
    _, older, newer = list_scenes(cloud, [2, 25, 40])
    assert discover(cloud) == [(older, "bay"), (newer, "bay"), (newer, "new")]
    assert sum(sum(line.get("Searches", [])) for line in cloud.logged()) == 1


def test_settled_scenes_are_left_and_reprocessed_or_reconfigured_ones_are_not(cloud):
    cloud.configure([BAY])
    clear, _ = cloud.add_scene(tiny_spec(tier="RT"))
    clear["properties"]["eo:cloud_cover"] = 100
    cloudy, _ = cloud.add_scene(tiny_spec(11, cloud_cover=1))
    cloudy["properties"]["eo:cloud_cover"] = -1
    cloud.invoke("Discover", SCHEDULE)
    cloud.drain()
    assert [item.properties["thermoshore:scene"] for item in cloud.items()] == [clear["id"]]
    assert discover(cloud) == []

    final, _ = cloud.add_scene(tiny_spec(processed=TODAY.date()))
    assert discover(cloud) == [(final["id"], "bay")]
    cloud.configure([BAY], smoothing_m=0)
    assert discover(cloud) == [(cloudy["id"], "bay"), (final["id"], "bay")]


def test_neighbours_share_a_search_and_each_gets_only_its_own_scenes(cloud):
    cloud.configure([BAY, {"id": "west", "bbox": [128.1, 35.1, 128.2, 35.2]}])
    (east,), (west,) = list_scenes(cloud, [2]), list_scenes(cloud, [9], (128, 35, 129, 36))
    assert discover(cloud) == [(west, "west"), (east, "bay")]
    assert len(cloud.api.searches) == 1


def test_a_crowded_coast_takes_few_searches_and_every_aoi_is_in_one(cloud):
    """2,000 km of coast, with an AOI every 50 km, each with a start date of its own."""
    coast = [
        {
            "id": f"a{n}",
            "bbox": [lon := -80 + n / 30, lat := 30 + n / 30, lon + 0.01, lat + 0.01],
            "start": (TODAY - timedelta(days=n)).date(),
        }
        for n in range(0, 400, 10)
    ]
    cloud.configure(coast)
    assert cloud.invoke("Discover", SCHEDULE)["searches"] == 3  # 13 degrees, in tiles of 5
    searches = [json.loads(m["Body"]) for m in cloud.take(cloud.queues["Searches"].ref)]
    assert sorted(name for s in searches for name in s["aois"]) == sorted(a["id"] for a in coast)


def test_only_a_schedule_with_aois_counts_towards_the_alarms_on_silence(cloud):
    cloud.invoke("Discover", SCHEDULE)
    cloud.configure([BAY])
    cloud.invoke("Discover", SCHEDULE)
    assert [line["Schedules"] for line in cloud.logged() if "Schedules" in line] == [[0], [1]]


def test_an_aoi_across_the_antimeridian_gets_the_scenes_of_both_sides(cloud):
    cloud.configure([{"id": "fiji", "bbox": [179.5, -17, -179.5, -16]}])
    wanted = list_scenes(cloud, [2], (178, -18, 179.8, -16))
    wanted += list_scenes(cloud, [1], (-179.8, -18, -178, -16))
    list_scenes(cloud, [5], (0, -18, 2, -16))
    assert discover(cloud) == [(name, "fiji") for name in wanted]


def test_a_backfill_is_cut_into_pieces_that_cover_its_dates(cloud):
    cloud.configure([BAY | {"start": (TODAY - timedelta(days=1500)).date()}])
    wanted = list_scenes(cloud, range(5, 1500, 160))
    list_scenes(cloud, [1501])
    assert discover(cloud, {"aois": ["bay"]}) == [(name, "bay") for name in wanted]
    spans = sorted(
        [*map(datetime.fromisoformat, s["datetime"].split("/"))] for s in cloud.api.searches
    )
    assert len(spans) == 5 and all(end - start <= timedelta(366) for start, end in spans)
    assert all(before[1] >= after[0] for before, after in pairwise(spans))

    day = f"{TODAY - timedelta(days=5):%Y-%m-%d}"
    assert discover(cloud, {"start": day, "end": day}) == [(wanted[-1], "bay")]


@pytest.mark.parametrize("next_link", ["repeats", "dead"])
def test_a_broken_next_link_loses_no_scene(cloud, next_link):
    cloud.configure([BAY])
    wanted = list_scenes(cloud, range(1, 29, 4))
    cloud.api.page_size, cloud.api.next_link = 2, next_link
    assert discover(cloud) == [(name, "bay") for name in wanted]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"strat": "2024"}, "Did you mean 'start'"),
        ({"start": "2024", "aois": ["bya"]}, "Did you mean 'bay'"),
        ({"start": "2024", "end": "2023"}, "after the end"),
        ({"aois": ["bay"]}, "no start date"),
        ({"start": "soon"}, "not a date"),
        (["2024"], "backfill"),
    ],
)
def test_a_bad_backfill_is_refused(cloud, event, words):
    cloud.configure([BAY])
    answer = cloud.invoke("Discover", event)
    assert answer["status"] == "refused" and words in answer["error"]
    assert cloud.waiting("Searches") == 0
