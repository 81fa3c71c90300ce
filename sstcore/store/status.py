"""What a store published, skipped or failed, from its records. The catalogs are not trusted."""

from collections import defaultdict
from dataclasses import dataclass, replace

from sstcore.errors import InputError, nearest_hint
from sstcore.formats.areas.keys import safe_key
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.scenes.product_id import ProductId
from sstcore.store.fingerprint import PROCESSING_VERSION, processing_version
from sstcore.store.layout import AOIS_PREFIX, ROOT_KEY, DamagedDocumentError, JobKeys, decode
from sstcore.store.outcome import Outcome, Status
from sstcore.store.published import ALWAYS, Span
from sstcore.store.records import Record, read_record


@dataclass(frozen=True)
class Failure:
    scene: ProductId
    aoi: str
    aoi_digest: str | None
    reason: str
    retryable: bool
    updated: str
    version: int = PROCESSING_VERSION

    def is_cured_by(self, record: Record) -> bool:
        """Failure records are never deleted, so a later success must be told from the record."""
        stamp = record.stamp
        if stamp.scene != self.scene:
            return stamp.scene.level == self.scene.level and stamp.scene.rank > self.scene.rank
        is_same_job = stamp.aoi_digest == self.aoi_digest and stamp.version >= self.version
        return is_same_job or record.properties["updated"] >= self.updated


def read_failure(store: Store, keys: JobKeys) -> Failure | None:
    stored = store.get(keys.failure)
    if stored is None:
        return None
    properties = decode(stored.data, store.href(keys.failure))["properties"]
    return Failure(
        ProductId.parse(properties["thermoshore:scene"]),
        properties["thermoshore:aoi"],
        properties.get("thermoshore:aoi_digest"),
        properties["thermoshore:reason"],
        properties["thermoshore:retryable"],
        properties["updated"],
        processing_version(properties),
    )


def read_status(store: Store, aoi: str | None = None, span: Span = ALWAYS) -> list[Outcome]:
    """One outcome for each acquisition over each AOI, by AOI and date. `aoi` is an id or a key."""
    present: dict[JobKeys, set[str]] = defaultdict(set)
    for listed in store.list(AOIS_PREFIX):
        keys = JobKeys.containing(listed.key)
        if keys and listed.key in (keys.item, keys.failure):
            present[keys].add(listed.key)
    if not present:
        require_store(store)
    aoi_keys = {keys.aoi_key for keys in present}
    if aoi is not None:
        chosen = aoi if aoi in aoi_keys else safe_key(aoi)
        if chosen not in aoi_keys:
            hint = nearest_hint(aoi, aoi_keys) if aoi_keys else "The store is empty."
            raise InputError(f"the store has no record of AOI '{aoi}'. {hint}")
        aoi_keys = {chosen}
    # Skips and failures have only a day, so the span goes by whole days.
    first = f"{span.start:%Y%m%d}" if span.start else "0"
    last = f"{span.end:%Y%m%d}" if span.end else "9"
    wanted = [k for k in present if k.aoi_key in aoi_keys and first <= k.acquisition[-8:] <= last]

    def outcome(keys: JobKeys) -> Outcome | None:
        try:
            return _outcome(store, keys, has_failure=keys.failure in present[keys])
        except (DamagedDocumentError, InputError, LookupError, TypeError, ValueError):
            reason = f"a record in {store.href(keys.folder)} is damaged. Delete it and run again."
            return Outcome(keys.acquisition, keys.aoi_key, "failed", reason)

    in_order = sorted(wanted, key=lambda keys: (keys.aoi_key, keys.acquisition[-8:], keys))
    return [found for found in threads.each("files", outcome, in_order) if found]


def require_store(store: Store) -> None:
    """Refuses a place that Thermoshore never wrote to, which is most likely a mistyped one."""
    if not store.exists(ROOT_KEY) and not any(store.list(AOIS_PREFIX)):
        raise InputError(
            f"{store.href('')} is no store, or is still empty. Name the --out of `thermoshore "
            "run`, or a stack's Store output."
        )


def _outcome(store: Store, keys: JobKeys, has_failure: bool) -> Outcome | None:
    record = read_record(store, keys.item)
    failure = read_failure(store, keys) if has_failure else None
    item = store.href(keys.item) if record and record.is_product else None
    version = record.stamp.version if record else None
    if failure and not (record and failure.is_cured_by(record)):
        failed = Outcome(str(failure.scene), failure.aoi, "failed", failure.reason, item)
        return replace(failed, retryable=failure.retryable, version=version)
    if record is None:
        return None
    scene, aoi = str(record.stamp.scene), record.properties["thermoshore:aoi"]
    status: Status = "published" if item else "skipped"
    return Outcome(scene, aoi, status, record.reason, item, keys.item, version=version)
