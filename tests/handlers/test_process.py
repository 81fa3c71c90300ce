import json

from handlers.consuming import ATTEMPTS
from infra import operate
from infra.local.system import SOURCE_BUCKET
from sstcore.scenes.source import source_from_item
from sstcore.service.messages import JobMessage, SceneFiles
from sstcore.store.status import read_status
from tests.support.aws import SCHEDULE, bbox, tiny_spec
from tests.support.aws_gateway import s3_error

BAY = {"id": "bay", "bbox": bbox()}


def send_job(cloud, item, *aois):
    body = JobMessage(scene=SceneFiles.of(source_from_item(item)), aois=aois).model_dump_json()
    cloud.send("Jobs", body)
    return body


def statuses(cloud):
    return [(job.aoi, job.status) for job in read_status(cloud.store)]


def test_aois_of_one_message_share_the_scene_s_reads(cloud):
    cloud.configure([{"id": f"pen-{n}", "bbox": bbox(100 * n)} for n in range(4)])
    reads = []
    for days, aois in ((3, ["pen-0"]), (19, ["pen-1", "pen-2", "pen-3", "removed"])):
        send_job(cloud, cloud.add_scene(tiny_spec(days))[0], *aois)
        cloud.gateway.calls.clear()
        cloud.drain()
        reads.append(sum(SOURCE_BUCKET in call.resource for call in cloud.gateway.calls))
    assert len(cloud.items()) == 4
    assert 0 < reads[1] <= reads[0]


def test_a_lasting_fault_is_dead_lettered_at_once_and_redriven_after_the_cure(cloud, capsys):
    cloud.configure([BAY])
    spec = tiny_spec(5)
    item, home = cloud.add_scene(spec)
    cloud.s3.delete_object(
        Bucket=SOURCE_BUCKET, Key=f"{home}/{item['id']}_B10.TIF".split("/", 3)[3]
    )
    send_job(cloud, item, "bay")
    assert cloud.deliver("Process") == 1
    assert (cloud.waiting("Jobs"), cloud.waiting("DeadLetters")) == (0, 1)
    assert statuses(cloud) == [("bay", "failed")]
    operate.show_dead_letters(cloud.deployment)
    assert "B10" in capsys.readouterr().out.splitlines()[0]

    for event, jobs in ((SCHEDULE, 0), ({"start": f"{spec.time:%Y-%m}"}, 1)):
        cloud.invoke("Discover", event)
        cloud.deliver("Discover")
        assert len(cloud.take(cloud.queues["Jobs"].ref)) == jobs

    cloud.add_scene(spec)
    operate.redrive(cloud.deployment)
    cloud.drain()
    assert statuses(cloud) == [("bay", "published")]
    assert len(cloud.items()) == 1 and cloud.waiting("DeadLetters") == 0


def test_a_passing_fault_is_retried_in_the_same_warm_container(cloud):
    cloud.configure([BAY])
    send_job(cloud, cloud.add_scene(tiny_spec(6))[0], "bay")
    cloud.gateway.interfere = lambda call, forward: (
        s3_error(503, "SlowDown")
        if call.resource.endswith("B11.TIF") and call.caller == "Process-0"
        else forward()
    )
    cloud.deliver("Process")
    assert (cloud.waiting("Jobs"), cloud.waiting("DeadLetters")) == (1, 0)
    cloud.gateway.reset()
    cloud.drain()
    assert statuses(cloud) == [("bay", "published")]


def test_a_job_that_always_kills_its_worker_is_given_up_on_with_a_cause(cloud):
    cloud.configure([BAY])
    body = send_job(cloud, cloud.add_scene(tiny_spec())[0], "bay")
    for _ in range(ATTEMPTS):
        cloud.sqs.receive_message(QueueUrl=cloud.queues["Jobs"].ref, VisibilityTimeout=0)
    cloud.drain()
    ((dead, cause),) = cloud.dead_letters()
    assert dead == body and "timed out or ran out of memory" in cause
    assert "throttled" in cause
    assert statuses(cloud) == [("bay", "failed")]

    # It may never have run, so the schedule gives it another round.
    cloud.invoke("Discover", SCHEDULE)
    cloud.drain()
    assert statuses(cloud) == [("bay", "published")]


