"""`status` and `reindex`, on a store that the pipeline wrote."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from sstcore.config.model import Config, whole_scene_aoi
from sstcore.config.settings import Settings
from sstcore.jobs.job import run_scene
from sstcore.runtime.storage import open_store
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import source_from_item
from sstcore.store.records import record_failure
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

AOI = whole_scene_aoi(114, 35, Config())
CLEAR = SceneSpec(64, 64, coast=False)
CLOUDY = replace(CLEAR, cloud_cover=1, platform="landsat-9", time=datetime(2024, 6, 7, tzinfo=UTC))
BROKEN = replace(CLEAR, time=datetime(2024, 7, 1, tzinfo=UTC))
ITEM = "aois/wrs-114-035/2024/L8_114035_20240615/item.json"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("status")
    for spec in (CLEAR, CLOUDY, BROKEN):
        scene = write_scene(folder, spec)
        if spec is BROKEN:
            scene.file("B10.TIF").unlink()
        source, store = source_from_item(scene.item()), open_store(folder / "store")
        run_scene(source, [AOI], store, configured_at=datetime.now(UTC))
    return folder / "store"


@pytest.fixture
def store(written, tmp_path):
    return shutil.copytree(written, tmp_path / "store")


def jobs(thermoshore, store):
    return [json.loads(line) for line in thermoshore("status", store, "--json").out.splitlines()]


def test_every_outcome_is_listed_by_date_with_its_reason(thermoshore, store):
    skipped, published, failed = jobs(thermoshore, store)
    assert published == {
        "scene": CLEAR.product_id,
        "aoi": "wrs-114-035",
        "status": "published",
        "reason": None,
        "item": str(store / ITEM),
    }
    assert skipped["status"] == "skipped" and "cloud" in skipped["reason"]
    assert failed["status"] == "failed" and "B10" in failed["reason"]
    ran = thermoshore("status", store)
    assert ran.status == 0 and failed["reason"] in ran.out
    assert ran.out.endswith("1 published, 1 skipped, 1 failed\n")


@pytest.mark.parametrize(
    ("spec", "aoi", "status"),
    [
        (CLEAR, AOI, "published"),
        (replace(CLEAR, tier="RT"), AOI, "published"),
        (replace(CLEAR, processed=date(2025, 1, 1)), AOI, "failed"),
        (CLEAR, replace(AOI, settings=Settings(gain=2)), "failed"),
    ],
)
def test_a_later_failure_shows_only_if_the_job_would_have_changed_the_product(
    thermoshore, store, spec, aoi, status
):
    record_failure(open_store(store), aoi, ProductId.parse(spec.product_id), "timed out")
    job = jobs(thermoshore, store)[1]
    assert (job["status"], job["item"]) == (status, str(store / ITEM))


def test_reindex_builds_the_catalogs_and_the_viewer(thermoshore, store):
    ran = thermoshore("reindex", store)
    assert (ran.status, ran.out) == (0, "Items: 1. Collections: 1. Unused files deleted: 0.\n")
    assert "wrs-114-035/collection.json" in (store / "catalog.json").read_text()
    assert (store / "index.html").exists()


@pytest.mark.parametrize("damage", ["{", "{}", "[]", '{"type": "Feature", "properties": 1}'])
def test_a_damaged_item_is_named_and_the_rest_is_shown(thermoshore, store, damage):
    (store / ITEM).write_text(damage)
    assert ["damaged" in job["reason"] for job in jobs(thermoshore, store)] == [False, True, False]
    ran = thermoshore("reindex", store)
    assert ran.status == 1 and ITEM in ran.err


@pytest.mark.parametrize("command", ["status", "reindex"])
def test_a_mistyped_store_is_refused_and_not_made(thermoshore, tmp_path, command):
    ran = thermoshore(command, tmp_path / "typo")
    assert ran.status == 2 and "is no store" in ran.err
    assert not (tmp_path / "typo").exists()
