"""Scenes over HTTP and on S3: what is read, and what a fault says."""

import json
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import boto3
import numpy as np
import pytest

from infra.local.servers import moto_server
from sstcore.scenes import reader
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.http import FileServer, Reply
from tests.support.products import Product
from tests.support.scenes import bbox_around


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    spec = SceneSpec(300, 300, cloud_discs=((2500, 2500, 1500),))
    return write_scene(tmp_path_factory.mktemp("scenes"), spec)


@pytest.fixture
def server(scene):
    with FileServer(scene.folder.parent) as files:
        yield files


def url_of(scene, server, suffix="stac.json"):
    return f"{server.url}/{scene.product_id}/{scene.product_id}_{suffix}"


def rasters_read(server):
    return {r.path.rpartition("_T1_")[2] for r in server.requests if r.path.endswith(".TIF")}


@pytest.mark.parametrize("suffix", ["stac.json", "MTL.txt"])
def test_http_gives_what_the_disk_gives(run, scene, server, suffix):
    remote = run.product(url_of(scene, server, suffix))
    assert (remote.raw("sst") == run.product(scene.folder).raw("sst")).all()


@pytest.mark.parametrize(
    "place",
    [{"cloud_cover": 1}, {"centre_m": (-12_000, 0), "layout_m": 9000}],
    ids=["cloud", "land"],
)
def test_cloud_and_land_are_skipped_on_the_qa_band_alone(run, scene, server, place):
    spec = SceneSpec(128, 128, row=36 + len(place), **place)
    words = [url_of(write_scene(scene.folder.parent, spec), server)]
    assert "no clear water" in run.skip_reason(*words)
    assert rasters_read(server) == {"QA_PIXEL.TIF"}
    server.reset()
    assert "no clear water" in run.skip_reason(*words, out=run.store)
    assert not rasters_read(server)


def test_overlapping_aois_share_one_read(run, scene, tmp_path, monkeypatch):
    boxes = [bbox_around(scene.spec, east_m, -2000, 700) for east_m in (1000, 1800, 2600)]
    aois = [{"id": f"a{n}", "bbox": list(map(float, box[1:]))} for n, box in enumerate(boxes)]
    (tmp_path / "aois.yaml").write_text(json.dumps({"aois": aois}))
    alone = run.product(scene.folder, *boxes[2])
    loads, load = [], reader.load
    monkeypatch.setattr(
        reader, "load", lambda files, grid: loads.extend(files) or load(files, grid)
    )
    jobs = run(scene.folder, "--config", tmp_path / "aois.yaml")
    assert len(loads) == len(set(loads)) and {"qa", "thermal11"} <= set(loads)
    assert (Product(Path(jobs[2]["item"])).raw("sst") == alone.raw("sst")).all()


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (404, "does not exist"),
        (403, "login"),
        (503, "Try again"),
        ("login", "web page"),
        ("drop", "network"),
    ],
)
def test_a_fault_is_named_and_the_same_process_recovers(run, scene, server, fault, said):
    server.fail(fault, times=None, path="_B11")
    assert said in run.refusal(1, url_of(scene, server))
    server.reset()
    assert np.isfinite(run.product(url_of(scene, server), out=run.store).sst_c).any()


def test_a_body_cut_short_is_never_taken_for_data(run, scene, server):
    server.fail("truncate", times=None, path="_B10", after=2)
    assert "B10" in run.refusal(1, url_of(scene, server))


def test_a_token_in_a_url_reaches_neither_errors_nor_items(run, scene, server):
    url = url_of(scene, server, "MTL.txt") + "?sig=SECRET"
    assert "SECRET" not in run.product(url).path.read_text()
    server.fail(403, times=None, path="_B10")
    assert "SECRET" not in run.refusal(1, url + "2")


def s3_item(scene, tmp_path):
    path = tmp_path / "item.json"
    path.write_text(json.dumps(scene.item(f"s3://b{uuid.uuid4().hex}/{scene.product_id}")))
    return path


def test_s3_is_read_as_requester_pays(run, scene, tmp_path, monkeypatch):
    item = s3_item(scene, tmp_path)
    bucket = item.read_text().split("s3://")[1].split("/")[0]
    (tmp_path / bucket).symlink_to(scene.folder.parent)
    with FileServer(tmp_path) as s3:
        monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url)
        run.product(item)
        assert {"QA_PIXEL.TIF", "B10.TIF", "B11.TIF"} <= rasters_read(s3)
        for request in s3.requests:
            assert request.headers["x-amz-request-payer"] == "requester"
            assert request.headers["authorization"].startswith("AWS4-HMAC-SHA256")


def test_a_refusing_bucket_and_no_credentials_each_name_the_remedy(
    run, scene, tmp_path, monkeypatch
):
    with FileServer(tmp_path) as s3:
        monkeypatch.setenv("AWS_ENDPOINT_URL", s3.url)
        s3.fail(Reply(403, b"<Error><Code>AccessDenied</Code></Error>"), times=None)
        assert "requester-pays" in run.refusal(1, s3_item(scene, tmp_path))
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
        assert "aws configure" in run.refusal(1, s3_item(scene, tmp_path))


def test_a_store_on_s3(run, scene, monkeypatch):
    with moto_server() as url:
        monkeypatch.setenv("AWS_ENDPOINT_URL", url)
        s3 = boto3.client("s3")
        s3.create_bucket(
            Bucket="sst", CreateBucketConfiguration={"LocationConstraint": "us-west-2"}
        )
        statuses = [run(scene.folder, out="s3://sst/a b/")[0]["status"] for _ in range(2)]
        assert statuses == ["published", "unchanged"]
        assert (
            s3.head_object(Bucket="sst", Key="a b/catalog.json")["ContentType"]
            == "application/json"
        )
        run(scene.folder, out="s3://absent")
        assert (run.ran.status, "NoSuchBucket" in run.ran.err) == (1, True)


@pytest.mark.system
def test_a_10_km_aoi_reads_under_2_percent_of_a_full_scene(run, tmp_path):
    full = write_scene(tmp_path, SceneSpec(7700, 7800, cloud_cover=0.1))
    size = sum(path.stat().st_size for path in full.folder.glob("*.TIF"))
    with FileServer(tmp_path) as files:
        product = run.product(url_of(full, files), *bbox_around(full.spec, 30_000, 0, 5000))
        assert product["clear_water_km2"] > 20
        assert 0 < files.bytes_served < 0.02 * size


def test_a_server_without_ranges_is_not_a_passing_fault(run, tmp_path):
    # Large enough that GDAL does not simply take the files whole.
    scene = write_scene(tmp_path, SceneSpec(1200, 1200, coast=False))
    with FileServer(tmp_path, ranges=False) as files:
        assert "Download the scene first" in run.refusal(1, url_of(scene, files))


def test_ctrl_c_ends_a_stalled_read(scene, server, tmp_path):
    server.fail("hang", times=None, path="_B10")
    words = [sys.executable, "-m", "sstcore.cli", "run", url_of(scene, server), "--out", tmp_path]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as child:
        while "B10.TIF" not in rasters_read(server) and child.poll() is None:
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        [line] = child.communicate(timeout=50)[1].splitlines()
    assert child.returncode == 130
    assert "run the same command" in line
