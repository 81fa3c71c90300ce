"""From a USGS notice to jobs."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

from sstcore.config.model import CatalogRef
from sstcore.errors import InputError, NotFoundError, TransientError
from sstcore.formats.stac import read_document
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource, source_from_item
from sstcore.search.named_catalogs import resolve_catalog
from sstcore.service import queues
from sstcore.service.deployed_config import Deployed, Entry
from sstcore.service.deployment import Deployment
from sstcore.service.fan_out import jobs_for, touched
from sstcore.service.messages import parse_object
from sstcore.service.wrs import scene_reach

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Notice:
    product_id: ProductId
    folder: str | None


def parse_notice(body: str) -> Notice:
    """From an SQS body: an SNS envelope, or the notice itself under raw delivery."""
    message = parse_object(body, "The notice")
    if isinstance(message.get("Message"), str):
        message = parse_object(message["Message"], "The notice")
    product_id, folder = message.get("landsat_product_id"), message.get("s3_location")
    if not isinstance(product_id, str):
        raise InputError("The notice has no landsat_product_id. Check the stack's NoticeTopicArn.")
    return Notice(
        ProductId.parse(product_id), folder.rstrip("/") if isinstance(folder, str) else None
    )


def candidates(scene: ProductId, deployed: Deployed) -> dict[CatalogRef, list[Entry]]:
    """The AOIs that a scene may serve, by their catalog. This reads nothing."""
    if scene.why_no_thermal:
        return {}
    near, day = deployed.near(scene_reach(scene.path, scene.row)), scene.acquired
    by_catalog: dict[CatalogRef, list[Entry]] = defaultdict(list)
    # In runs, since neighbours mostly share a catalog and hashing one for each AOI is slow.
    for catalog, run in groupby(near, attrgetter("catalog")):
        if started := [entry for entry in run if entry.start is None or entry.start <= day]:
            by_catalog[catalog] += started
    # A catalog of unknown level is taken for Level 1, which a search also prefers.
    return {
        catalog: entries
        for catalog, entries in by_catalog.items()
        if (resolve_catalog(catalog).level or 1) == scene.level
    }


def queue_jobs(deployment: Deployment, deployed: Deployed, notice: Notice) -> int:
    """Returns the number of AOIs that the scene was queued for."""
    queued = 0
    for catalog, entries in candidates(notice.product_id, deployed).items():
        source = _source(deployment, catalog, notice)
        aois = touched(source, deployed.load(entries))
        queues.send(deployment.setting("JOB_QUEUE"), jobs_for(source, aois))
        log.info("notice", extra={"scene": str(notice.product_id), "aois": len(aois)})
        queued += len(aois)
    return queued


def _source(deployment: Deployment, catalog: CatalogRef, notice: Notice) -> SceneSource:
    """From the catalog or, while that lags or is down, from the item beside the scene's files."""
    from sstcore.search.finding import find_scene  # slow to import, and few notices come this far

    scene, allowed = notice.product_id, deployment.allowed
    allowed.check_catalog(catalog)
    try:
        return find_scene(catalog, str(scene)).source
    except (NotFoundError, TransientError) as error:
        cause = error
    beside = f"{notice.folder}/{scene}{'_ST' if scene.level == 2 else ''}_stac.json"
    try:
        if resolve_catalog(catalog).level and allowed.allows(beside):
            source = source_from_item(read_document(beside), beside)
            return replace(source, catalog=resolve_catalog(catalog).name)
    except NotFoundError:
        pass
    raise TransientError(f"The notice of {scene} came, but not its STAC item: {cause}") from cause