def letters_after(cloud, event, attempts_spent):
    cloud.invoke("Discover", event)
    cloud.deliver("Discover")
    for _ in range(attempts_spent):
        cloud.sqs.receive_message(QueueUrl=cloud.queues["Jobs"].ref, VisibilityTimeout=0)
    cloud.drain()
    return len(cloud.dead_letters())


def test_a_truncated_band_is_one_dead_letter_however_often_the_schedule_runs(cloud):
    cloud.configure([BAY])
    item, home = cloud.add_scene(tiny_spec(7))
    key = f"{home}/{item['id']}_B10.TIF".split("/", 3)[3]
    band = cloud.s3.get_object(Bucket=SOURCE_BUCKET, Key=key)["Body"].read()
    cloud.s3.put_object(Bucket=SOURCE_BUCKET, Key=key, Body=band[: len(band) // 2])
    assert [letters_after(cloud, SCHEDULE, 0) for _ in range(3)] == [1, 0, 0]


def test_the_schedule_gives_up_on_a_passing_fault_after_three_rounds(cloud):
    cloud.configure([BAY])
    item, _ = cloud.add_scene(tiny_spec(7))
    assert [letters_after(cloud, SCHEDULE, ATTEMPTS) for _ in range(5)] == [1, 1, 1, 0, 0]
    assert letters_after(cloud, {"start": item["properties"]["datetime"][:10]}, ATTEMPTS) == 1
    cloud.configure([BAY], smoothing_m=0)
    assert [letters_after(cloud, SCHEDULE, ATTEMPTS) for _ in range(2)] == [1, 1]


def test_a_catalog_cannot_send_a_job_outside_the_allowed_buckets(cloud):
    cloud.configure([BAY])
    item, _ = cloud.add_scene(tiny_spec())
    item["assets"]["lwir11"] = {"href": "s3://other/x_B10.TIF"}
    cloud.invoke("Discover", SCHEDULE)
    cloud.drain()
    ((_, cause),) = cloud.dead_letters()
    assert "AllowedBuckets" in cause
    assert statuses(cloud) == [("bay", "failed")]


def test_new_settings_reach_a_warm_worker_and_a_local_file_goes_with_them(cloud):
    cloud.configure([BAY])
    item, _ = cloud.add_scene(tiny_spec())
    send_job(cloud, item, "bay")
    cloud.deliver("Process")
    west, south, east, north = bbox()
    mask = cloud.folder / "water.wkt"
    mask.write_text(f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {south}))")
    cloud.configure([BAY | {"water_mask": "water.wkt", "shoreline_m": 0}])
    mask.unlink()
    send_job(cloud, item, "bay")
    cloud.drain()
    (product,) = cloud.items()
    assert 0.3 < product.properties["thermoshore:clear_water_km2"] < 0.5  # half of 0.9 km squared
    assert len(cloud.announcements()) == 1  # The first product was gone before it was indexed.


def test_s3_s_test_event_is_ignored(cloud):
    cloud.send("Commits", json.dumps({"Service": "Amazon S3", "Event": "s3:TestEvent"}))
    cloud.drain()
    assert cloud.dead_letters() == [] and cloud.writes() == []


def test_a_time_out_on_a_head_request_is_no_lasting_fault(cloud, monkeypatch):
    cloud.store.put("catalog.json", b"{}")
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", cloud.gateway.url)
    cloud.gateway.fail(s3_error(400, "RequestTimeout"), 2, "catalog.json")  # boto3 repeats one
    assert cloud.store.exists("catalog.json")
    first, *_, last = cloud.gateway.requests
    assert (first.method, first.status, last.method) == ("HEAD", 400, "GET")
