"""How many jobs run at once, in what order they are told, and when they are tried again."""

import threading
from collections import Counter
from dataclasses import replace

import pytest

from sstcore.config.model import Config, aoi_from_bbox, whole_scene_aoi
from sstcore.jobs import batch
from sstcore.scenes.source import source_from_item
from sstcore.store.outcome import Outcome
from tests.support.retries import quick_retries  # noqa: F401
from tests.support.stac_api import landsat_item

pytestmark = pytest.mark.usefixtures("quick_retries")
BAY = aoi_from_bbox(-70.6, 41.6, -70.5, 41.7, Config())


def outcomes(monkeypatch, job, aoi=BAY, folder=None, workers=None):
    """`job(day)` says whether the scene of that day of June ends well."""

    def run_scene(source, aois, *_, **__):
        ended = Outcome(source.product_id.acquired.day, aoi.id, "published")
        return [ended if job(ended.scene) else replace(ended, status="failed", retryable=True)]

    monkeypatch.setattr(batch, "run_scene", run_scene)
    ids = [f"LC08_L1TP_011031_202406{day:02}_20240701_02_T1" for day in range(1, 17)]
    work = [batch.SceneJobs(source_from_item(landsat_item(i, folder=folder)), [aoi]) for i in ids]
    return list(batch.run_work(work, None, configured_at=None, workers=workers))


def test_remote_bays_overlap_by_eight_and_are_told_in_order(monkeypatch):
    together = threading.Barrier(8, timeout=30)
    told = outcomes(monkeypatch, lambda _: together.wait() >= 0)
    assert [outcome.scene for outcome in told] == list(range(1, 17))


@pytest.mark.parametrize(
    "case", [{"aoi": whole_scene_aoi(11, 31, Config())}, {"folder": "/data"}, {"workers": 1}]
)
def test_whole_scenes_and_scenes_on_disk_take_turns(monkeypatch, case):
    used = set()
    outcomes(monkeypatch, lambda _: not used.add(threading.current_thread()), **case)
    assert used == {threading.current_thread()}


def test_jobs_are_run_again_while_any_gets_through(monkeypatch):
    tries, needed = Counter(), {3: 2, 4: 4, 5: 99}

    def job(day):
        tries[day] += 1
        return tries[day] >= needed.get(day, 1)

    told = outcomes(monkeypatch, job)
    assert sorted(outcome.scene for outcome in told) == list(range(1, 17))
    assert [outcome.scene for outcome in told if outcome.status == "failed"] == [5]
    assert (tries[1], tries[3], tries[4], tries[5]) == (1, 2, 4, 6)
