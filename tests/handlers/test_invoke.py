import base64
import json
from datetime import timedelta

import pytest

from infra.local.system import SOURCE_BUCKET
from tests.support.aws import TODAY, bbox, polygon, tiny_spec
from tests.support.http import Server

BAY = {"id": "bay", "bbox": bbox()}
AREA = polygon(bbox())


def post(cloud, body, method="POST"):
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    event = {
        "version": "2.0",
        "rawPath": "/",
        "requestContext": {"http": {"method": method, "path": "/"}},
        "body": base64.b64encode(data).decode(),
        "isBase64Encoded": True,
    }
    answer = cloud.invoke("Invoke", event)
    return answer["statusCode"], json.loads(answer["body"])


def days_ago(days):
    return f"{TODAY - timedelta(days=days):%Y-%m-%d}"


def jobs(answer):
    return [(job["aoi"], job["status"]) for job in answer["jobs"]]


def test_a_scene_by_id_url_or_item_is_the_same_job(cloud):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec())
    first = cloud.invoke("Invoke", {"scene": item["id"], "aoi": "bay"})
    assert (first["status"], jobs(first)) == ("done", [("bay", "published")])
    in_api = f"{cloud.api.url}/collections/landsat-c2l1/items/{item['id']}"
    for scene in (item, in_api, f"{home}/{item['id']}_stac.json"):
        status, again = post(cloud, {"scene": scene})
        assert (status, jobs(again)) == (200, [("bay", "unchanged")])
        assert again["jobs"][0]["item"] == first["jobs"][0]["item"]
    assert jobs(post(cloud, {"scene": item, "force": True})[1]) == [("bay", "published")]


def test_with_no_configuration_a_scene_alone_is_done_whole(cloud):
    item, _ = cloud.add_scene(tiny_spec())
    assert jobs(cloud.invoke("Invoke", {"scene": item})) == [("wrs-114-035", "published")]


def test_a_few_days_are_answered_at_once_and_a_year_is_queued(cloud):
    cloud.configure([], first_guess_c=18)
    for days in (3, 200):
        cloud.add_scene(tiny_spec(days))
    request = {"aoi": AREA, "aoi_id": "Ria de Vigo", "settings": {"smoothing_m": 0}}
    status, answer = post(cloud, request | {"start": days_ago(10)})
    assert (status, jobs(answer)) == (200, [("Ria de Vigo", "published")])

    status, answer = post(cloud, request | {"start": days_ago(365)})
    assert (status, answer["status"]) == (202, "queued")
    cloud.drain()
    settings = [item.properties["thermoshore:settings"] for item in cloud.items()]
    assert [(s["smoothing_m"], s["first_guess_c"]) for s in settings] == [(0, 18)] * 2


def test_a_scene_over_many_aois_is_queued(cloud):
    cloud.configure([{"id": f"pen-{n}", "bbox": bbox(10 * n)} for n in range(21)])
    item, _ = cloud.add_scene(tiny_spec())
    assert cloud.invoke("Invoke", {"scene": item})["status"] == "queued"
    queued = [json.loads(m["Body"])["aois"] for m in cloud.take(cloud.queues["Jobs"].ref)]
    assert sorted(map(len, queued)) == [1, 20]


def test_an_older_request_does_not_undo_a_newer_one(cloud):
    cloud.configure([])
    item, _ = cloud.add_scene(tiny_spec())
    request = {"aoi": AREA, "aoi_id": "trial"}
    post(cloud, request | {"start": days_ago(365), "settings": {"smoothing_m": 0}})
    post(cloud, request | {"scene": item, "settings": {"smoothing_m": 90}})
    cloud.drain()
    (product,) = cloud.items()
    assert product.properties["thermoshore:settings"]["smoothing_m"] == 90
    assert cloud.dead_letters() == []


def test_nothing_outside_the_allow_list_is_read(cloud, tmp_path):
    cloud.configure([])
    item, _ = cloud.add_scene(tiny_spec())
    private = tmp_path / "private.json"
    private.write_text("{}")
    with Server(lambda request: pytest.fail("read")) as outside:
        places = [f"{outside.url}/x.json", "s3://other/x.json", str(private), private.as_uri()]
        places += [
            f"s3://{cloud.bucket}/config/current.json",
            f"{cloud.api.url}@{outside.url[7:]}/",
        ]
        for place in places:
            moved = item | {"assets": item["assets"] | {"lwir11": {"href": place}}}
            requests = [{"scene": place}, {"scene": moved}, {"scene": item["id"], "catalog": place}]
            requests += [
                {"scene": item, "aoi": AREA, "settings": {key: place}}
                for key in ("coefficients", "first_guess", "atmosphere", "water_mask")
            ]
            for request in requests:
                status, answer = post(cloud, request)
                assert (status, answer["status"]) == (403, "refused"), request
        assert outside.requests == []
    assert all(
        call.resource.startswith(f"arn:aws:s3:::{cloud.bucket}/config/")
        for call in cloud.gateway.calls
    )


