"""The commit protocol, seen from outside."""

import errno
import itertools
import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from sstcore.config.model import load_config, whole_scene_aoi
from sstcore.jobs.job import run_scene
from sstcore.runtime.storage import LocalStore
from sstcore.scenes.locate import locate_scenes
from sstcore.store.index import reindex
from sstcore.store.published import published_items
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support import data
from tests.support.products import snapshot
from tests.support.scenes import edit_mtl, rewrite_band

SEA = SceneSpec(48, 48, coast=False)


@pytest.fixture(scope="module")
def versions(tmp_path_factory):
    """One acquisition, worst version first."""
    folder = tmp_path_factory.mktemp("versions")
    specs = [
        replace(SEA, tier="RT", processed=date(2024, 6, 25)),
        replace(SEA, tier="T1", processed=date(2024, 6, 20)),
        replace(SEA, tier="T2", processed=date(2025, 1, 1)),
    ]
    return [write_scene(folder, spec) for spec in specs]


def items_of(store):
    return published_items(LocalStore(store))


def test_a_second_run_writes_nothing(run, versions):
    first = run.product(versions[1].folder)
    before = snapshot(run.store)
    [job] = run(versions[1].folder, out=run.store, smoothing_m=900.0)
    assert (job["status"], job["item"]) == ("unchanged", str(first.path))
    assert snapshot(run.store) == before


@pytest.mark.parametrize("change", [["--force"], ["--algorithm", "mcsst1"]])
def test_a_new_product_never_overwrites_an_asset(run, versions, change):
    old = run.product(versions[1].folder).file("sst")
    written = old.stat().st_mtime_ns
    assert run.product(versions[1].folder, *change, out=run.store).file("sst") != old
    assert old.stat().st_mtime_ns == written
    assert len(items_of(run.store)) == 1


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_best_version_wins_in_any_order(run, versions, tmp_path, order):
    for index in order:
        run(versions[index].folder, "--force", out=tmp_path)
    assert [item.properties["thermoshore:scene"] for item in items_of(tmp_path)] == [
        versions[2].product_id
    ]


def test_a_skip_is_ranked_like_a_product(run, versions, tmp_path):
    clouded = write_scene(tmp_path, replace(SEA, cloud_cover=1)).folder
    run.product(versions[0].folder)
    run.skip_reason(clouded, out=run.store)
    assert items_of(run.store) == []
    assert "better version" in run.skip_reason(versions[0].folder, out=run.store)
    run.product(versions[2].folder, out=run.store)
    assert len(items_of(run.store)) == 1


def test_an_older_configuration_never_replaces_a_newer_ones_work(versions, tmp_path):
    def job(algorithm, minutes):
        aoi = whole_scene_aoi(114, 35, load_config(None, {"algorithm": algorithm}))
        moment = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=minutes)
        source = locate_scenes(str(versions[1].folder))[0]
        [outcome] = run_scene(source, [aoi], LocalStore(tmp_path), configured_at=moment)
        return outcome.status, outcome.retryable

    assert job("mcsst2", 10) == ("published", False)
    assert job("mcsst1", 5) == ("failed", True)
    assert job("mcsst2", 5) == ("unchanged", False)
    assert job("mcsst1", 15) == ("published", False)


def test_levels_do_not_mix_in_one_aoi(run, tmp_path):
    (tmp_path / "australia.wkt").write_text(
        "POLYGON ((130 -40, 160 -40, 160 -15, 130 -15, 130 -40))"
    )
    area = "--aoi", tmp_path / "australia.wkt"
    run.product(data.real_scene(data.CORAL_SEA), *area)
    [job] = run(data.real_scene(data.SOUTH_AUSTRALIA_L2), *area, out=run.store)
    assert job["status"] == "failed"
    assert "second AOI id" in job["reason"]
    assert len(items_of(run.store)) == 1


