"""500 jobs through the real handlers, on a real S3 server, while everything goes wrong."""

import hashlib
import random
import re
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import product

import pytest

from handlers.consuming import ATTEMPTS
from sstcore.runtime.remote import READ_TIMEOUT_S, read_bytes
from sstcore.scenes.product_id import ProductId
from sstcore.store.index import reindex
from sstcore.store.status import read_status
from tests.support.aws import TODAY, bbox, checked, running_cloud, tiny_spec
from tests.support.aws_gateway import s3_error

pytestmark = pytest.mark.system

SEED = 20240615
ACQUISITIONS, AOIS, WITH_REAL_TIME = 50, 10, 14
WORKERS = {"Notify": 2, "Discover": 1, "Process": 8, "Index": 4}
POISON = '{"scene": "not a job"}'
S3_FAULTS = {
    "429": s3_error(429, "TooManyRequests"),
    "500": s3_error(500, "InternalError"),
    "503": s3_error(503, "SlowDown"),
    "timeout": s3_error(400, "RequestTimeout"),
    "request lost": None,
    "reply lost": None,
}
WRITES = {
    "Notify": ["SendMessage"],
    "Discover": ["SendMessage"],
    "Process": ["sst", "quality", "flags", "uncertainty", "visual", "thumbnail", "item"],
    "Index": ["viewer", "year", "collection", "root", "Publish"],
}
RARE_WRITES = ("SendMessage", "viewer", "root")


def kind_of_write(call):
    if call.action != "s3:PutObject":
        return call.action.partition(":")[2]
    key = call.resource.partition("/products/")[2]
    if not key.startswith("aois/"):
        return "root" if key == "catalog.json" else "viewer"
    return re.split("[/_.]", key)[-2].replace("catalog", "year")


class Saboteur:
    """Stands in the gateway. It kills a worker once before, and once after, each kind of write."""

    def __init__(self, cloud):
        self.kills_left = {
            (function, kind, moment)
            for function, kinds in WRITES.items()
            for kind, moment in product(kinds, ("before", "after"))
        }
        self.injected = Counter()
        self._cloud, self._rng, self._lock = cloud, random.Random(SEED), threading.Lock()
        self._outages = Counter()
        self._attempts = {}
        self._json_writes = defaultdict(list)
        invoke = cloud.invoke

        def note_attempt(function, event, number=0):
            counts = [r["attributes"]["ApproximateReceiveCount"] for r in event.get("Records", [])]
            self._attempts[f"{function}-{number}"] = max(map(int, counts), default=ATTEMPTS)
            return invoke(function, event, number)

        cloud.invoke = note_attempt

    def __call__(self, call, forward):
        with self._lock:
            fault = self._choose(call)
            self.injected[fault] += 1
            if kind_of_write(call) in ("item", "year", "collection", "root"):
                self._json_writes[call.resource].append(forward)
        if fault in ("after", "reply lost"):
            forward()
        if fault in ("before", "after"):
            self._cloud.containers[call.caller].kill()
        if fault == "silence":
            self._cloud.gateway.closing.wait(READ_TIMEOUT_S + 1)
        if reply := S3_FAULTS.get(fault) if fault else forward():
            return reply
        raise ConnectionResetError

    def deliver_stale_writes(self):
        """The worst race: the first write to each key that changed arrives after all the others."""
        stale = [first for first, *later in self._json_writes.values() if later]
        return [forward().status for forward in stale]

    def _choose(self, call):
        # A fault that lasted through all of a message's attempts would not be a passing one.
        if self._attempts[call.caller] > ATTEMPTS - 4:
            return None
        kind = kind_of_write(call)
        for moment in ("before", "after"):
            point = call.function, kind, moment
            if point in self.kills_left and (kind in RARE_WRITES or self._rng.random() < 0.05):
                self.kills_left.remove(point)
                return moment
        if not call.action.startswith("s3:"):
            return None
        if kind == "item" and not self.injected["silence"]:
            return "silence"
        if self._rng.random() < 0.001:
            self._outages[call.caller, call.resource] = 4  # outlasts a client's own retries
        if self._outages[call.caller, call.resource]:
            self._outages[call.caller, call.resource] -= 1
            return "503"
        return self._rng.choice(list(S3_FAULTS)) if self._rng.random() < 0.01 else None


