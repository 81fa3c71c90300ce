"""Runs a job message."""

from collections.abc import Sequence
from datetime import datetime

from sstcore.config.model import Aoi
from sstcore.errors import ThermoshoreError, TransientError
from sstcore.formats.stac import timestamp
from sstcore.jobs.job import run_scene
from sstcore.runtime.storage import Store
from sstcore.scenes.product_id import ProductId
from sstcore.service.access import NotAllowedError
from sstcore.service.cancelling import is_cancelled
from sstcore.service.deployment import Deployment
from sstcore.service.messages import JobMessage
from sstcore.store.layout import JobKeys
from sstcore.store.outcome import Outcome
from sstcore.store.records import read_record, record_failure


def run_job(deployment: Deployment, job: JobMessage) -> list[Outcome]:
    if is_cancelled(deployment, job):
        return []
    source, store = job.scene.source(), deployment.products
    try:
        deployment.allowed.check_source(source)
    except NotAllowedError as error:
        record_job_failure(deployment, job, str(error))
        raise
    aois, configured_at = job.load_aois(deployment)
    if job.request:
        aois = [aoi for aoi in aois if not _overtaken(store, aoi, source.product_id, configured_at)]
    backfill = job.backfill is not None
    return run_scene(
        source, aois, store, configured_at=configured_at, force=job.force, backfill=backfill
    )


def raise_failures(outcomes: Sequence[Outcome]) -> None:
    """A message comes again while any of its jobs may yet succeed. Finished ones cost one read."""
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    if failed:
        cause = " ".join(f"{job.scene} over {job.aoi}: {job.reason}" for job in failed)
        raise (TransientError if any(job.retryable for job in failed) else ThermoshoreError)(cause)


def record_job_failure(
    deployment: Deployment, job: JobMessage, cause: str, retryable: bool = False
) -> None:
    """For a failure outside the pipeline, which records its own."""
    aois, _ = job.load_aois(deployment)
    scene = job.scene.source().product_id
    for aoi in aois:
        record_failure(deployment.products, aoi, scene, cause, retryable=retryable)


def _overtaken(store: Store, aoi: Aoi, scene: ProductId, requested: datetime) -> bool:
    """A request's settings never get newer, so no retry could get it past a later request."""
    record = read_record(store, JobKeys.of(aoi.key, scene).item)
    if record is None:
        return False
    stamp = record.stamp
    return stamp.aoi_digest != aoi.digest and stamp.configured_at > timestamp(requested)
