"""Runs a search of the catalog, and queues the jobs that it finds due."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from sstcore.ancillary import availability
from sstcore.config.model import Aoi
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource
from sstcore.service import queues
from sstcore.service.cancelling import is_cancelled
from sstcore.service.deployment import Deployment
from sstcore.service.due import Due, due_jobs, spend_rounds
from sstcore.service.fan_out import jobs_for, touched
from sstcore.service.messages import SearchMessage
from sstcore.service.wrs import WHOLE_EARTH, scenes_per_day

log = logging.getLogger(__name__)

# A piece of a search: a few pages of the catalog, and one look at the store for each job.
PIECE_DAYS, PIECE_JOBS = 366, 2000
MOST_PIECES_AT_ONCE = 100


def run_search(deployment: Deployment, search: SearchMessage) -> int:
    """Queues a search's jobs, or its pieces if it is too large. Returns the number of jobs."""
    if is_cancelled(deployment, search):
        return 0
    aois, _ = search.load_aois(deployment)
    if pieces := list(_pieces(search, aois)):
        queues.send(deployment.setting("SEARCH_QUEUE"), pieces)
        return 0
    availability.forget()  # A warm function would go by an earlier search's answers.
    count = 0
    for catalog in {aoi.catalog for aoi in aois}:
        count += _queue_jobs(deployment, search, [aoi for aoi in aois if aoi.catalog == catalog])
    log.info(
        "search", extra={"aois": len(aois), "start": search.start, "end": search.end, "jobs": count}
    )
    return count


def _queue_jobs(deployment: Deployment, search: SearchMessage, aois: Sequence[Aoi]) -> int:
    """For AOIs of one catalog, in which a product id names one set of files."""
    work = list(find_work(deployment, aois, search.start, search.end))
    found = [
        (source.product_id, aoi)
        for source, under in work
        for aoi in under
        if not (search.scheduled and aoi.start and source.product_id.acquired < aoi.start)
    ]
    if search.force:
        due = [Due(*job) for job in found]
    else:
        due = due_jobs(deployment, found, search.scheduled)
    by_scene: dict[ProductId, list[Aoi]] = defaultdict(list)
    for job in due:
        by_scene[job.scene].append(job.aoi)
    options = search.request, search.force, search.backfill
    jobs = (job for s, _ in work for job in jobs_for(s, by_scene[s.product_id], *options))
    queues.send(deployment.setting("JOB_QUEUE"), jobs)
    spend_rounds(deployment, due)
    return len(due)


def find_work(
    deployment: Deployment, aois: Sequence[Aoi], start: datetime, end: datetime
) -> Iterator[tuple[SceneSource, list[Aoi]]]:
    """Each scene of the period, with the AOIs that it touches."""
    from sstcore.search.finding import search_scenes  # slow to import, and planning needs none

    for catalog in {aoi.catalog for aoi in aois}:
        deployment.allowed.check_catalog(catalog)
        sharing = [aoi for aoi in aois if aoi.catalog == catalog]
        for found in search_scenes(catalog, _outline(sharing), start, end):
            if under := touched(found.source, sharing):
                yield found.source, under


def expected_jobs(aois: Sequence[Aoi], start: datetime, end: datetime) -> float:
    days = (end - start) / timedelta(days=1)
    return days * sum(scenes_per_day(aoi.bbox or WHOLE_EARTH) for aoi in aois)


def _pieces(search: SearchMessage, aois: Sequence[Aoi]) -> Iterator[SearchMessage]:
    """None if the search is small enough. Pieces share their ends, so no scene is missed."""
    span = search.end - search.start
    size = max(
        span / timedelta(PIECE_DAYS), expected_jobs(aois, search.start, search.end) / PIECE_JOBS
    )
    count = min(math.ceil(size), span.days, MOST_PIECES_AT_ONCE)
    if count > 1:
        moments = [search.start + span * number / count for number in range(count + 1)]
        for start, end in pairwise(moments):
            yield search.model_copy(update={"start": start, "end": end})


def _outline(aois: Sequence[Aoi]) -> dict[str, Any]:
    """A simple shape around the AOIs. Short edges never read as a jump across ±180°."""
    import shapely

    boxes = shapely.envelope(shapely.get_parts([aoi.geometry for aoi in aois]))
    return dict(shapely.geometry.mapping(shapely.segmentize(shapely.union_all(boxes), 10)))
