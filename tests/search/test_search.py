import json
import socket
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import mapping

from sstcore.config.model import CatalogRef
from sstcore.errors import AccessError, InputError, ThermoshoreError, TransientError
from sstcore.runtime import remote
from sstcore.search import finding, stac_api
from sstcore.search.area import SearchArea
from sstcore.search.finding import search_scenes
from tests.support.data import data_path
from tests.support.http import Server, json_reply
from tests.support.retries import quick_retries  # noqa: F401
from tests.support.stac_api import NEXT_LINKS, StacApi, landsat_item

pytestmark = pytest.mark.usefixtures("quick_retries")

BAY = mapping(shapely.box(-73.2, 40.9, -73.1, 41.0))
START, END = datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 12, 31, tzinfo=UTC)
DAYS = [date(2024, 1, 5) + timedelta(16 * n) for n in range(11)]
SERIES = [f"LC09_L1TP_013032_{day:%Y%m%d}_{day:%Y%m%d}_02_T1" for day in DAYS]


@pytest.fixture
def api():
    with StacApi(map(landsat_item, SERIES), page_size=3) as server:
        yield server


def ids(api, area=BAY, start=START, end=END, collection=None):
    found = search_scenes(CatalogRef(api.url, collection), area, start, end)
    return [str(scene.source.product_id) for scene in found]


@pytest.mark.parametrize("method", ["POST", "GET"])
@pytest.mark.parametrize("next_link", NEXT_LINKS)
def test_every_scene_is_found_whatever_the_next_link_does(api, next_link, method):
    api.next_link, api.method = next_link, method
    assert ids(api) == SERIES


@pytest.mark.parametrize("next_link", ["sound", "trailing", "repeats", "dead", "malformed"])
def test_paging_without_counts_or_dates(api, next_link):
    api.next_link, api.counts = next_link, False
    assert ids(api, start=None, end=None) == SERIES


@pytest.mark.parametrize("next_link", ["missing", "empty"])
def test_a_full_last_page_without_a_count_is_not_trusted(api, monkeypatch, next_link):
    monkeypatch.setattr(stac_api, "PAGE_SIZE", 3)
    api.next_link, api.counts = next_link, False
    assert ids(api) == SERIES


@pytest.mark.parametrize("next_link", ["sound", "relative", "merging"])
def test_sound_paging_takes_one_request_a_page(api, next_link):
    api.next_link = next_link
    ids(api), ids(api)
    assert [request.path for request in api.requests] == ["/"] + ["/search"] * 8


def test_paging_that_no_shorter_period_mends_is_an_error(api):
    api.items = [landsat_item(SERIES[0].replace("013032", f"0130{row}")) for row in range(30, 35)]
    api.next_link = "repeats"
    with pytest.raises(TransientError, match=r"only part .* repeats a page"):
        ids(api)
    assert len(api.searches) < 100


def test_endless_new_pages_are_cut_off(api, monkeypatch):
    monkeypatch.setattr(stac_api, "LIMIT_REQUESTS", 20)
    api.search = lambda _: json_reply(
        {
            "features": [landsat_item(SERIES[0], id=str(len(api.requests)))],
            "links": [{"rel": "next", "href": "search", "method": "POST", "body": {}}],
        }
    )
    with pytest.raises(ThermoshoreError, match="over 20 requests"):
        ids(api)


@pytest.mark.parametrize("empty_pages", [2, None])
def test_an_empty_page_may_lead_on_but_not_for_ever(api, empty_pages):
    link = {"rel": "next", "href": "search", "method": "POST", "merge": True}
    api.fail(json_reply({"features": [], "links": [link]}), times=empty_pages, path="/search")
    assert ids(api) == (SERIES if empty_pages else [])


def test_a_next_link_keeps_the_apis_own_scheme(api):
    sound = api.next_links
    api.next_links = lambda *args: [{**sound(*args)[0], "href": f"https{api.url[4:]}/search"}]
    assert ids(api) == SERIES
    assert len(api.searches) == 4


JUNK = st.sampled_from([None, True, 7, "", "x y", "//[", "\n", [], [None], {}, {"a": 1}])


@pytest.fixture(scope="module")
def shared_api():
    with StacApi(map(landsat_item, SERIES), page_size=6) as server:
        yield server


@given(
    st.dictionaries(st.sampled_from(["rel", "href", "method", "body", "headers", "merge"]), JUNK)
)
def test_a_damaged_next_link_never_shortens_the_list(shared_api, damage):
    shared_api.next_links = lambda *args: [StacApi.next_links(shared_api, *args)[0] | damage]
    assert ids(shared_api) == SERIES


