"""Whatever arrives, a parser gives a value or one of our errors."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sstcore.config.model import Config, whole_scene_aoi
from sstcore.config.settings import Settings
from sstcore.errors import InputError
from sstcore.scenes.source import source_from_item
from sstcore.service.access import AllowList
from sstcore.service.fan_out import jobs_for
from sstcore.service.indexing import Commit, parse_commits
from sstcore.service.messages import JobMessage, SceneFiles, SearchMessage
from sstcore.service.notices import parse_notice
from sstcore.service.request import Request, parse_request
from tests.support.data import REPOSITORY, data_path
from tests.support.stac_api import landsat_item

SCENE = "LC09_L1TP_114035_20240615_20240615_02_T1"
ALLOWED = AllowList(["landsatlook"], ["usgs-landsat"])
KEYS = [
    *Request.model_fields,
    *JobMessage.model_fields,
    "Message",
    "Records",
    "s3",
    "object",
    "key",
]
KEYS += ["landsat_product_id", "s3_location", "href", "rel", "alternate", "type", "form"]
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
JSON = st.recursive(
    LEAVES | st.sampled_from([SCENE, "self", "\ud800", "http://[", "~x/\0", "file://["]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3)
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(JSON)
def test_fuzzed_messages(value):
    for parse in (parse_notice, parse_commits, JobMessage.parse, SearchMessage.parse):
        with contextlib.suppress(InputError):
            parse(json.dumps(value))
    with contextlib.suppress(InputError):
        parse_request(value)


@settings(max_examples=200)
@given(st.sampled_from(sorted(Settings.model_fields)), JSON)
def test_fuzzed_settings_never_name_a_file_outside_the_buckets(key, value):
    with contextlib.suppress(InputError):
        request = parse_request({"aoi": {}, "start": "2024", "settings": {key: value}})
        assert request.config(Config(), ALLOWED).defaults.file_hrefs() == []


@settings(max_examples=200)
@given(st.sampled_from(["id", "links", "assets", "geometry", "href", "self"]), JSON)
def test_fuzzed_items(member, value):
    item = landsat_item(SCENE)
    if member == "href":
        item["assets"]["lwir11"]["href"] = value
    else:
        item |= {"links": [{"rel": "self", "href": value}]} if member == "self" else {member: value}
    with contextlib.suppress(InputError):
        source = parse_request({"scene": item}).source(Config().catalog, ALLOWED)
        assert all(href.startswith("s3://usgs-landsat/") for href in source.hrefs())
        assert SceneFiles.of(source).id == SCENE


@pytest.mark.parametrize("name", ["LC08_L1", "LC09_L2", "RT"])
def test_real_notices_raw_and_in_an_envelope(name):
    text = data_path("stac", f"sns_message_{name}.json").read_text()
    notice = parse_notice(text)
    assert notice == parse_notice(json.dumps({"Type": "Notification", "Message": text}))
    assert notice == parse_notice(text.replace('/"', '"'))
    assert notice.folder.endswith(f"/{notice.product_id}")


def test_a_key_is_decoded_as_s3_encodes_it():
    stored = {"key": "products/aois/a%2Bb/item.json", "eTag": "abc"}
    body = json.dumps({"Records": [{"s3": {"object": stored}}]})
    assert parse_commits(body) == [Commit("aois/a+b/item.json", "abc")]


def test_a_job_carries_a_real_item_s_scene_in_a_few_kilobytes():
    source = source_from_item(
        json.loads(data_path("stac", "landsatlook_c2l1_LC09.json").read_text())
    )
    jobs = list(jobs_for(source, [whole_scene_aoi(path, 97, Config()) for path in range(5)]))
    assert [len(job.aois) for job in jobs] == [2, 2, 1]
    body = jobs[0].model_dump_json()
    assert len(body) < 4000 and JobMessage.parse(body).scene.source() == source


def test_the_example_requests_are_valid():
    page = (REPOSITORY / "docs" / "events.md").read_text()
    requests = page.partition("```json")[2].partition("```")[0].strip().splitlines()
    assert len(requests) >= 3
    for line in requests:
        parse_request(json.loads(line)).config(Config(), AllowList(["earth-search"], []))
