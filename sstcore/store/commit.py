"""The commit protocol: assets go under new keys, then one conditional write of the item decides."""

import random
import time
from collections.abc import Iterator
from contextlib import suppress

from sstcore.errors import StoreError, TransientError
from sstcore.formats.stac import Document
from sstcore.runtime.storage import ConflictError, Store
from sstcore.store.layout import (
    FORMAT_VERSION,
    DamagedDocumentError,
    JobKeys,
    decode,
    encode,
    level_key,
)
from sstcore.store.records import Record, Stamp, read_record

_MOST_ATTEMPTS = 40


def attempts(href: str) -> Iterator[None]:
    """Turns at a contended key, with a random, growing pause so that writers fall out of step."""
    for attempt in range(_MOST_ATTEMPTS):
        if attempt > 1:
            time.sleep(random.uniform(0, min(0.01 * attempt, 0.25)))
        yield
    raise TransientError(f"other writers kept changing {href}. Try again.")


def is_outranked(stamp: Stamp, record: Record) -> bool:
    """Whether the record is of a better scene, or by newer software. `--force` beats neither."""
    held = record.stamp
    is_better = held.scene.level == stamp.scene.level and held.scene.rank > stamp.scene.rank
    return is_better or held.version > stamp.version


def should_replace(stamp: Stamp, record: Record | None, force: bool) -> bool:
    if record is None:
        return True
    held = record.stamp
    if held.scene.level != stamp.scene.level:
        if record.is_product:
            raise _mixed_levels(record.properties["thermoshore:aoi"], held.scene.level, stamp)
        return True
    if is_outranked(stamp, record):
        return False
    if held.aoi_digest != stamp.aoi_digest and held.configured_at > stamp.configured_at:
        raise TransientError(
            "the store holds this scene from a newer configuration than this job's. Run it again."
        )
    if force or held.inputs_digest != stamp.inputs_digest:
        return True
    return held.ancillary_digest != stamp.ancillary_digest and not has_worse_analysis(stamp, held)


def has_worse_analysis(stamp: Stamp, held: Stamp) -> bool:
    """A passing failure to fetch an analysis must not undo a product that had it."""
    return (stamp.guess_is_missing and not held.guess_is_missing) or any(
        rank > held.analyses.get(source, rank) for source, rank in stamp.analyses.items()
    )


def make_final(store: Store, keys: JobKeys, record: Record) -> None:
    """Ends a record's wait for a better analysis, unless another writer has just replaced it."""
    properties = record.properties | {"thermoshore:provisional": False}
    with suppress(ConflictError):
        store.replace(
            keys.item, encode(record.document | {"properties": properties}), record.stored
        )


def commit(
    store: Store, keys: JobKeys, stamp: Stamp, document: Document, force: bool
) -> Record | None:
    """Writes the document unless a better one stands, and returns that one, or else None."""
    data = encode(document)
    for _ in attempts(store.href(keys.item)):
        record = read_record(store, keys.item)
        if record and record.stored.data == data:
            break  # our own write landed, though its answer was lost
        if not should_replace(stamp, record, force):
            return record
        with suppress(ConflictError):
            store.replace(keys.item, data, record.stored if record else None)
            break
    return None


def check_level(store: Store, aoi_id: str, keys: JobKeys, stamp: Stamp, *, claim: bool) -> None:
    """An AOI's first product claims its level, so two writers cannot each start with another."""
    key, level = level_key(keys.aoi_key), stamp.scene.level
    for _ in attempts(store.href(key)):
        if stored := store.get(key):
            held = decode(stored.data, store.href(key)).get("level")
            if held not in (1, 2):
                raise DamagedDocumentError(store.href(key))
            if held != level:
                raise _mixed_levels(aoi_id, held, stamp)
            return
        with suppress(ConflictError):
            if claim:
                document = {"thermoshore:format_version": FORMAT_VERSION, "level": level}
                store.put(key, encode(document), if_absent=True)
            return


def _mixed_levels(aoi_id: str, held: int, stamp: Stamp) -> StoreError:
    return StoreError(
        f"AOI '{aoi_id}' holds Level-{held} products, and Level {stamp.scene.level} gives another "
        "kind of temperature (buoy depth, skin). Use a second AOI id for it."
    )
