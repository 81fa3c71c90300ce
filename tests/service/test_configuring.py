from pathlib import Path

import pytest

from sstcore.config.model import load_config
from sstcore.errors import InputError, StoreError
from sstcore.runtime.storage import LocalStore, open_store
from sstcore.service.access import AllowList
from sstcore.service.config_upload import Change, publish_config
from sstcore.service.deployed_config import read_deployed

ALLOWED = AllowList(["landsatlook"], ["usgs-landsat"])
BAY = "{id: bay, bbox: [1, 2, 3, 4], start: 2024-01-01}"
COVE = "{id: Praia Côva, bbox: [5, 6, 7, 8]}"


@pytest.fixture
def store(tmp_path):
    return open_store(tmp_path / "config")


@pytest.fixture
def publish(tmp_path, store):
    def run(*aois):
        path = tmp_path / "aois.yaml"
        path.write_text(f"version: 1\naois: [{', '.join(aois)}]\n", encoding="utf-8")
        return publish_config(load_config(path), store, ALLOWED)

    return run


def test_aois_come_back_as_they_were_loaded(publish, store, tmp_path):
    assert read_deployed(store).entries == {}
    publish(BAY, COVE)
    deployed, wanted = read_deployed(store), load_config(tmp_path / "aois.yaml").aois
    assert [aoi.to_document() for aoi in deployed.load(deployed.entries.values())] == [
        aoi.to_document() for aoi in wanted
    ]
    assert deployed.entry(wanted[1].key).id == "Praia Côva"
    assert [entry.id for entry in deployed.near((6, 7, 9, 9))] == ["Praia Côva"]


def test_only_a_new_or_earlier_start_asks_for_a_backfill(publish):
    assert publish(BAY, COVE) == Change(["bay", "Praia Côva"], [], [], ["bay"])
    assert publish(BAY, COVE) == Change([], [], [], [])
    assert publish(BAY.replace("2024", "2025")) == Change([], ["bay"], ["Praia Côva"], [])
    assert publish(BAY) == Change([], ["bay"], [], ["bay"])


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("smothing_m: 0", "smoothing_m"),
        ("catalog: 'https://example.org/stac'", "AllowedCatalogs"),
        ("first_guess: 's3://other/sst.nc'", "AllowedBuckets"),
        ("atmosphere: missing.csv", "missing.csv"),
        ("water_mask: 's3://usgs-landsat/coast.gpkg'", "GeoJSON"),
    ],
)
def test_a_bad_configuration_leaves_the_good_one(publish, store, fault, words):
    publish(BAY)
    before = list(store.list())
    with pytest.raises(InputError, match=words):
        publish(BAY, COVE.replace("}", f", {fault}}}"))
    assert list(store.list()) == before


def test_an_interrupted_upload_leaves_the_good_one(publish, store, monkeypatch):
    publish(BAY)
    put = LocalStore.put

    def fail_on_the_aoi(self, key, data):
        if b'"geometry"' in data:
            raise StoreError("full")
        put(self, key, data)

    monkeypatch.setattr(LocalStore, "put", fail_on_the_aoi)
    with pytest.raises(StoreError):
        publish(COVE)
    assert list(read_deployed(store).entries) == ["bay"]


def test_a_changed_file_changes_the_aoi(publish, store, tmp_path):
    digests = []
    for text in ("first", "second"):
        (tmp_path / "air.csv").write_text(text)
        publish(BAY.replace("}", ", atmosphere: air.csv}"))
        deployed = read_deployed(store)
        (aoi,) = deployed.load(deployed.entries.values())
        uploaded = Path(aoi.settings.atmosphere)
        assert uploaded.is_relative_to(store.root) and uploaded.read_text() == text
        digests.append(aoi.digest)
    assert digests[0] != digests[1]


def test_a_damaged_pointer_is_named_and_can_be_replaced(publish, store):
    store.put("current.json", b"aois: []")
    with pytest.raises(StoreError, match="make configure"):
        read_deployed(store)
    publish(BAY)
    assert list(read_deployed(store).entries) == ["bay"]
