import http.client
import json
from contextlib import closing
from urllib.parse import urlsplit

import boto3
import numpy as np
import pytest
import rasterio
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from moto import mock_aws
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from sstcore.products.cog import write_cog
from sstcore.retrieval.layers import QUALITY, SST
from sstcore.runtime.storage import open_store
from sstcore.viewer.parts import ByteRange, UnsatisfiableRangeError
from tests.support.serving import serving

COG = "aois/bay/2024/L8_016037_20240101/abc/bay_sst.tif"
BODY = bytes(n % 251 for n in range(10_000))


def ask(url, path, method="GET", **headers):
    """Unlike `requests`, this sends the path as it is written."""
    with closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.headers, response.read()


@pytest.fixture
def s3(monkeypatch):
    monkeypatch.setenv("MOTO_S3_CUSTOM_ENDPOINTS", "http://127.0.0.1:9")
    with mock_aws():
        client = boto3.client("s3")
        where = {"LocationConstraint": "us-west-2"}
        client.create_bucket(Bucket="sst", CreateBucketConfiguration=where)
        yield client


@pytest.fixture(params=["folder", "s3"])
def url(request, tmp_path):
    location = tmp_path
    if request.param == "s3":
        request.getfixturevalue("s3")
        location = "s3://sst/store"
    open_store(location).put(COG, BODY)
    with serving(location) as url:
        yield url


def test_ranges_are_answered_as_rfc_9110_says(url):
    for header, first, last in [
        ("bytes=0-499", 0, 499),
        ("bytes=500-999", 500, 999),
        ("bytes=-500", 9500, 9999),
        ("bytes=9500-", 9500, 9999),
        ("bytes=0-0", 0, 0),
        ("bytes=9999-65535", 9999, 9999),
        ("bytes=-20000", 0, 9999),
    ]:
        status, headers, body = ask(url, f"/{COG}", Range=header)
        assert (status, headers["Content-Range"]) == (206, f"bytes {first}-{last}/10000")
        assert body == BODY[first : last + 1]
    status, headers, _ = ask(url, f"/{COG}", Range="bytes=10000-")
    assert (status, headers["Content-Range"]) == (416, "bytes */10000")
    for ignored in ["bytes=5-1", "bytes=0-1,5-6", "lines=1-2", "bytes=-", "bytes=0-" + "9" * 5000]:
        assert ask(url, f"/{COG}", Range=ignored)[::2] == (200, BODY)


def test_a_points_pixels_are_gdals_and_a_bad_file_spoils_only_its_own(url, request, tmp_path):
    store = open_store("s3://sst/store" if "s3" in request.fixturenames else tmp_path)
    random = np.random.default_rng(1)
    grid = GeoBox((600, 700), Affine(30, 0, 500_000, 0, -30, -3_900_000), 32653)
    paths = [tmp_path / "sst.tif", tmp_path / "quality.tif"]
    write_cog(paths[0], random.integers(-200, 3500, grid.shape, np.int16), grid, SST)
    write_cog(paths[1], random.integers(2, 6, grid.shape, np.uint8), grid, QUALITY)
    for path in paths:
        store.put_file(f"aois/bay/{path.name}", path)
    good = "sst=aois/bay/sst.tif&quality=aois/bay/quality.tif"
    bad = f"sst={COG}&quality={COG}&sst=aois/bay/gone.tif&quality=aois/bay/quality.tif"
    to_lonlat = Transformer.from_crs(32653, 4326, always_xy=True).transform

    def pixels(x, y, keys):
        query = "lon={}&lat={}".format(*to_lonlat(x, y))
        return json.loads(ask(url, f"/viewer/pixels.json?{query}&{keys}")[2])

    with rasterio.open(paths[0]) as sst, rasterio.open(paths[1]) as quality:
        for col_row in [
            (0.1, 0.1),
            (699.9, 599.9),
            (512.1, 511.9),
            *random.uniform(0, 600, (4, 2)),
        ]:
            xy = grid.transform @ tuple(col_row)
            expected = [next(cog.sample([xy]))[0] for cog in (sst, quality)]
            assert pixels(*xy, f"{bad}&{good}") == [None, None, expected]
    assert pixels(499_990, -3_900_010, good) == [[SST.nodata, 0]]