@pytest.mark.parametrize(
    "fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
)
@pytest.mark.parametrize("at", ["_quality.tif", "item.json", "2024/catalog.json"])
def test_a_stop_at_any_write_leaves_a_whole_product_and_a_rerun_goes_on(
    run, versions, monkeypatch, fault, at
):
    run.product(versions[0].folder)
    write = LocalStore._write

    def failing(self, key, *args):
        if key.endswith(at):
            raise fault
        write(self, key, *args)

    with monkeypatch.context() as patch:
        patch.setattr(LocalStore, "_write", failing)
        run(versions[1].folder, out=run.store)
    stopped = isinstance(fault, KeyboardInterrupt)
    assert run.ran.status == (130 if stopped else 1)
    assert ("same command" if stopped else "Free some disk space") in run.ran.err
    [item] = items_of(run.store)
    assert all(
        LocalStore(run.store).exists(f"{item.key[:-9]}{a['href']}")
        for a in item.document["assets"].values()
    )

    run(versions[1].folder, out=run.store)
    [item] = items_of(run.store)
    assert item.properties["thermoshore:scene"] == versions[1].product_id
    before = snapshot(run.store)
    reindex(LocalStore(run.store))
    assert snapshot(run.store) == before


def test_reindex_rebuilds_catalogs_and_sweeps_only_old_unnamed_assets(run, versions):
    old = run.product(versions[0].folder).file("sst")
    new = run.product(versions[1].folder, out=run.store).file("sst")
    notes = new.parent.parent / "my notes.txt"
    notes.write_text("mine")
    catalogs = {path: path.read_bytes() for path in run.store.rglob("c*.json")}
    for path in catalogs:
        path.unlink()
    assert reindex(LocalStore(run.store)).swept == 0
    assert {path: path.read_bytes() for path in catalogs} == catalogs
    assert reindex(LocalStore(run.store), datetime.now(UTC) + timedelta(hours=25)).swept == 6
    assert (old.exists(), new.exists(), notes.exists()) == (False, True, True)


def test_a_newer_format_and_a_strangers_catalog_are_left_alone(run, versions, tmp_path):
    path = run.product(versions[0].folder).path
    path.write_text(path.read_text().replace('format_version": 1', 'format_version": 2'))
    assert "Upgrade" in run(versions[1].folder, out=run.store)[0]["reason"]

    theirs = tmp_path / "theirs"
    theirs.mkdir()
    (theirs / "catalog.json").write_text(json.dumps({"type": "Catalog", "links": []}))
    run(versions[1].folder, out=theirs)
    assert "not written by Thermoshore" in run.ran.err
    assert [path.name for path in theirs.iterdir()] == ["catalog.json"]


def test_other_files_of_the_same_size_are_not_unchanged(run, tmp_path):
    scene = write_scene(tmp_path, SEA)
    rewrite_band(scene.folder, "B10", lambda dn: dn)
    edit_mtl(scene.folder)
    first = run.product(scene.folder).sst_c
    rewrite_band(scene.folder, "B10", lambda dn: dn + 100)
    second = run.product(scene.folder, out=run.store).sst_c
    assert "other files" in run.ran.err
    edit_mtl(scene.folder, RADIANCE_ADD_BAND_10="0.12000")
    assert first.mean() < second.mean() < run.product(scene.folder, out=run.store).sst_c.mean()


def test_a_lost_asset_is_made_again(run, versions):
    run.product(versions[1].folder).file("quality").unlink()
    assert run.product(versions[1].folder, out=run.store).file("quality").exists()


@pytest.mark.parametrize(("name", "key"), [("item.json", "fingerprint"), ("level.json", "level")])
def test_a_damaged_record_is_named(run, versions, name, key):
    run.product(versions[0].folder)
    path = next(run.store.rglob(name))
    path.write_text(path.read_text().replace(f'{key}"', 'lost"'))
    assert f"{name} is damaged" in run(versions[1].folder, out=run.store)[0]["reason"]