def test_a_next_link_to_another_server_is_not_followed(api):
    with Server(lambda _: json_reply({"features": []})) as other:
        api.next_links = lambda *_: [{"rel": "next", "href": f"{other.url}/search"}]
        assert ids(api) == SERIES
        assert not other.requests


@pytest.mark.parametrize("fault", [429, 500, 503, "drop"])
def test_a_passing_fault_between_pages_loses_nothing(api, fault):
    api.fail(fault, path="/search", after=1)
    assert ids(api) == SERIES


@pytest.mark.parametrize("fault", [429, 502, "drop", "truncate", json_reply({"message": "busy"})])
@pytest.mark.parametrize("after", [0, 2])
def test_a_lasting_fault_is_an_error_and_not_a_short_list(api, fault, after):
    api.fail(fault, times=None, path="/search", after=after)
    with pytest.raises(TransientError):
        ids(api)


@pytest.mark.parametrize("path", ["/", "/search"])
def test_a_login_page_is_named(api, path):
    api.fail("login", times=None, path=path)
    with pytest.raises(AccessError, match="login page"):
        ids(api)


def test_a_refused_search_quotes_the_server(api):
    api.fail(json_reply({"description": "limit too\nhigh"}, 400), path="/search")
    with pytest.raises(InputError, match=r"refused the search .*limit too"):
        ids(api)


def test_no_network():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        catalog = CatalogRef(f"http://127.0.0.1:{unused.getsockname()[1]}/?key=secret")
        with pytest.raises(TransientError, match="Check the network") as refusal:
            search_scenes(catalog, BAY, START, END)
    assert "secret" not in str(refusal.value)


def test_a_server_that_never_answers_times_out(api, monkeypatch):
    monkeypatch.setattr(remote, "READ_TIMEOUT_S", 0.05)
    api.fail("hang", times=None, path="/search")
    with pytest.raises(TransientError):
        ids(api)


def test_the_query_has_no_cloud_tier_or_sort(api, monkeypatch):
    monkeypatch.setenv("THERMOSHORE_LANDSATLOOK_URL", api.url)
    assert len(search_scenes(CatalogRef("landsatlook"), BAY, START, END)) == len(SERIES)
    assert api.searches[0] == {
        "limit": 100,
        "collections": ["landsat-c2l1"],
        "bbox": [-73.2, 40.9, -73.1, 41.0],
        "datetime": "2024-01-01T00:00:00Z/2024-12-31T00:00:00Z",
    }


def test_the_best_version_of_each_acquisition_wins(api):
    best = ["LC08_L1GT_013032_20240113_20240120_02_T2", "LC08_L1TP_013032_20240129_20240129_02_RT"]
    worse = ["LC08_L1TP_013032_20240113_20240125_02_RT", "LC08_L1TP_013032_20240113_20240118_02_T1"]
    api.items = [landsat_item(name) for name in best + worse]
    assert ids(api) == best


def test_a_thermal_scene_beats_the_mss_scene_taken_with_it(api):
    names = ["LT05_L1TP_013032_19850101_20200101_02_T1", "LM05_L1TP_013032_19850101_20210101_02_T1"]
    api.items = [landsat_item(name) for name in names]
    assert ids(api, start=None) == names[:1]


def test_mixed_levels_and_foreign_items_are_reported(api, caplog):
    level2 = SERIES[0].replace("L1TP", "L2SP")
    api.items = [
        landsat_item(SERIES[0]),
        landsat_item(level2),
        landsat_item(SERIES[1], id="S2A", assets={}),
    ]
    assert ids(api) == SERIES[:1]
    assert "Level 1 and Level 2" in caplog.text
    assert "'S2A' is no Landsat scene" in caplog.text
    assert ids(api, collection="landsat-c2l2-st") == [level2]


def test_a_mistyped_collection_is_refused_and_an_empty_one_is_not(api):
    assert ids(api, collection="landsat-c2-l2") == []
    with pytest.raises(InputError, match="no collection 'landsat-c2-l9'"):
        ids(api, collection="landsat-c2-l9")


def test_a_collections_address_is_searched_through_its_api(api):
    api.items.append(landsat_item("LC09_L2SP_013032_20240106_20240107_02_T1"))
    found = search_scenes(CatalogRef(f"{api.url}/collections/landsat-c2l2-st"), BAY, START, END)
    assert [scene.source.product_id.level for scene in found] == [2]


