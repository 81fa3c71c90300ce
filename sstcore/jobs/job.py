"""The job that every way in shares: one scene over one AOI, from its files to the store."""

import logging
import secrets
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from sstcore.ancillary import availability
from sstcore.config.aoi import Aoi
from sstcore.errors import (
    InputError,
    SkippedError,
    ThermoshoreError,
    TransientError,
    describe_os_error,
)
from sstcore.formats.stac import timestamp
from sstcore.jobs import memory
from sstcore.jobs.standing import is_whole, stands_unread, would_lose_anchor
from sstcore.products.assets import write_assets
from sstcore.products.item import describe_product
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.retriever import Retrieval, Retriever
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource
from sstcore.store.commit import (
    check_level,
    commit,
    is_outranked,
    should_replace,
)
from sstcore.store.fingerprint import ancillary_digest, inputs_digest
from sstcore.store.layout import JobKeys
from sstcore.store.outcome import Outcome, Status
from sstcore.store.records import (
    Record,
    Stamp,
    item_document,
    read_record,
    record_failure,
    skip_document,
)

_log = logging.getLogger(__name__)


def run_scene(
    source: SceneSource,
    aois: Sequence[Aoi],
    store: Store,
    *,
    configured_at: datetime,
    force: bool = False,
    backfill: bool = False,
) -> list[Outcome]:
    """Runs and commits a job for each AOI, in order. A job's fault becomes its outcome.

    `configured_at` is when the configuration was last known to be current. The catalogs are left
    to `index_item`. `backfill` marks the products as no news.
    """
    memory.prepare_process()
    availability.forget(outages=False)
    with SceneReader(source) as reader:
        jobs = [Job(reader, aoi, store, configured_at, force, backfill) for aoi in aois]
        outcomes = {job: outcome for job in jobs if (outcome := job.without_reading())}
        pending = [job for job in jobs if job not in outcomes]
        for job in _sharing_reads(reader, pending) if len(pending) > 1 else pending:
            outcomes[job] = job.finish()
        return [outcomes[job] for job in jobs]


def _sharing_reads(reader: SceneReader, jobs: list["Job"]) -> list["Job"]:
    """Tells the reader what is coming, and puts the jobs that share a read side by side."""
    contexts = {}
    for job in jobs:
        with suppress(Exception):  # the job meets its fault again, and reports it
            contexts[job] = job.retriever.area.context & reader.extent
    regions = reader.share(contexts.values())

    def region_of(job: "Job") -> int:
        window = contexts.get(job)
        return next((n for n, r in enumerate(regions) if window and r & window == window), -1)

    return sorted(jobs, key=region_of)


