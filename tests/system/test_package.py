"""What `sam build` made, run as Lambda runs it."""

import json
import re
import shutil
from pathlib import Path

import pytest
import rasterio
from elftools.elf.elffile import ELFFile

from infra.local.system import SOURCE_BUCKET, sqs_event
from infra.package import GLIBC, PYTHON_VERSION, unpacked_bytes
from sstcore.runtime.remote import read_bytes
from tests.support.aws import SCHEDULE, bbox, checked, polygon, running_cloud, tiny_spec
from tests.support.aws_runtime import Runtime
from tests.support.data import FLATHEAD, REPOSITORY, data_path, real_scene, unavailable
from tests.support.http import FileServer

pytestmark = pytest.mark.system

BUILD = REPOSITORY / ".aws-sam" / "build"
LAKE = [-114.15, 47.58, -113.9, 47.75]
# The manylinux libraries that Amazon Linux 2023's minimal image has.
IN_LAMBDA = {
    "ld-linux-x86-64",
    "libc",
    "libdl",
    "libgcc_s",
    "libm",
    "libpthread",
    "librt",
    "libstdc++",
    "libz",
}


def built(function):
    if not (BUILD / function / "handlers").exists():
        unavailable("the Lambda package is not built: run `make sam-build`")
    return BUILD / function


@pytest.fixture
def cloud(moto_url, s3_url, tmp_path):
    with running_cloud(moto_url, tmp_path, s3_url) as cloud, checked(cloud):
        yield cloud


def runtime(cloud, function, **environment):
    return Runtime(
        built(function), cloud.functions[function], cloud.environment(function) | environment
    )


def deliver(cloud, function, queue):
    messages = cloud.sqs.receive_message(
        QueueUrl=cloud.queues[queue].ref, MessageSystemAttributeNames=["All"]
    )["Messages"]
    with runtime(cloud, function) as running:
        assert running.invoke(sqs_event(messages, cloud.queues[queue].arn)) == {
            "batchItemFailures": []
        }
    assert cloud.dead_letters() == []


def flathead_item(cloud):
    """A real LandsatLook item, with the real Flathead Lake scene for its assets."""
    folder = real_scene(FLATHEAD)
    home = cloud.upload_scene(folder, FLATHEAD)
    item = json.loads(data_path("stac", "landsatlook_c2l1_LC09.json").read_text())
    assets = {}
    for key, asset in item["assets"].items():
        name = (
            asset["href"]
            .rpartition("/")[2]
            .replace(item["id"], FLATHEAD)
            .replace("QA_PIXEL", "BQA")
        )
        if (folder / name).is_file():
            assets[key] = asset | {"href": f"http://127.0.0.1:9/{name}"}
            assets[key]["alternate"]["s3"]["href"] = f"{home}/{name}"
    item["properties"]["datetime"] = "2015-06-04T18:23:00Z"
    return item | {
        "id": FLATHEAD,
        "assets": assets,
        "bbox": LAKE,
        "geometry": polygon(LAKE),
        "links": [],
    }


def test_the_package_is_under_lambda_s_limit_and_compiled_for_its_python():
    package = built("Process")
    assert 100 * 2**20 < unpacked_bytes(package) < 250 * 2**20
    tag = PYTHON_VERSION.replace(".", "")
    assert not list(package.glob("*awscrt*"))
    expat = (package / "rasterio.libs" / "libexpat.so.1").read_bytes()
    assert tuple(map(int, re.search(rb"expat_(\d+)\.(\d+)", expat).groups())) >= (2, 5)
    assert (package / "handlers" / "__pycache__" / f"process.cpython-{tag}.pyc").exists()


