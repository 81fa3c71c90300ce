"""Jobs through the real handlers, on a real S3 server, while everything goes wrong."""

import hashlib
import random
import re
import threading
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from itertools import product

from handlers.consuming import ATTEMPTS
from sstcore.runtime.remote import READ_TIMEOUT_S, read_bytes
from sstcore.scenes.product_id import ProductId
from sstcore.store.index import reindex
from sstcore.store.status import read_status
from tests.support.aws import ANCHORABLE, TODAY, bbox, checked, running_cloud, tiny_spec
from tests.support.aws_gateway import s3_error

SEED = 20240615
AOIS, FEWEST_JOBS = 10, 200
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
    "Index": ["viewer", "year", "collection", "root", "Publish", "claim", "alert", "close"],
}
KILLS_A_WRITE = 0.001  # besides the two for each kind, so that a long run meets more
LATEST_KILL = 30  # of the writes of one kind
RARE_WRITES = ("SendMessage", "viewer", "root")
ALWAYS_MET = [{"zone": "cage", "above_c": 5}, {"above_c": 5}]
NEVER_MET = [{"zone": "cage", "above_c": 35}]


def kind_of_write(call):
    if call.resource.endswith("-alerttopic"):
        return "alert"
    if call.action != "s3:PutObject":
        return call.action.partition(":")[2]
    if "/alerts/" in call.resource:
        return "claim"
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
        self._outages, self._seen = Counter(), Counter()
        self._attempts = {}
        self._unclosed = set()
        self.died_before_closing = 0
        """Workers killed after publishing an alert, and before they could note it."""
        self._first_writes, self._written = {}, Counter()
        invoke = cloud.invoke

        def note_attempt(function, event, number=0):
            counts = [r["attributes"]["ApproximateReceiveCount"] for r in event.get("Records", [])]
            self._attempts[f"{function}-{number}"] = max(map(int, counts), default=ATTEMPTS)
            return invoke(function, event, number)

        cloud.invoke = note_attempt

    def __call__(self, call, forward):
        with self._lock:
            kind = kind_of_write(call)
            kind = "close" if kind == "claim" and call.caller in self._unclosed else kind
            fault = self._choose(call, kind)
            self._follow_alerts(call.caller, kind, fault)
            self.injected[fault] += 1
            if kind in ("item", "year", "collection", "root"):
                self._first_writes.setdefault(call.resource, forward)
                forward = partial(self._counting, call.resource, forward)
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
        changed = (key for key, writes in self._written.items() if writes > 1)
        return [self._first_writes[key]().status for key in changed]

    def commits(self):
        """How often each job's record was really written, by its key."""
        return {key: n for key, n in self._written.items() if key.endswith("/item.json")}

    def _counting(self, key, forward):
        reply = forward()
        with self._lock:
            self._written[key] += reply.status == 200
        return reply

    def _follow_alerts(self, caller, kind, fault):
        self.died_before_closing += (kind, fault) in (("alert", "after"), ("close", "before"))
        if fault in ("before", "after") or (kind == "close" and fault is None):
            self._unclosed.discard(caller)
        elif kind == "alert":
            self._unclosed.add(caller)

    def _choose(self, call, kind):
        # A fault that lasted through all of a message's attempts would not be a passing one.
        if self._attempts[call.caller] > ATTEMPTS - 4:
            return None
        self._seen[call.function, kind] += 1
        is_due = kind in RARE_WRITES or self._seen[call.function, kind] > LATEST_KILL
        for moment in ("before", "after"):
            point = call.function, kind, moment
            if point in self.kills_left and (is_due or self._rng.random() < 0.05):
                self.kills_left.remove(point)
                return moment
        if kind in WRITES[call.function] and self._rng.random() < KILLS_A_WRITE:
            return self._rng.choice(("before", "after"))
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


def check_alerts(cloud, items, may_alert, died_before_closing):
    """Returns the number of alerts, and of those that came twice.

    `may_alert` holds the passes of which some version was a product. The backfill races the
    notices, so the items say which passes were news.
    """
    sent = Counter(
        tuple(mail["MessageAttributes"][name]["Value"] for name in ("id", "zone", "rule"))
        for mail in cloud.alerts()
    )
    assert {rule for _, _, rule in sent} == {"above_c: 5"}
    alerted = Counter((name.split("/")[0], name.split("/")[1][-8:]) for name, _, _ in sent)
    assert set(alerted) <= may_alert and max(alerted.values()) == len(ALWAYS_MET)
    news = 0
    for item in items:
        stamp = item.properties["thermoshore:fingerprint"]
        overpass = item.collection_id, item.id[-8:]
        if not (item.properties.get("thermoshore:backfill") or stamp["repeat"]):
            assert alerted[overpass] == len(ALWAYS_MET), item.id
            news += 1
        elif not stamp["follows_news"]:
            assert not alerted[overpass], item.id
    assert 0 < news < len(items), news
    # Not every such death repeats one: a cloudy final scene may displace the product first.
    twice = sent.total() - len(sent)
    assert twice <= died_before_closing, (twice, died_before_closing)
    return len(sent), twice


