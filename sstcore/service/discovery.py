"""Searches the catalog for scenes with no outcome yet: recent ones, or those of given dates."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

from pydantic import StrictBool, ValidationError

from sstcore.config.model import Aoi, CatalogRef
from sstcore.config.schema import Schema, explain
from sstcore.errors import InputError
from sstcore.formats.dates import parse_end, parse_start
from sstcore.scenes.source import SceneSource
from sstcore.service import queues
from sstcore.service.deployed_config import Entry, read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.fan_out import jobs_for, touched, unsettled
from sstcore.service.messages import JobMessage, SearchMessage
from sstcore.service.wrs import WHOLE_EARTH, scenes_per_day

log = logging.getLogger(__name__)

# AOIs that start in the same tile share a search, so that a crowded coast costs one request.
TILE_DEG, SEARCH_AOIS = 2, 100
# A piece of a search: a few pages of the catalog, and one look at the store for each job.
PIECE_DAYS, PIECE_JOBS = 366, 1000
MOST_PIECES_AT_ONCE = 100
FIRST_THERMAL_SCENE = datetime(1982, 7, 16, tzinfo=UTC)  # the launch of Landsat 4


class Backfill(Schema):
    start: str | None = None
    end: str | None = None
    aois: list[str] | None = None
    force: StrictBool = False


def plan_recent(deployment: Deployment) -> int:
    """Queues the scheduled searches and returns their number."""
    now = datetime.now(UTC)
    since = now - timedelta(days=int(deployment.setting("LOOK_BACK_DAYS")))
    entries = read_deployed(deployment.config).entries.values()
    starts = [(entry, max(since, parse_start(entry.start or since))) for entry in entries]
    return queues.send(deployment.setting("SEARCH_QUEUE"), _searches(starts, now, scheduled=True))


def plan_backfill(deployment: Deployment, event: Mapping[str, Any]) -> int:
    """Queues searches from the given start, or else each AOI's own. Returns their number."""
    try:
        backfill = Backfill.model_validate(event)
    except ValidationError as error:
        raise explain(error, "backfill", Backfill.model_fields) from error
    deployed = read_deployed(deployment.config)
    names = deployed.entries if backfill.aois is None else backfill.aois
    starts = []
    for entry in map(deployed.entry, dict.fromkeys(names)):
        if start := backfill.start or entry.start:
            starts.append((entry, max(parse_start(start), FIRST_THERMAL_SCENE)))
        elif backfill.aois:
            raise InputError(f"The AOI {entry.id!r} has no start date. Give the backfill a start.")
    if not starts:
        raise InputError("There is nothing to backfill. Configure AOIs, and give a start date.")
    _, end = period(min(start for _, start in starts), backfill.end)
    return queues.send(
        deployment.setting("SEARCH_QUEUE"), _searches(starts, end, force=backfill.force)
    )


def period(start: datetime, end_text: str | None) -> tuple[datetime, datetime]:
    """Nothing is found in the future, so a period ends now at the latest."""
    now = datetime.now(UTC)
    end = min(parse_end(end_text), now) if end_text else now
    if start > end:
        raise InputError(
            f"The start {start:%Y-%m-%d} is after the end {end:%Y-%m-%d}. Check the dates."
        )
    return start, end


def run_search(deployment: Deployment, search: SearchMessage) -> int:
    """Queues a search's jobs, or its pieces if it is too large. Returns the number of jobs."""
    aois, _ = search.load_aois(deployment)
    if pieces := list(_pieces(search, aois)):
        queues.send(deployment.setting("SEARCH_QUEUE"), pieces)
        return 0
    count = 0
    jobs: list[JobMessage] = []
    for source, under in find_work(deployment, aois, search.start, search.end):
        due = under
        if not search.force:
            due = unsettled(deployment.products, source.product_id, under, not search.scheduled)
        jobs += jobs_for(source, due, search.request, search.force)
        count += len(due)
    queues.send(deployment.setting("JOB_QUEUE"), jobs)
    log.info(
        "search", extra={"aois": len(aois), "start": search.start, "end": search.end, "jobs": count}
    )
    return count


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


def _searches(
    starts: Sequence[tuple[Entry, datetime]], end: datetime, **options: Any
) -> Iterator[SearchMessage]:
    groups: dict[tuple[datetime, CatalogRef, float, float], list[str]] = defaultdict(list)
    for entry, start in starts:
        if start <= end:
            tile = entry.bbox[0] // TILE_DEG, entry.bbox[1] // TILE_DEG
            groups[start, entry.catalog, *tile].append(entry.id)
    for (start, *_), names in groups.items():
        for first in range(0, len(names), SEARCH_AOIS):
            yield SearchMessage(
                aois=names[first : first + SEARCH_AOIS], start=start, end=end, **options
            )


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