def test_head_tells_the_size_and_type(url):
    status, headers, _ = ask(url, f"/{COG}?v=1", "HEAD")
    assert (status, headers["Content-Length"]) == (200, "10000")
    assert headers["Content-Type"].startswith("image/tiff")


def test_other_origins_may_read_but_nobody_may_write(url):
    status, headers, _ = ask(url, f"/{COG}", "OPTIONS")
    assert (status, headers["Access-Control-Allow-Origin"]) == (200, "*")
    assert "Content-Range" in ask(url, f"/{COG}")[1]["Access-Control-Expose-Headers"]
    status, headers, _ = ask(url, "/catalog.json")
    assert (status, headers["Access-Control-Allow-Origin"]) == (404, "*")
    assert [ask(url, f"/{COG}", method)[0] for method in ("PUT", "DELETE")] == [501, 501]


def test_only_the_store_is_served(tmp_path):
    store = tmp_path / "store"
    (store / "aois/bay").mkdir(parents=True)
    (store / "my/work").mkdir(parents=True)
    for path in ("my/index.json", "my/plumes.csv"):
        (store / path).write_text("private")
    for path in ("../private.json", "private.json", "my/work/a.tif", "aois/bay/.partial.json"):
        (store / path).write_text("private")
    (store / "aois/bay/collection.json").write_text("public")
    (store / "aois/bay/link.json").symlink_to(tmp_path / "private.json")
    (store / "aois/bay/loop.json").symlink_to("loop.json")
    (store / "aois/up").symlink_to(tmp_path)
    (tmp_path / "alias").symlink_to(store)
    with serving(tmp_path / "alias") as url:
        assert url.startswith("http://127.0.0.1:")
        assert ask(url, "/aois/bay/collection.json")[::2] == (200, b"public")
        for path in [
            "/private.json",
            "/my/work/a.tif",
            "/my/index.json",
            "/my/plumes.csv",
            "/viewer/pixels.json?lon=1&lat=1&sst=my/work/a.tif&quality=my/work/a.tif",
            "/viewer/pixels.json?lon=east",
            "/../private.json",
            "/aois/../private.json",
            "/aois/%2e%2e/%2e%2e/private.json",
            "/aois/..%5c..%5cprivate.json",
            f"/{tmp_path}/private.json",
            "/aois/bay/link.json",
            "/aois/bay/loop.json",
            "/aois/up/private.json",
            "/aois/bay/.partial.json",
            "/aois/bay/",
            "/aois/bay/%00.json",
            f"/aois/{'x' * 5000}.json",
        ]:
            assert ask(url, path)[::2] == (404, b""), path


def test_the_viewer_is_served_without_writing_to_the_store(tmp_path):
    with serving(tmp_path) as url:
        status, headers, body = ask(url, "/")
    assert (status, headers["Content-Type"]) == (200, "text/html; charset=utf-8")
    assert b"<title>Thermoshore</title>" in body
    assert not list(tmp_path.iterdir())


def test_a_fault_at_s3_is_told_and_is_not_taken_for_an_empty_store(s3, caplog):
    with serving("s3://no-such-bucket") as url:
        assert ask(url, "/catalog.json")[0] == 502
    assert "NoSuchBucket" in caplog.text


@given(
    st.text() | st.from_regex(r"bytes=\d{0,3}-\d{0,3}", fullmatch=True),
    st.integers(0, 1200),
)
def test_no_range_header_reaches_outside_the_object(header, size):
    wanted = ByteRange.parse(header)
    if wanted is None:
        return
    assert ByteRange.parse(wanted.header()) == wanted
    try:
        span = wanted.within(size)
    except UnsatisfiableRangeError:
        assert (wanted.first or 0) >= size or (wanted.first, wanted.last) == (None, 0)
    else:
        assert 0 <= span[0] <= span[-1] < size