def run_with_faults(moto_url, s3_url, folder, jobs):
    """Asserts that no job is lost or doubled, and returns what happened, for a table."""
    assert jobs >= FEWEST_JOBS and jobs % AOIS == 0, "too few to meet every fault, or not in tens"
    rng, acquisitions = random.Random(SEED), jobs // AOIS
    with_real_time = acquisitions * 7 // 25
    with running_cloud(moto_url, folder, s3_url) as cloud, checked(cloud):
        cloud.gateway.requests = deque(maxlen=0)  # They would hold every file that is written.
        aois = [{"id": f"pen-{n}", "bbox": bbox(60 * n - 300, half_m=300)} for n in range(AOIS)]
        for n, aoi in enumerate(aois):
            aoi["zones"] = {"cage": {"bbox": bbox(60 * n - 300, half_m=100)}}
            aoi["alerts"] = ALWAYS_MET + NEVER_MET
        cloud.configure(aois, "landsatlook")
        days = range(40, 40 + 4 * acquisitions, 4)
        cloud.variables["THERMOSHORE_LOOK_BACK_DAYS"] = str(days[-1])  # so that all can be news
        # The first is clear and gets no notice, so some products are the backfill's in any race.
        cloudy = set(rng.sample(days[1:], acquisitions * 2 // 3))
        finals = [
            tiny_spec(d, cloud_cover=d in cloudy, processed=TODAY.date(), **ANCHORABLE)
            for d in days
        ]
        for spec in finals:
            cloud.oisst.publish(spec.time)
        # An earlier version's weather differs, so a skip must beat a product and the reverse.
        earlier = [
            tiny_spec(d, tier="RT", cloud_cover=rng.random() < 0.5, **ANCHORABLE)
            for d in rng.sample(days, with_real_time)
        ]
        with ThreadPoolExecutor(2) as pool:
            scenes = [
                (item["id"], home) for item, home in pool.map(cloud.add_scene, finals + earlier)
            ]
        late = scenes[-with_real_time // 2 :]
        # Five scenes get no notice, so only discovery can find them.
        notices = scenes[5 : -len(late)]
        notices += rng.choices(notices, k=acquisitions // 4)
        rng.shuffle(notices)

        cloud.gateway.interfere = saboteur = Saboteur(cloud)
        for fault in ("hang", 429, 500, 503, 504, "drop", "truncate"):
            cloud.api.fail(fault, times=1 if fault == "hang" else 5, after=rng.randrange(2, 7))
        cloud.api.page_size = 7
        with cloud.polling(WORKERS) as wait_until_idle:
            # Half come first, or the backfill could win every race, and leave nothing to alert.
            for notice in notices[::2]:
                cloud.announce(*notice)
            wait_until_idle(10 * jobs)
            for notice in notices[1::2]:
                cloud.announce(*notice)
            cloud.send("Jobs", POISON)
            cloud.invoke("Discover", {"start": f"{TODAY - timedelta(days[-1]):%Y-%m-%d}"})
            wait_until_idle(10 * jobs)
            for notice in late:
                cloud.announce(*notice)
            wait_until_idle(10 * jobs)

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
        assert len(wanted) == jobs
        assert (
            sorted((job.aoi, job.scene, job.status) for job in read_status(cloud.store)) == wanted
        )

        # A record is written once for each version of its scene, at most.
        redone = {spec.product_id.split("_")[3] for spec in earlier}
        commits = saboteur.commits()
        assert len(commits) == jobs
        for key, writes in commits.items():
            assert 1 <= writes <= 1 + (key.removesuffix("/item.json")[-8:] in redone), key

        items = cloud.items()
        assert [item.id for item in items] == sorted(
            f"{aoi}_{ProductId.parse(scene).acquisition}"
            for aoi, scene, status in wanted
            if status == "published"
        )
        for item in items:
            assert item.properties["thermoshore:anchor"]["applied"], item.properties
            assert len({asset.href.rpartition("/")[0] for asset in item.assets.values()}) == 1
            for asset in item.assets.values():
                digest = hashlib.sha256(read_bytes(asset.get_absolute_href())).hexdigest()
                assert asset.extra_fields["file:checksum"] == f"1220{digest}"
        announced = {(note["aoi"], note["scene"]) for note in cloud.announcements()}
        assert announced >= {(aoi, scene) for aoi, scene, status in wanted if status == "published"}

        clear = [spec for spec in finals + earlier if not spec.cloud_cover]
        may_alert = {(aoi["id"], f"{spec.time:%Y%m%d}") for aoi, spec in product(aois, clear)}
        alerts, twice = check_alerts(cloud, items, may_alert, saboteur.died_before_closing)

        built_live = catalogs(cloud.store)
        for key in built_live:
            cloud.store.delete(key)
        reindex(cloud.store)
        assert catalogs(cloud.store) == built_live
    return {
        "Jobs": jobs,
        "Published and anchored": len(items),
        "Alerts": alerts,
        "Of them twice, as their sender died between SNS and S3": twice,
        "Workers killed": saboteur.injected["before"] + saboteur.injected["after"],
        "S3 faults": sum(saboteur.injected[fault] for fault in [*S3_FAULTS, "silence"]),
    }