def test_every_library_finds_what_it_links_to_in_lambda():
    libraries = [path for path in built("Process").rglob("*.so*") if ".so" in path.suffixes]
    bundled = {path.name for path in libraries}
    assert len(libraries) > 100
    for path in libraries:
        with path.open("rb") as file:
            (dynamic,) = ELFFile(file).iter_segments("PT_DYNAMIC")
            needed = {tag.needed for tag in dynamic.iter_tags("DT_NEEDED")} - bundled
        assert {name.partition(".so")[0] for name in needed} <= IN_LAMBDA, path
        data = path.read_bytes()
        assert not any(b"\0GLIBC_2.%d\0" % minor in data for minor in range(GLIBC[1] + 1, 45)), path


def test_invoke_publishes_a_real_scene_and_a_second_call_writes_nothing(cloud):
    event = {"scene": flathead_item(cloud), "aoi": polygon(LAKE), "aoi_id": "flathead"}
    with runtime(cloud, "Invoke") as invoke:
        (job,) = invoke.invoke(event)["jobs"]
        assert job["status"] == "published", job
        maps = Path(f"/proc/{invoke.process.pid}/maps").read_text()
        assert f"{built('Invoke')}/rasterio.libs/libexpat.so.1" in maps
        assert "site-packages" not in maps

        cloud.gateway.calls.clear()
        (again,) = invoke.invoke(event)["jobs"]
        assert (again["status"], again["item"]) == ("unchanged", job["item"])
        assert cloud.writes() == []

    deliver(cloud, "Index", "Commits")
    (product,) = cloud.items()
    assert product.get_self_href() == job["item"]
    with rasterio.MemoryFile(read_bytes(product.assets["sst"].get_absolute_href())) as file:
        sst_c = file.open().read(1, masked=True) / 100
    # The lake's clear water has a median brightness temperature of 15.2 degrees.
    assert sst_c.count() > 10_000 and 15.2 < sst_c.mean() < 20


def test_the_queued_functions_run_from_the_package(cloud):
    item = flathead_item(cloud)
    cloud.api.items.append(item)
    cloud.configure([{"id": "flathead", "bbox": LAKE}])
    cloud.announce(FLATHEAD, "s3://elsewhere")
    deliver(cloud, "Notify", "Notices")
    deliver(cloud, "Process", "Jobs")
    deliver(cloud, "Index", "Commits")
    assert [product.properties["thermoshore:scene"] for product in cloud.items()] == [FLATHEAD]

    cloud.add_scene(tiny_spec())
    cloud.configure([{"id": "bay", "bbox": bbox()}])
    with runtime(cloud, "Discover") as discover:
        assert discover.invoke(SCHEDULE)["searches"] == 1
    before = cloud.waiting("Jobs")
    deliver(cloud, "Discover", "Searches")
    assert cloud.waiting("Jobs") == before + 1


@pytest.mark.parametrize("source", ["oisst", "bucket"])
def test_a_real_first_guess_is_read_without_a_netcdf_library(cloud, tmp_path, source):
    oisst = data_path("firstguess", "oisst-avhrr-v02r01.20260701.nc")
    day = tiny_spec().time.replace(year=2026, month=7, day=1)
    item, _ = cloud.add_scene(tiny_spec(time=day, sst_c=22))
    mirror = tmp_path / "mirror" / "202607"
    mirror.mkdir(parents=True)
    shutil.copy(oisst, mirror)
    cloud.upload_scene(mirror, "oisst")
    pattern = f"s3://{SOURCE_BUCKET}/oisst/oisst-avhrr-v02r01.{{date:%Y%m%d}}.nc"
    settings = {"first_guess": "oisst" if source == "oisst" else pattern}
    with (
        FileServer(mirror.parent) as server,
        runtime(cloud, "Invoke", THERMOSHORE_OISST_URL=server.url) as invoke,
    ):
        (job,) = invoke.invoke({"scene": item, "aoi": polygon(bbox()), "settings": settings})[
            "jobs"
        ]
    assert job["status"] == "published", job
    assert oisst.name in json.dumps(
        json.loads(read_bytes(job["item"]))["properties"]["thermoshore:first_guess"]
    )
