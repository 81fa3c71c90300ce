"""A stack's first year: analyses that come late, replaced COGs, and what the release left."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from handlers import index
from infra.local.system import sqs_event
from sstcore.service.messages import JobMessage, SearchMessage
from sstcore.store import index as store_index
from sstcore.store.fingerprint import PROCESSING_VERSION
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.aws import ANCHORABLE, SCHEDULE, bbox, polygon, tiny_spec
from tests.support.data import REPOSITORY

BAY = {"id": "bay", "bbox": bbox()}
V1 = REPOSITORY / "tests" / "released" / "v1"
MESSAGES = {path.stem: path.read_text() for path in (V1 / "messages").iterdir()}


def jobs_queued(cloud, event=SCHEDULE):
    cloud.invoke("Discover", event)
    while cloud.deliver("Discover"):
        pass
    count = cloud.waiting("Jobs")
    cloud.drain()
    return count


def upload(folder, store):
    for path in folder.rglob("*"):
        if path.is_file():
            store.put(path.relative_to(folder).as_posix(), path.read_bytes())


def test_the_default_anchor_works_and_is_redone_only_for_a_better_analysis(cloud):
    cloud.configure([BAY], "landsatlook")
    spec = tiny_spec(2, **ANCHORABLE)
    cloud.add_scene(spec)

    def anchor():
        (product,) = cloud.items()
        found = product.properties
        return found["thermoshore:anchor"]["applied"], found["thermoshore:provisional"]

    assert [jobs_queued(cloud) for _ in range(2)] == [1, 0]
    assert anchor() == (False, True)
    for preliminary in (True, False):
        cloud.oisst.publish(spec.time, preliminary=preliminary)
        assert [jobs_queued(cloud) for _ in range(2)] == [1, 0]
        assert anchor() == (True, preliminary)


@pytest.mark.parametrize("name", ["oisst", "coraltemp", "mur"])
def test_a_named_analysis_passes_the_allow_list_and_another_address_does_not(cloud, name):
    cloud.configure([BAY], anchor=name, first_guess=name)
    request = {"aoi": polygon(bbox()), "start": "2024-06-01", "end": "2024-06-02"}
    for anchor, status in ((name, "done"), (f"s3://other/{name}.nc", "refused")):
        settings = {"anchor": anchor, "first_guess": name}
        assert cloud.invoke("Invoke", request | {"settings": settings})["status"] == status


def test_the_sweep_deletes_replaced_cogs_after_a_day_and_nothing_else(cloud, monkeypatch):
    def files():
        return {listed.key for listed in cloud.store.list("aois/")}

    cloud.configure([BAY])
    item, _ = cloud.add_scene(tiny_spec())
    cloud.invoke("Invoke", {"scene": item})
    replaced = {key for key in files() if key.endswith((".tif", ".png"))}
    cloud.invoke("Invoke", {"scene": item, "force": True})
    cloud.drain()
    before = files()
    assert cloud.invoke("Index", SCHEDULE) == {"status": "queued", "aois": 1}
    cloud.drain()
    assert files() == before

    # In this process, whose clock can be moved, but under the function's role.
    cloud.invoke("Index", SCHEDULE)
    commits = cloud.queues["Commits"]
    messages = cloud.sqs.receive_message(QueueUrl=commits.ref, MessageSystemAttributeNames=["All"])
    with monkeypatch.context() as patch:
        patch.setattr(store_index, "SWEEP_AFTER", timedelta(seconds=-2))
        patch.delenv("AWS_ENDPOINT_URL_S3")
        for name, value in cloud.environment("Index").items():
            patch.setenv(name, value)
        answer = index.handler.__wrapped__(sqs_event(messages["Messages"], commits.arn), None)
    cloud.sqs.purge_queue(QueueUrl=commits.ref)
    assert answer == {"batchItemFailures": []}
    assert replaced and files() == before - replaced
    assert {call.caller for call in cloud.writes() if "Delete" in call.action} == {"Index-0"}


def test_a_backfill_replaces_the_release_s_products_and_the_schedule_leaves_them(cloud):
    upload(V1 / "deployed", cloud.deployment.config)
    upload(V1 / "store", cloud.store)
    cloud.add_scene(SceneSpec(64, 64, coast=False))
    cloud.oisst.publish(SceneSpec().time)

    def versions():
        return [item.properties.get("thermoshore:processing_version") for item in cloud.items()]

    assert (jobs_queued(cloud), versions()) == (0, [None])
    june = {"start": "2024-06", "end": "2024-06", "aois": ["Synthetic bay"]}
    assert [jobs_queued(cloud, june) for _ in range(2)] == [1, 0]
    assert versions() == [PROCESSING_VERSION] and cloud.dead_letters() == []


def test_the_release_s_queued_messages_run(cloud):
    upload(V1 / "deployed", cloud.deployment.config)
    scene = write_scene(cloud.folder / "released", SceneSpec(64, 64, coast=False))
    cloud.api.items.append(scene.item(cloud.upload_scene(scene.folder, "released")))
    cloud.oisst.publish(scene.spec.time)
    for name, is_backfill in (("scheduled-search", False), ("backfill-search", True)):
        cloud.send("Searches", MESSAGES[name])
        cloud.deliver("Discover")
        (job,) = cloud.take(cloud.queues["Jobs"].ref)
        assert ("backfill" in json.loads(job["Body"])) == is_backfill
    cloud.send("Jobs", MESSAGES["job"])
    cloud.drain()
    assert [note["aoi"] for note in cloud.announcements()] == ["Synthetic bay"]


def test_a_message_with_no_new_key_is_as_the_release_wrote_it():
    for kind, name in ((JobMessage, "job"), (SearchMessage, "scheduled-search")):
        assert json.loads(kind.parse(MESSAGES[name]).body()) == json.loads(MESSAGES[name])
    assert SearchMessage.parse(MESSAGES["backfill-search"]).backfill < datetime.now(UTC)
