import contextlib
import copy
import json
from datetime import UTC, datetime

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import mapping

from sstcore.config.model import CatalogRef
from sstcore.errors import InputError, ThermoshoreError
from sstcore.search import static_catalog
from sstcore.search.finding import find_scene, search_scenes
from tests.support.http import Server, file_reply
from tests.support.stac_api import landsat_item

BAY = mapping(shapely.box(-73.2, 40.9, -73.1, 41.0))
MARCH, JUNE = (f"LC09_L1TP_013032_2024{day}_2024{day}_02_T1" for day in ("0301", "0601"))
KOREA = "LC09_L1TP_114035_20240602_20240602_02_T1"


def save(path, document, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document), encoding)
    return path


def catalog(**targets):
    links = [{"rel": rel, "href": href} for rel, hrefs in targets.items() for href in hrefs]
    return {"type": "Catalog", "stac_version": "1.0.0", "id": "c", "links": links}


def ids(location, area=BAY, start=None, collection=None):
    found = search_scenes(CatalogRef(str(location), collection), area, start, None)
    return [str(scene.source.product_id) for scene in found]


@pytest.fixture
def root(tmp_path):
    """Its child links back to it."""
    save(tmp_path / "2024" / f"{MARCH}.json", landsat_item(MARCH, folder="."))
    save(tmp_path / "2024" / "june.json", landsat_item(JUNE, folder="."))
    save(tmp_path / "2024" / f"{KOREA}.json", landsat_item(KOREA, (128, 35, 130, 37)))
    items = ["june.json", f"./{MARCH}.json", f"{KOREA}.json"]
    save(tmp_path / "2024" / "catalog.json", catalog(item=items, child=["../catalog.json"]))
    return save(tmp_path / "catalog.json", catalog(child=["2024/catalog.json"]))


@pytest.fixture
def server(tmp_path):
    with Server(lambda request: file_reply(tmp_path, request)) as files:
        yield files


def test_area_dates_and_order(root):
    assert ids(root) == ids(root.parent) == [MARCH, JUNE]
    assert ids(root, None) == [MARCH, JUNE, KOREA]
    assert ids(root, start=datetime(2024, 6, 1, 15, 30, tzinfo=UTC)) == [JUNE]
    assert ids(root, start=datetime(2024, 6, 1, 15, 31, tzinfo=UTC)) == []


def test_over_http_items_named_for_other_dates_are_not_read(root, server):
    since = datetime(2024, 5, 1, tzinfo=UTC)
    (found,) = search_scenes(CatalogRef(f"{server.url}/catalog.json"), BAY, since, None)
    assert found.source.files["B10"] == f"{server.url}/2024/{JUNE}_B10.TIF"
    assert not any(MARCH in request.path for request in server.requests)


def test_look_up_by_id(root):
    assert find_scene(CatalogRef(str(root)), JUNE).href == str(root.parent / "2024" / "june.json")


def test_another_collection_matches_nothing_and_says_so(root, caplog):
    assert ids(root, collection="landsat-c2-l2") == []
    assert "They are in: landsat-c2l1" in caplog.text


def test_a_dead_link_is_an_error(root):
    (root.parent / "2024" / "june.json").unlink()
    with pytest.raises(InputError, match=r"june\.json, which does not exist"):
        ids(root)


def test_a_remote_catalog_cannot_name_local_files(root, server):
    save(root.parent / "remote.json", catalog(child=[root.as_uri()]))
    with pytest.raises(InputError, match="cannot be followed"):
        ids(f"{server.url}/remote.json")


def test_the_limit_on_documents(root, monkeypatch):
    monkeypatch.setattr(static_catalog, "LIMIT_DOCUMENTS", 3)
    with pytest.raises(InputError, match="over 3 documents"):
        ids(root)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_item_collection_file(tmp_path, encoding):
    features = [landsat_item(JUNE, folder="june"), landsat_item(MARCH, geometry=None)]
    path = save(
        tmp_path / "items.json", {"type": "FeatureCollection", "features": features}, encoding
    )
    march, june = search_scenes(CatalogRef(str(path)), BAY, None, None)
    assert str(march.source.product_id) == MARCH
    assert june.source.origin == str(tmp_path / "june" / f"{JUNE}_MTL.txt")


def test_one_saved_page_of_a_search_is_refused(tmp_path):
    page = {"features": [landsat_item(JUNE)], "links": [{"rel": "next", "href": "page2"}]}
    with pytest.raises(InputError, match="one page of a search"):
        ids(save(tmp_path / "page.json", page))


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"features": 3}', "[" * 100_000, "<html>"])
def test_other_files_are_refused(tmp_path, text):
    (tmp_path / "catalog.json").write_text(text)
    with pytest.raises(InputError, match=r"catalog\.json"):
        ids(tmp_path)


JUNK = st.sampled_from(
    [None, True, -1, 1e308, "", "x", "\0", "//[", "x" * 5000, [], [[]], [None], {}, {"href": 1}]
)


def places(node, path=()):
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield (*path, key)
            yield from places(node[key], (*path, key))


def damaged(data, document):
    node = document = copy.deepcopy(document)
    *parents, last = data.draw(st.sampled_from(list(places(document))))
    for key in parents:
        node = node[key]
    node[last] = data.draw(JUNK)
    return document


@settings(max_examples=250)
@given(data=st.data())
def test_a_damaged_document_gives_scenes_or_our_own_error(tmp_path_factory, data):
    links = [{"rel": "self", "href": "http://127.0.0.1:9/item"}]
    item = landsat_item(JUNE, folder=".", links=links)
    page = {"features": [item], "numberMatched": 1, "links": [{"rel": "child", "href": "x.json"}]}
    folder = tmp_path_factory.getbasetemp() / "damaged"
    save(folder / "x.json", damaged(data, item))
    save(folder / "catalog.json", damaged(data, page))
    with contextlib.suppress(ThermoshoreError):
        assert set(ids(folder, start=datetime(2024, 1, 1, tzinfo=UTC))) <= {JUNE}
        assert str(find_scene(CatalogRef(str(folder)), JUNE).source.product_id) == JUNE