def test_limits_and_swapped_dates(api, monkeypatch):
    with pytest.raises(InputError, match="after the end"):
        ids(api, start=END, end=START)
    monkeypatch.setattr(finding, "LIMIT_SCENES", 5)
    with pytest.raises(InputError, match="over 5 scenes"):
        ids(api)


@pytest.mark.parametrize(
    ("file", "name", "bucket"),
    [
        ("landsatlook_c2l1_LC09.json", "landsatlook", "s3://usgs-landsat/"),
        ("landsatlook_c2l2-st_LC09.json", "landsatlook-l2", "s3://usgs-landsat/"),
        ("earthsearch_c2-l2_LC08.json", "earth-search", "s3://usgs-landsat/"),
        ("planetarycomputer_c2-l2_LC09.json", "planetary-computer", "https://landsateuwest."),
    ],
)
def test_real_items_of_each_named_catalog(api, monkeypatch, file, name, bucket):
    item = json.loads(data_path("stac", file).read_text())
    api.items.append(item)
    service = name.removesuffix("-l2").upper().replace("-", "_")
    monkeypatch.setenv(f"THERMOSHORE_{service}_URL", api.url)
    area = mapping(shapely.geometry.shape(item["geometry"]).centroid.buffer(0.01))

    (found,) = search_scenes(CatalogRef(name), area, None, None)

    assert found.time == datetime.fromisoformat(item["properties"]["datetime"])
    assert found.source.origin == f"{api.url}/collections/{item['collection']}/items/{item['id']}"
    assert all(href.startswith(bucket) for href in found.source.hrefs())
    for scene_id in (item["id"], str(found.source.product_id).lower()):
        assert finding.find_scene(CatalogRef(name), scene_id) == found


def test_the_real_landsatlook_landing_page_is_an_api():
    page = json.loads(data_path("stac", "landsatlook_root.json").read_text())
    found = stac_api.StacApi.of(page, "https://landsatlook.usgs.gov/stac-server")
    assert (found.search_url, found.method) == (f"{found.root}/search", "POST")


# Planetary Computer's footprint of LC09_L2SR_073072_20221021_02_T1, over Fiji.
PAST_180 = [(-178.554, -16.658), (-178.938, -18.391), (-180.671, -18.030), (-180.270, -16.302)]
FOOTPRINTS = {
    "past -180": PAST_180,
    "past +180": [(lon + 360, lat) for lon, lat in PAST_180],
    "jumping": [((lon + 180) % 360 - 180, lat) for lon, lat in PAST_180],
}


@pytest.mark.parametrize("footprint", FOOTPRINTS)
@pytest.mark.parametrize(
    ("west", "east", "touches"),
    [
        (179.6, 179.7, True),
        (-179.3, -179.2, True),
        (179.9, -179.9, True),
        (178.5, 178.6, False),
        (130.0, 130.1, False),
    ],
)
def test_footprints_across_the_antimeridian(api, footprint, west, east, touches):
    api.items = [landsat_item(SERIES[0], geometry=mapping(shapely.Polygon(FOOTPRINTS[footprint])))]
    assert ids(api, mapping(shapely.box(west, -17.6, east, -17.5))) == SERIES[:1] * touches


def test_an_area_with_very_many_vertices_makes_a_small_request(api):
    angles = np.linspace(0, 2 * np.pi, 100_000)
    ring = np.column_stack([-73 + 0.3 * np.cos(angles), 41 + 0.3 * np.sin(angles)])
    api.items.append(
        landsat_item("LC08_L1TP_012031_20240301_20240302_02_T1", (-72.75, 41.25, -71, 43))
    )
    assert (
        ids(api, mapping(shapely.Polygon(ring))) == SERIES
    )  # the last is in the box's corner only
    assert max(len(request.body) for request in api.requests) < 300


def test_far_flung_parts_do_not_search_the_ocean_between_them():
    parts = shapely.MultiPolygon([shapely.box(-74, 40, -73, 41), shapely.box(129, 35, 130, 36)])
    assert SearchArea(mapping(parts)).boxes() == [(-74, 40, -73, 41), (129, 35, 130, 36)]


@given(st.lists(st.tuples(st.floats(-179, 179), st.floats(-88, 88)), min_size=1, max_size=6))
def test_the_boxes_are_plain_and_cover_the_area(centres):
    area = shapely.union_all([shapely.Point(centre).buffer(0.9, 3) for centre in centres])
    boxes = SearchArea(mapping(area)).boxes()
    assert all(-180 <= w <= e <= 180 and -90 <= s <= n <= 90 for w, s, e, n in boxes)
    assert area.difference(shapely.union_all([shapely.box(*box) for box in boxes])).area < 1e-9