def catalogs(store):
    keys = (listed.key for listed in store.list())
    return {k: store.get(k).data for k in keys if k.endswith(("catalog.json", "collection.json"))}


def test_500_jobs_end_with_one_outcome_each(moto_url, s3_url, tmp_path):
    rng = random.Random(SEED)
    with running_cloud(moto_url, tmp_path, s3_url) as cloud, checked(cloud):
        aois = [{"id": f"pen-{n}", "bbox": bbox(60 * n - 300, half_m=300)} for n in range(AOIS)]
        cloud.configure(aois)
        days = range(30, 30 + 8 * ACQUISITIONS, 8)
        cloudy = set(rng.sample(days, ACQUISITIONS * 2 // 3))
        finals = [tiny_spec(d, cloud_cover=d in cloudy, processed=TODAY.date()) for d in days]
        # An earlier version's weather differs, so a skip must beat a product and the reverse.
        earlier = [
            tiny_spec(d, tier="RT", cloud_cover=rng.random() < 0.5)
            for d in rng.sample(days, WITH_REAL_TIME)
        ]
        with ThreadPoolExecutor(2) as pool:
            scenes = [
                (item["id"], home) for item, home in pool.map(cloud.add_scene, finals + earlier)
            ]
        late = scenes[-WITH_REAL_TIME // 2 :]
        # Five scenes get no notice, so only discovery can find them.
        notices = scenes[5 : -len(late)]
        notices += rng.choices(notices, k=12)
        rng.shuffle(notices)

        cloud.gateway.interfere = saboteur = Saboteur(cloud)
        for fault in ("hang", 429, 500, 503, 504, "drop", "truncate"):
            cloud.api.fail(fault, times=1 if fault == "hang" else 5, after=rng.randrange(2, 7))
        cloud.api.page_size = 7
        with cloud.polling(WORKERS) as wait_until_idle:
            for notice in notices:
                cloud.announce(*notice)
            cloud.send("Jobs", POISON)
            cloud.invoke("Discover", {"start": f"{TODAY - timedelta(days[-1]):%Y-%m-%d}"})
            wait_until_idle()
            for notice in late:
                cloud.announce(*notice)
            wait_until_idle()

        assert set(saboteur.deliver_stale_writes()) == {412}
        assert saboteur.kills_left == set()
        assert all(saboteur.injected[fault] for fault in [*S3_FAULTS, "silence"])
        assert {429, 500, 503, 504} <= {request.status for request in cloud.api.requests}
        assert all(crash.endswith("died or timed out") for crash in cloud.crashes)
        assert {crash.split()[0] for crash in cloud.crashes} == WRITES.keys()
        cloud.crashes.clear()
        assert len({call.caller for call in cloud.writes() if call.function == "Process"}) == 8
        assert [body for body, _ in cloud.dead_letters()] == [POISON]

        wanted = sorted(
            (aoi["id"], spec.product_id, "skipped" if spec.cloud_cover else "published")
            for aoi, spec in product(aois, finals)
        )
        assert len(wanted) == 500
        assert (
            sorted((job.aoi, job.scene, job.status) for job in read_status(cloud.store)) == wanted
        )

        items = cloud.items()
        assert [item.id for item in items] == sorted(
            f"{aoi}_{ProductId.parse(scene).acquisition}"
            for aoi, scene, status in wanted
            if status == "published"
        )
        for item in items:
            assert len({asset.href.rpartition("/")[0] for asset in item.assets.values()}) == 1
            for asset in item.assets.values():
                digest = hashlib.sha256(read_bytes(asset.get_absolute_href())).hexdigest()
                assert asset.extra_fields["file:checksum"] == f"1220{digest}"
        announced = {(note["aoi"], note["scene"]) for note in cloud.announcements()}
        assert announced >= {(aoi, scene) for aoi, scene, status in wanted if status == "published"}

        built_live = catalogs(cloud.store)
        for key in built_live:
            cloud.store.delete(key)
        reindex(cloud.store)
        assert catalogs(cloud.store) == built_live
