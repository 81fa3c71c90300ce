"""Sends one real scene through a deployed stack, and follows it to the catalogs."""

import json
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import TypeVar

from botocore.config import Config

from infra.operate.live import LiveStack
from sstcore.config.model import Aoi
from sstcore.errors import ThermoshoreError
from sstcore.runtime.remote import aws_session
from sstcore.search.finding import Found, search_scenes
from sstcore.service import queues
from sstcore.service.deployed_config import read_deployed
from sstcore.service.messages import SearchMessage
from sstcore.service.planning import has_begun
from sstcore.service.wrs import area_km2
from sstcore.store import catalogs, layout
from sstcore.store.layout import JobKeys, decode
from sstcore.store.records import Record, read_record
from sstcore.store.status import read_failure

T = TypeVar("T")
LOOK_BACK = timedelta(days=120)
MOST_SCENES = 3
WAIT_S, POLL_S = 300.0, 2.0
BUSY_MESSAGES = 100
LOGS = "Run `make dead-letters`, and search the stack's LogGroup for ERROR."


class NotTestedError(ThermoshoreError):
    """Nothing is broken, but something is left to do or could not be tried."""


class Trial:
    """Over the smallest AOI. A finished job is redone, or it would prove nothing."""

    def __init__(self, stack: LiveStack) -> None:
        self._stack, self._store = stack, stack.deployment.products
        self._published: tuple[Found, Record] | None = None
        self._search_failed = False

    def through_queues(self) -> str:
        scenes = self._scenes
        if self._stack.trigger("Process")["State"].startswith("Disabl"):
            raise NotTestedError("The queues were not tried, as the stack is paused.")
        self._require_room()
        return self._first_clear(scenes, self._queue)

    def on_demand(self) -> str:
        if self._search_failed:
            raise NotTestedError("Not tried, as no scene was found.")
        if self._published:
            self._invoke(self._published[0], force=False)
            return "`invoke` answers."
        return self._first_clear(self._scenes, self._invoke)

    def in_catalog(self) -> str:
        keys = self._keys(self._product[0])
        chain = {
            layout.ROOT_KEY: catalogs.collection_href(keys.aoi_key),
            layout.collection_key(keys.aoi_key): catalogs.year_href(keys.year),
            layout.year_key(keys.aoi_key, keys.year): catalogs.item_href(keys),
        }

        def links(key: str) -> bool:
            stored = self._store.get(key)
            document = decode(stored.data, self._store.href(key)) if stored else None
            return chain[key] in catalogs.members(document)

        _wait_for(lambda: all(map(links, chain)), "`index` did not list the item")
        return f"{self._store.href(layout.ROOT_KEY)} leads to the item."

    def cog_key(self) -> str:
        found, record = self._product
        href: str = record.document["assets"]["sst"]["href"]
        return self._keys(found).folder + href.removeprefix("./")

    @property
    def _product(self) -> tuple[Found, Record]:
        if self._published is None:
            raise NotTestedError("Not tried, as no scene was published.")
        return self._published

    @cached_property
    def _aoi(self) -> Aoi:
        deployed = read_deployed(self._stack.deployment.config)
        if not (begun := [entry for entry in deployed.entries.values() if has_begun(entry)]):
            raise NotTestedError("Not tried, as no configured AOI has begun.")
        return deployed.load([min(begun, key=lambda entry: area_km2(entry.bbox))])[0]

    @cached_property
    def _scenes(self) -> list[Found]:
        """The least cloudy of late."""
        self._search_failed = True
        aoi, now = self._aoi, datetime.now(UTC)
        scenes = [
            found
            for found in search_scenes(aoi.catalog, aoi.geojson, now - LOOK_BACK, now)
            if not found.source.product_id.why_no_thermal
            and (aoi.start is None or aoi.start <= found.time.date())
        ]
        if not scenes:
            raise NotTestedError(
                f"The catalog has no recent scene of {aoi.id}. Check again in a week."
            )
        self._search_failed = False
        return sorted(scenes, key=lambda s: (_cloud_percent(s), now - s.time))[:MOST_SCENES]

    def _first_clear(self, scenes: list[Found], run: Callable[[Found], Record]) -> str:
        for found in scenes:
            record = run(found)
            if record.is_product:
                self._published = found, record
                return f"{found.source.product_id} over {self._aoi.id} was published."
        raise NotTestedError(
            f"The scenes of {self._aoi.id} were read, but skipped: {record.reason} Check again "
            "after a clear day."
        )

    def _require_room(self) -> None:
        waiting = self._stack.waiting("SEARCH_QUEUE") + self._stack.waiting("JOB_QUEUE")
        if waiting > BUSY_MESSAGES:
            raise NotTestedError(
                f"The queues were not tried, as {waiting:,} messages wait. Check again later."
            )

    def _queue(self, found: Found) -> Record:
        keys, margin = self._keys(found), timedelta(seconds=1)
        record_before = read_record(self._store, keys.item)
        failure_before = read_failure(self._store, keys)
        search = SearchMessage(
            aois=[self._aoi.id],
            start=found.time - margin,
            end=found.time + margin,
            force=True,
            backfill=datetime.now(UTC),
        )
        queues.send(self._stack.deployment.setting("SEARCH_QUEUE"), [search])

        def ended() -> Record | None:
            record = read_record(self._store, keys.item)
            if record != record_before:
                return record
            if (failure := read_failure(self._store, keys)) and failure != failure_before:
                raise ThermoshoreError(f"{failure.scene} failed: {failure.reason}")
            self._require_room()  # A backfill's few searches soon become thousands of jobs.
            return None

        return _wait_for(ended, f"{found.source.product_id} did not come through the queues")

    def _invoke(self, found: Found, force: bool = True) -> Record:
        patient = Config(read_timeout=WAIT_S, retries={"total_max_attempts": 1})
        request = {"scene": str(found.source.product_id), "aoi": self._aoi.id, "force": force}
        functions = aws_session().client("lambda", config=patient)
        reply = functions.invoke(
            FunctionName=self._stack.output("InvokeFunction"), Payload=json.dumps(request)
        )
        answer = json.load(reply["Payload"])
        if reply.get("FunctionError"):
            raise ThermoshoreError(f"`invoke` crashed: {answer.get('errorMessage')}. {LOGS}")
        record = read_record(self._store, self._keys(found).item)
        if answer["status"] != "done" or record is None:
            raise ThermoshoreError(f"`invoke` answered {answer['status']}: {answer.get('error')}")
        return record

    def _keys(self, found: Found) -> JobKeys:
        return JobKeys.of(self._aoi.key, found.source.product_id)


def _cloud_percent(found: Found) -> float:
    cloud = found.item.get("properties", {}).get("eo:cloud_cover")
    return cloud if isinstance(cloud, int | float) and cloud >= 0 else 101


def _wait_for(result: Callable[[], T | None], fault: str) -> T:
    deadline = time.monotonic() + WAIT_S
    while not (value := result()):
        if time.monotonic() > deadline:
            raise ThermoshoreError(f"{fault} in {WAIT_S:.0f} s. {LOGS}")
        time.sleep(POLL_S)
    return value