class Job:
    def __init__(
        self,
        reader: SceneReader,
        aoi: Aoi,
        store: Store,
        configured_at: datetime,
        force: bool,
        backfill: bool,
    ) -> None:
        self._source, self._aoi, self._store, self._force = reader.source, aoi, store, force
        self._keys = JobKeys.of(aoi.key, reader.source.product_id)
        self._stamp = Stamp(
            self._source.product_id,
            aoi.digest,
            "",
            None,
            timestamp(configured_at),
            backfill=backfill,
        )
        self._reader = reader
        self._record: Record | None = None
        self._pixels = 0
        self.retriever = Retriever(reader, aoi.geometry, aoi.settings)

    def without_reading(self) -> Outcome | None:
        """The outcome, if the store's record settles it."""
        try:
            self._stamp = replace(self._stamp, inputs_digest=inputs_digest(self._source, self._aoi))
            self._record = record = read_record(self._store, self._keys.item)
            if record:
                self._stamp = self._stamp.after(record.stamp)
            if record and not self._force and not is_whole(self._store, self._keys, record):
                self._force = True
            if record and stands_unread(self._store, self._aoi, self._stamp, record, self._force):
                return self._standing(record)
            check_level(self._store, self._aoi.id, self._keys, self._stamp, claim=False)
        except Exception as error:
            return self._failed(error)
        return None

    def finish(self) -> Outcome:
        try:
            return self._process()
        except Exception as error:
            return self._failed(error)
        finally:
            del self.retriever
            memory.after_job(self._pixels)

    def _warn_of_other_files(self) -> None:
        held = self._record.stamp if self._record and self._record.is_product else None
        new = self._stamp
        same_job = held and (held.scene, held.aoi_digest) == (new.scene, new.aoi_digest)
        if (
            held
            and same_job
            and held.version == new.version
            and held.inputs_digest != new.inputs_digest
        ):
            _log.warning(
                "%s: this replaces a product made from other files of the scene. "
                "To keep two crops of one scene, give each an AOI.",
                new.scene,
            )

    def _process(self) -> Outcome:
        self._warn_of_other_files()
        try:
            plan, self._pixels = self.retriever.plan, self.retriever.area.window.size
            self._stamp = replace(self._stamp, ancillary_digest=ancillary_digest(plan))
            self._note_analyses(plan)
            if (record := self._record) and not should_replace(self._stamp, record, self._force):
                return self._standing(record)
            if (
                record
                and would_lose_anchor(plan, self._stamp, record)
                and is_whole(self._store, self._keys, record)
            ):
                why = "its analysis could not be fetched, so the anchored product stands"
                return replace(self._standing(record), reason=why)
            retrieval = self.retriever.retrieve()
            self._note_analyses(retrieval.plan)  # the sample may show that none could help
        except SkippedError as skip:
            document = skip_document(self._aoi, self._stamp, str(skip))
            better = commit(self._store, self._keys, self._stamp, document, self._force)
            return self._standing(better) if better else self._outcome("skipped", str(skip))
        return self._publish(retrieval)

    def _note_analyses(self, plan: Plan) -> None:
        by_rank = sorted(plan.lookups, key=lambda lookup: lookup.rank)
        held = self._record.stamp if self._record else None
        is_redone = held and held.provisional and held.scene == self._stamp.scene
        self._stamp = replace(
            self._stamp,
            provisional=plan.provisional,
            guess_is_missing=plan.why_no_guess is not None,
            analyses={lookup.source: lookup.rank for lookup in by_rank},
            acquired=timestamp(self._reader.metadata.acquired),
            backfill=self._stamp.backfill or bool(held and is_redone and held.backfill),
        )

    def _publish(self, retrieval: Retrieval) -> Outcome:
        store, keys = self._store, self._keys
        token = secrets.token_hex(8)
        with tempfile.TemporaryDirectory(prefix="thermoshore-") as scratch:
            assets = write_assets(retrieval, Path(scratch), keys.item_id)
            product = describe_product(retrieval, self._aoi, assets, token)
            item = item_document(self._aoi, self._stamp, product, self._source.origin)
            check_level(store, self._aoi.id, keys, self._stamp, claim=True)
            uploads = {f"{keys.folder}{token}/{path.name}": path for path in assets.files.values()}
            try:
                threads.each("files", lambda key: store.put_file(key, uploads[key]), uploads)
            except Exception:
                store.discard(uploads)
                raise
        if better := commit(store, keys, self._stamp, item, self._force):
            store.discard(uploads)
            return self._standing(better)
        return self._outcome("published", item=store.href(keys.item))

    def _standing(self, record: Record) -> Outcome:
        better = f"the store holds a better version, {record.stamp.scene}"
        if record.stamp.version > self._stamp.version:
            better = "the store holds this scene from a newer Thermoshore"
        outranked = is_outranked(self._stamp, record)
        if record.is_product:
            href = self._store.href(self._keys.item)
            return self._outcome("unchanged", better if outranked else None, href)
        return self._outcome(
            "skipped", f"{better}: {record.reason}" if outranked else record.reason
        )

    def _outcome(
        self, status: Status, reason: str | None = None, item: str | None = None
    ) -> Outcome:
        return Outcome(str(self._stamp.scene), self._aoi.id, status, reason, item, self._keys.item)

    def _failed(self, error: Exception) -> Outcome:
        if isinstance(error, OSError):
            reason = describe_os_error(error)
        elif isinstance(error, ThermoshoreError):
            reason = str(error)
        else:
            _log.debug("unexpected fault", exc_info=error)
            reason = f"unexpected {type(error).__name__}: {error}. Please report this as a bug."
        reason = " ".join(reason.split())
        retryable = isinstance(error, TransientError | OSError | MemoryError)
        with suppress(ThermoshoreError):  # the store may be what failed
            record_failure(self._store, self._aoi, self._stamp.scene, reason, retryable=retryable)
        failed = Outcome(str(self._stamp.scene), self._aoi.id, "failed", reason)
        return replace(failed, retryable=retryable, bad_input=isinstance(error, InputError))