@pytest.mark.parametrize("key", ["water_mask", "first_guess", "band"])
def test_a_file_in_an_allowed_bucket_cannot_point_elsewhere(cloud, key):
    item, home = cloud.add_scene(tiny_spec())
    with Server(lambda request: pytest.fail("read")) as outside:
        vrt = (
            '<VRTDataset rasterXSize="9" rasterYSize="9"><SRS>EPSG:4326</SRS>'
            "<GeoTransform>125,1,0,40,0,-1</GeoTransform>"
            '<VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
            f"<SourceFilename>/vsicurl/{outside.url}/x.tif</SourceFilename>"
            "</SimpleSource></VRTRasterBand></VRTDataset>"
        )
        href = f"{home}/pointer_B10.TIF"
        cloud.s3.put_object(Bucket=SOURCE_BUCKET, Key=href.split("/", 3)[3], Body=vrt.encode())
        if key == "band":
            item["assets"]["lwir11"] = {"href": href}
        settings = {} if key == "band" else {key: href}
        answer = cloud.invoke("Invoke", {"scene": item, "aoi": AREA, "settings": settings})
        assert answer["status"] == "failed"
        assert outside.requests == []


WORLD = polygon([-170, -60, 10, 60])
REFUSALS = [
    (b"", 400, "no body"),
    (b"{", 400, "not valid JSON"),
    (b"[" * 100_000, 400, "not valid JSON"),
    (b'{"aoi":' + b"[" * 40 + b"]" * 40 + b"}", 400, "nested over 32"),
    (b" " * (2**20 + 1), 413, "limit of 1 MiB"),
    ({}, 400, "give a scene, or an aoi"),
    ({"scen": "x"}, 400, "Did you mean 'scene'"),
    ({"aoi": "bya", "start": "2024"}, 400, "Did you mean 'bay'"),
    ({"aoi": "bay", "start": "1990"}, 400, "over 20 years"),
    ({"aoi": WORLD, "start": "2024"}, 400, "limit is 20,000"),
    ({"aoi": "bay", "start": "2024", "settings": {"gain": 2}}, 400, "settings need an aoi"),
    ({"aoi": AREA, "aoi_id": "bay", "start": "2024"}, 400, "is a configured AOI's"),
    ({"aoi": AREA, "start": "2024", "settings": {"algorithm": "nlst"}}, 400, "nlst"),
    ({"scene": "LC09_L1TP_114035_20200101_20200101_02_T1"}, 404, "not in the catalog"),
]


def test_refusals_name_the_cause_and_do_no_work(cloud):
    cloud.configure([BAY])
    cloud.api.items.append({**cloud.add_scene(tiny_spec(), listed=False)[0]})
    for body, wanted, words in REFUSALS:
        status, answer = post(cloud, body)
        assert (status, answer["status"]) == (wanted, "refused") and words in answer["error"], (
            answer
        )
    assert "limit of 1 MiB" in cloud.invoke("Invoke", {"scene": "x" * 2**20})["error"]
    assert cloud.writes() == [] and cloud.waiting("Searches") == 0


def test_a_failed_job_is_reported_with_its_reason(cloud):
    item, home = cloud.add_scene(tiny_spec())
    cloud.s3.delete_object(
        Bucket=SOURCE_BUCKET, Key=f"{home}/{item['id']}_B10.TIF".split("/", 3)[3]
    )
    status, answer = post(cloud, {"scene": item, "aoi": AREA})
    assert (status, answer["status"]) == (422, "failed") and "B10" in answer["error"]


def test_a_catalog_that_hangs_gets_a_503_before_the_time_out(cloud, monkeypatch):
    cloud.configure([BAY])
    request = {"aoi": "bay", "start": days_ago(9)}
    assert post(cloud, request)[0] == 200
    monkeypatch.setitem(cloud.functions["Invoke"].properties, "Timeout", 3)
    cloud.api.fail("hang")
    status, answer = post(cloud, request)
    assert (status, answer["status"]) == (503, "failed") and "Try again" in answer["error"]
    cloud.containers["Invoke-0"].kill()  # It would go on to search the next test's catalog.
