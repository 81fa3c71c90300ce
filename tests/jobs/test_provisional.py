"""A product waits for its analysis, and no fault of the analysis's server harms a job."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from sstcore.ancillary import availability, transfer
from sstcore.config.model import load_config, whole_scene_aoi
from sstcore.jobs.job import run_scene
from sstcore.runtime.storage import LocalStore
from sstcore.scenes.locate import locate_scenes
from sstcore.store.records import is_settled
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.http import Reply
from tests.support.products import Product
from tests.support.retries import quick_retries  # noqa: F401
from tests.support.sst_files import Oisst

pytestmark = pytest.mark.usefixtures("quick_retries")

NOW = datetime.now(UTC)
RECENT = (NOW - timedelta(4)).replace(hour=2)
AOI = whole_scene_aoi(114, 35, load_config(None))


def open_sea(folder, time):
    [source] = locate_scenes(
        str(write_scene(folder, SceneSpec(128, 128, coast=False, time=time)).folder)
    )
    return replace(source, catalog="landsatlook")


@pytest.fixture(scope="module")
def recent(tmp_path_factory):
    return open_sea(tmp_path_factory.mktemp("recent"), RECENT)


@pytest.fixture
def noaa(monkeypatch):
    availability.forget()
    with Oisst() as server:
        monkeypatch.setenv("THERMOSHORE_OISST_URL", server.url)
        yield server


class Jobs:
    def __init__(self, folder):
        self.store = LocalStore(folder)

    def run(self, source, aois=(AOI,), **options):
        outcomes = run_scene(source, aois, self.store, configured_at=NOW, **options)
        self.product = outcomes[0].item and Product(Path(outcomes[0].item))
        return outcomes[0].status

    def is_due(self, source):
        availability.forget()
        return not is_settled(self.store, AOI, source.product_id)


@pytest.fixture
def jobs(tmp_path):
    return Jobs(tmp_path / "store")


def test_a_product_is_redone_only_when_a_better_analysis_exists(jobs, noaa, recent, monkeypatch):
    history = []
    for days, preliminary in ((None, None), (-1, True), (0, True), (0, False)):
        if days is not None:
            noaa.publish(RECENT + timedelta(days), 19, preliminary)
        assert jobs.is_due(recent)
        assert jobs.run(recent, backfill=days is None) == "published"
        anchor = jobs.product["anchor"]
        history.append((anchor["analysis"], anchor["applied"], jobs.product["provisional"]))
        assert not jobs.is_due(recent)
        with monkeypatch.context() as patch:
            patch.setattr("sstcore.scenes.reader.load", None)  # so no pixel can be read
            assert jobs.run(recent) == "unchanged"
    assert history == [("oisst", False, True), *[("oisst", True, True)] * 2, ("oisst", True, False)]
    assert jobs.product["backfill"]
    noaa.reset()
    assert (jobs.run(recent), jobs.is_due(recent), noaa.requests) == ("unchanged", False, [])


def test_each_file_is_requested_once_for_all_aois_and_both_uses(jobs, noaa, recent):
    noaa.publish(RECENT, 19, preliminary=True)
    aoi = whole_scene_aoi(114, 35, load_config(None, {"first_guess": "oisst"}))
    jobs.run(recent, [aoi, replace(aoi, id="other")])
    assert (jobs.product["algorithm"], jobs.product["anchor"]["applied"]) == ("nlsst5", True)
    assert [request.status for request in noaa.requests] == [404, 200]

    noaa.reset()
    for each in (aoi, replace(aoi, id="other")):
        assert is_settled(jobs.store, each, recent.product_id)
    assert [request.status for request in noaa.requests] == [404]


def test_a_local_scene_asks_no_server_unless_told_to(jobs, noaa, recent):
    local = replace(recent, catalog=None)
    assert jobs.run(local) == "published"
    assert (jobs.product["provisional"], noaa.requests) == (False, [])
    queued_by_version_1 = replace(local, origin="s3://usgs-landsat/collection02/a_stac.json")
    jobs.run(queued_by_version_1, force=True)
    assert (jobs.product["anchor"]["analysis"], jobs.product["provisional"]) == ("oisst", True)


@pytest.mark.parametrize(
    "fault", [503, 403, "drop", "truncate", "login", Reply(200, b"CDF\x01 and no more")]
)
def test_no_fault_fails_a_job_or_undoes_an_anchor(jobs, noaa, recent, fault):
    noaa.publish(RECENT, 19, preliminary=True)
    noaa.fail(fault, times=None)
    assert jobs.run(recent) == "published"
    assert (jobs.product["anchor"]["applied"], jobs.product["provisional"]) == (False, True)
    assert "not anchored" in jobs.product.assumptions

    noaa.reset()
    assert (jobs.is_due(recent), jobs.run(recent)) == (True, "published")
    noaa.fail(fault, times=None)
    shutil.rmtree(os.environ["THERMOSHORE_CACHE"])
    assert jobs.run(recent) == jobs.run(recent, force=True) == "unchanged"
    assert jobs.product["anchor"]["applied"]


def test_a_server_that_hangs_is_waited_for_once(jobs, noaa, recent, tmp_path, monkeypatch):
    monkeypatch.setattr(transfer, "STALL_S", 0.4)
    noaa.fail("hang", times=None)
    for source in (recent, open_sea(tmp_path, RECENT - timedelta(16)), recent):
        assert jobs.run(source) != "failed"
        assert "timed out" in jobs.product["anchor"]["reason"]
    assert len(noaa.requests) == 1


def test_a_server_that_is_slow_at_every_request_is_given_up(jobs, noaa, recent, monkeypatch):
    monkeypatch.setattr(availability, "PATIENCE_S", 0.3)
    noaa.delay_s = 0.2
    assert jobs.run(recent) == "published"
    assert "too slow" in jobs.product["anchor"]["reason"]
    assert len(noaa.requests) <= 2


def test_the_wait_ends_for_good(jobs, noaa, tmp_path):
    old = open_sea(tmp_path, NOW - timedelta(100))
    jobs.run(old)
    assert not jobs.product["provisional"]

    jobs.product.path.unlink()
    noaa.fail(503, times=None)
    jobs.run(old)
    noaa.reset()
    assert (jobs.product["provisional"], jobs.is_due(old)) == (True, False)
    item = jobs.product.item
    item["properties"]["updated"] = (NOW - timedelta(31)).isoformat()
    jobs.product.path.write_text(json.dumps(item))
    assert (jobs.is_due(old), jobs.run(old)) == (True, "unchanged")
    noaa.reset()
    assert (jobs.product["provisional"], jobs.is_due(old), noaa.requests) == (False, False, [])
    assert jobs.product.item["assets"] == item["assets"]


def test_the_check_loads_no_raster_library():
    code = "import sys, sstcore.store.status, sstcore.ancillary.availability; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "rasterio", "shapely"}.intersection(loaded)
