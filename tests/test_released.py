"""What users stored with a release opens in every later one. Never edit tests/released/."""

import csv
import json
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from sstcore.config.model import load_config
from sstcore.runtime.storage import LocalStore
from sstcore.scenes.product_id import ProductId
from sstcore.science.algorithms.model import Observation
from sstcore.science.sensors import SENSORS
from sstcore.service.deployed_config import read_deployed
from sstcore.store.published import published_items
from sstcore.store.records import is_settled, read_record, record_failure
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec

V1 = Path(__file__).parent / "released" / "v1"


def test_a_version_1_configuration_and_its_coefficients():
    config = load_config(V1 / "config.yaml")
    deployed = read_deployed(LocalStore(V1 / "deployed"))
    stored = deployed.load(deployed.entries.values())
    assert {aoi.digest for aoi in stored} == {aoi.digest for aoi in config.aois}

    written = json.loads((V1 / "coefficients.json").read_text())["coefficients"]
    algorithm = config.aoi("lake").settings.coefficients.algorithm()
    seen = Observation.of_water(SENSORS["landsat-8"], bt11_c=15.0, bt12_c=14.0)
    assert algorithm.compute(seen) == pytest.approx(
        15 * written["a1"] + written["a2"] + written["a4"]
    )


def test_a_version_1_store_is_read_rebuilt_and_added_to(thermoshore, run, tmp_path):
    """It holds a synthetic sea of 18 °C, and a skip under cloud."""
    store = shutil.copytree(V1 / "store", tmp_path / "store")
    assert "no clear water" in thermoshore("status", store).out
    assert (
        thermoshore("series", store, "--point", 129.45, 35.7, "--out", tmp_path / "s.csv").status
        == 0
    )
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as table:
        [row] = csv.DictReader(table)
    assert float(row["mean_c"]) == pytest.approx(18, abs=0.2)

    later = SceneSpec(
        32, 32, coast=False, time=datetime(2024, 6, 15, 2, tzinfo=UTC) + timedelta(32)
    )
    run.product(write_scene(tmp_path, later).folder, "--config", V1 / "config.yaml", out=store)
    assert thermoshore("reindex", store).status == 0
    old, new = published_items(LocalStore(store))
    assert old.key.split("/")[:2] == new.key.split("/")[:2]
    assert all(Path(old.asset_href(name)).exists() for name in old.document["assets"])


def test_version_1_records_are_counted_due_and_replaced_without_force(thermoshore, run, tmp_path):
    store = shutil.copytree(V1 / "store", tmp_path / "store")
    aoi = load_config(V1 / "config.yaml").aoi("Synthetic bay")
    scene = write_scene(tmp_path, SceneSpec(32, 32, coast=False))
    records = [
        read_record(LocalStore(store), str(p.relative_to(store))) for p in store.rglob("item.json")
    ]
    assert [record.stamp.aoi_digest for record in records] == [aoi.digest] * 2
    assert not any(is_settled(LocalStore(store), aoi, record.stamp.scene) for record in records)
    assert "2 outdated (1 published, 1 skipped)" in thermoshore("status", store).out

    # The old product is no cure for the failure of the job that was to replace it.
    record_failure(LocalStore(store), aoi, ProductId.parse(scene.product_id), "a fault")
    june = thermoshore("status", store, "--end", "2024-06", "--aoi", aoi.id, "--json").out
    assert (json.loads(june)["status"], json.loads(june)["outdated"]) == ("failed", True)

    product = run.product(scene.folder, "--config", V1 / "config.yaml", out=store)
    assert (product["processing_version"], run.ran.err.count("replaces")) == (2, 0)
    assert is_settled(LocalStore(store), aoi, ProductId.parse(scene.product_id))
    assert "1 outdated (0 published, 1 skipped)" in thermoshore("status", store).out

    product.item["properties"]["thermoshore:processing_version"] = 3
    product.path.write_text(json.dumps(product.item))
    [job] = run(scene.folder, "--config", V1 / "config.yaml", "--force", out=store)
    assert (job["status"], "newer Thermoshore" in job["reason"]) == ("unchanged", True)
