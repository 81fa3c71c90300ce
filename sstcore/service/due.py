"""Which jobs of a search are worth queuing, and how often the schedule repeats one that fails."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sstcore.config.model import Aoi
from sstcore.runtime import threads
from sstcore.scenes.product_id import ProductId
from sstcore.service.deployment import Deployment
from sstcore.store.fingerprint import PROCESSING_VERSION
from sstcore.store.layout import JobKeys
from sstcore.store.records import is_settled, read_record
from sstcore.store.status import read_failure

ROUNDS = 3
"""A job with a passing fault is queued so often in all, each time with a message's attempts."""


@dataclass(frozen=True)
class Due:
    scene: ProductId
    aoi: Aoi
    round_key: str | None = None
    """The mark of the round that the schedule spends on a failed job."""


def due_jobs(
    deployment: Deployment, jobs: Iterable[tuple[ProductId, Aoi]], scheduled: bool
) -> list[Due]:
    """Someone who asks gets every failed job again. The schedule would never stop asking."""

    def judge(job: tuple[ProductId, Aoi]) -> Due | None:
        scene, aoi = job
        if is_settled(deployment.products, aoi, scene):
            return None
        return _next_round(deployment, scene, aoi) if scheduled else Due(scene, aoi)

    return [due for due in threads.each("files", judge, jobs) if due]


def spend_rounds(deployment: Deployment, queued: Sequence[Due]) -> None:
    keys = [due.round_key for due in queued if due.round_key]
    threads.each("files", lambda key: deployment.rounds.put(key, b""), keys)


def _next_round(deployment: Deployment, scene: ProductId, aoi: Aoi) -> Due | None:
    store, keys = deployment.products, JobKeys.of(aoi.key, scene)
    failure = read_failure(store, keys)
    if failure is None or (failure.scene, failure.aoi_digest) != (scene, aoi.digest):
        return Due(scene, aoi)
    record = read_record(store, keys.item)
    written = record.properties["updated"] if record else ""
    if written >= failure.updated or failure.version < PROCESSING_VERSION:
        return Due(scene, aoi)
    if not failure.retryable:
        return None
    # New settings or software, or a success since, start the count again.
    name = hashlib.sha256(f"{aoi.digest} {written} {failure.version}".encode()).hexdigest()[:16]
    marks = (f"{aoi.key}/{scene}/{name}-{number}" for number in range(2, ROUNDS + 1))
    unspent = next((key for key in marks if not deployment.rounds.exists(key)), None)
    return Due(scene, aoi, unspent) if unspent else None
