import json

import pytest

from sstcore.config.model import CatalogRef
from sstcore.errors import InputError, NotFoundError
from sstcore.search.finding import find_scene
from sstcore.search.named_catalogs import Catalog, resolve_catalog
from tests.support.data import CORAL_SEA, data_path
from tests.support.http import Reply, Server, json_reply
from tests.support.stac_api import StacApi, landsat_item

LEVEL1 = "LC08_L1TP_033032_20231008_20231017_02_T1"
LEVEL2 = "LC08_L2SP_033032_20231008_20231017_02_T1"


@pytest.fixture
def api(monkeypatch):
    earth_search = landsat_item(
        LEVEL2, id="LC08_L2SP_033032_20231008_02_T1", collection="landsat-c2-l2"
    )
    with StacApi(
        [landsat_item(LEVEL1), landsat_item(LEVEL2, id=f"{LEVEL2}_ST"), earth_search]
    ) as api:
        monkeypatch.setenv("THERMOSHORE_LANDSATLOOK_URL", api.url)
        monkeypatch.setenv("THERMOSHORE_EARTH_SEARCH_URL", api.url)
        yield api


@pytest.fixture
def bucket(monkeypatch):
    with Server(lambda _: Reply(404, b"<Error><Code>NoSuchKey</Code></Error>")) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        yield server


def test_a_level_2_id_is_found_in_the_default_catalog(api):
    assert find_scene(CatalogRef(), LEVEL2).item["id"] == f"{LEVEL2}_ST"


def test_a_later_processing_stands_in_and_an_earlier_one_does_not(api, caplog):
    found = find_scene(CatalogRef("earth-search"), LEVEL2.replace("1017", "1010"))
    assert str(found.source.product_id) == LEVEL2
    assert "reprocessed" in caplog.text
    with pytest.raises(NotFoundError):
        find_scene(CatalogRef("earth-search"), LEVEL2.replace("1017", "1101"))


@pytest.mark.parametrize(
    ("catalog", "scene_id", "hint"),
    [
        ("earth-search", LEVEL1, "Level 2 only"),
        ("landsatlook", LEVEL1.replace("T1", "RT"), "real-time"),
        ("landsatlook", LEVEL1.replace("_02_", "_01_"), "Collection 1"),
        ("landsatlook", "no such thing", "Check the id"),
    ],
)
def test_a_missing_scene_comes_with_a_hint(api, bucket, catalog, scene_id, hint):
    with pytest.raises(NotFoundError, match=hint):
        find_scene(CatalogRef(catalog), scene_id)


def test_a_scene_that_the_api_lacks_is_read_from_usgs_bucket(api, bucket):
    item = json.loads(data_path("stac", "landsatlook_c2l1_LC08_static.json").read_text())
    bucket.respond = lambda _: json_reply(item)

    found = find_scene(CatalogRef(), CORAL_SEA)

    (request,) = bucket.requests
    band10 = item["assets"]["lwir11"]["alternate"]["s3"]["href"]
    assert f"s3:/{request.path}" == found.href == band10.replace("B10.TIF", "stac.json")
    assert request.headers["x-amz-request-payer"] == "requester"


def test_a_missing_catalog_is_not_a_missing_scene(api):
    with pytest.raises(InputError, match="no catalog at"):
        find_scene(CatalogRef(f"{api.url}/v2"), LEVEL1)


def test_names_and_their_addresses(monkeypatch):
    monkeypatch.delenv("THERMOSHORE_EARTH_SEARCH_URL", raising=False)
    url = "https://earth-search.aws.element84.com/v1"
    for location in ("earth-search", " Earth-Search", f"{url}/"):
        assert resolve_catalog(CatalogRef(location)) == Catalog(
            url, "landsat-c2-l2", 2, "earth-search"
        )


@pytest.mark.parametrize("location", ["planetary_computer", "planetarycomputer"])
def test_a_mistyped_name_gets_the_nearest(location):
    with pytest.raises(InputError, match="Did you mean 'planetary-computer'"):
        resolve_catalog(CatalogRef(location))
