"""Many jobs on one machine: which scenes meet which AOIs, and a pool that runs them."""

import functools
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from sstcore.ancillary import availability
from sstcore.config.aoi import Aoi, CatalogRef
from sstcore.config.model import Config, whole_scene_aoi
from sstcore.errors import InputError, NotFoundError, SceneError, ThermoshoreError, TransientError
from sstcore.formats.areas.geometry import normalise, stac_bbox, swap_hint
from sstcore.jobs.job import run_scene
from sstcore.retrieval.area import outline_lonlat
from sstcore.runtime import remote, threads
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.storage import Store
from sstcore.scenes import archive
from sstcore.scenes.locate import locate_scenes, unreadable
from sstcore.scenes.product_id import ProductId, why_unusable
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource
from sstcore.search.finding import find_scene, search_scenes
from sstcore.store.index import index_item
from sstcore.store.outcome import Outcome

_log = logging.getLogger(__name__)
_MOST_AT_ONCE = 8
# About 11 million pixels, a fifth of a scene, for all the jobs under way together.
_KM2_AT_ONCE = 10_000
_DEGREE_KM, _MARGIN_KM = 111, 4
_MOST_FRUITLESS_ROUNDS = 2


@dataclass(frozen=True)
class SceneJobs:
    source: SceneSource
    aois: list[Aoi]


_Done = tuple[SceneJobs, list[Outcome]]


def named_scenes(text: str, catalog: CatalogRef, among_others: bool = False) -> list[SceneSource]:
    """What a user means by a scene: files if they exist, else an id to look up.

    `among_others`: more were named, so a damaged one fails as a job and does not stop them.
    """
    is_id = text[:1] in "Ll" and text[2:4].isdigit() and text.replace("_", "").isalnum()
    try:
        if not is_id or Path(text).exists():
            return locate_scenes(text, among_others)
        if fault := why_unusable(text):
            return [unreadable(text, fault)]
        return [find_scene(catalog, text).source]
    except SceneError as error:
        if not among_others:
            raise
        return [unreadable(text, str(error))]
    except NotFoundError as error:
        raise InputError(str(error)) from error


def work_on_scenes(
    sources: Sequence[SceneSource], aois: Sequence[Aoi], config: Config
) -> list[SceneJobs]:
    """Each scene with the AOIs that it meets; with no AOIs, each scene whole."""
    if not aois:
        return [_whole(source, config) for source in sources]
    outlines = list(threads.stream("tasks", _outline, sources, _MOST_AT_ONCE))
    work = [
        SceneJobs(source, [aoi for aoi in aois if _meets(aoi, outline)])
        for source, outline in zip(sources, outlines, strict=True)
    ]
    if not any(each.aois for each in work):
        aoi, outline = aois[0], outlines[0]
        assert aoi.geometry is not None and outline is not None
        spans = " ".join(f"{degrees:.2f}" for degrees in stac_bbox(outline))
        raise InputError(
            f"AOI '{aoi.id}' lies outside {sources[0].product_id}, which spans {spans} (W S E N)."
            + (swap_hint(aoi.geometry, outline) or " Check its coordinates, or name another scene.")
        )
    if missed := [str(each.source.product_id) for each in work if not each.aois]:
        _log.warning("%d of the scenes meet no AOI, such as %s.", len(missed), missed[0])
    return [each for each in work if each.aois]


def work_from_catalogs(
    aois: Sequence[Aoi], config: Config, start: datetime | None, end: datetime | None
) -> list[SceneJobs]:
    if not aois:
        if is_remote(config.catalog.location) or not Path(config.catalog.location).exists():
            raise InputError("name a SCENE, or give an area with --aoi, --bbox or --config.")
        found = search_scenes(config.catalog, None, start, end)
        return [_whole(each.source, config) for each in found]
    work: dict[tuple[ProductId, CatalogRef], SceneJobs] = {}
    for aoi in aois:
        since = start or (datetime.combine(aoi.start, time(), UTC) if aoi.start else None)
        if start is None and since and end and since > end:
            continue
        search = functools.partial(search_scenes, aoi.catalog, aoi.geojson, since, end)
        try:
            found = search()
        except TransientError:  # one unlucky page of many must not end a long run before it starts
            found = search()
        for each in found:
            key = each.source.product_id, aoi.catalog
            work.setdefault(key, SceneJobs(each.source, [])).aois.append(aoi)
    return sorted(work.values(), key=lambda each: each.source.product_id.acquired)


def run_work(
    work: Sequence[SceneJobs],
    store: Store,
    *,
    configured_at: datetime,
    workers: int | None = 1,
    force: bool = False,
) -> Iterator[Outcome]:
    """Runs and indexes the jobs, and yields the last outcome of each.

    With no number of `workers`, remote scenes overlap as far as memory allows, and outcomes keep
    the order of the work. Remote jobs that meet a passing fault are run again after the rest.
    """
    availability.forget()
    run = functools.partial(_run, store=store, configured_at=configured_at, force=force)
    at_once, fruitless = workers or _overlap(work), 0
    while work:
        # One job at a time stays on this thread, where Ctrl-C reaches it.
        done = (
            map(run, work)
            if at_once == 1
            else threads.stream("tasks", run, work, at_once, in_order=False)
        )
        again, fruitless = [], fruitless + 1
        held: list[Outcome] = []
        for each, outcomes in done if workers else _in_order(work, done):
            left = []
            for aoi, outcome in zip(each.aois, outcomes, strict=True):
                if outcome.retryable and _is_remote(each.source):
                    left.append(aoi)
                    held.append(outcome)
                else:
                    fruitless = 0
                    yield outcome
            again += [SceneJobs(each.source, left)] if left else []
        if fruitless >= _MOST_FRUITLESS_ROUNDS:
            yield from held
            return
        if work := again:
            # Many failures mean an outage, which needs longer than one unlucky request.
            remote.pause(min(len(held), _MOST_AT_ONCE) + fruitless)
            _log.info("%d jobs met a passing fault, and are run again.", len(held))


def _run(each: SceneJobs, store: Store, configured_at: datetime, force: bool) -> _Done:
    source = each.source
    if source.product_id.is_stand_in:
        # The store has no place for what is no USGS product.
        return each, [
            Outcome(str(source.product_id), a.id, "failed", source.fault) for a in each.aois
        ]
    outcomes = run_scene(source, each.aois, store, configured_at=configured_at, force=force)
    # Unchanged jobs too: an earlier run may have been stopped between its item and its index.
    for index, outcome in enumerate(outcomes):
        try:
            if outcome.key:
                index_item(store, outcome.key)
        except TransientError as error:
            reason = f"its record is stored, but not yet in the catalogs: {error}"
            outcomes[index] = replace(outcome, status="failed", reason=reason, retryable=True)
    return each, outcomes


def _in_order(work: Sequence[SceneJobs], done: Iterator[_Done]) -> Iterator[_Done]:
    """Only the outcomes wait for a slow job, while the workers go on."""
    early: dict[int, _Done] = {}
    for each in work:
        while id(each) not in early:
            finished = next(done)
            early[id(finished[0])] = finished
        yield early.pop(id(each))


def _overlap(work: Sequence[SceneJobs]) -> int:
    """A job on disk keeps the cores busy by itself, but a remote one mostly waits."""
    if not any(_is_remote(each.source) for each in work):
        return 1
    km2 = functools.cache(_km2_read)
    largest_km2 = max(sum(km2(aoi.geometry) for aoi in each.aois) for each in work)
    return max(min(int(_KM2_AT_ONCE / largest_km2), _MOST_AT_ONCE, len(work)), 1)


def _km2_read(geometry: BaseGeometry | None) -> float:
    if geometry is None:
        return _KM2_AT_ONCE
    west, south, east, north = stac_bbox(geometry)
    wide_km = (east - west) % 360 * _DEGREE_KM * math.cos(math.radians((south + north) / 2))
    return (wide_km + 2 * _MARGIN_KM) * ((north - south) * _DEGREE_KM + 2 * _MARGIN_KM)


def _is_remote(source: SceneSource) -> bool:
    return any(map(is_remote, source.files.values()))


def _whole(source: SceneSource, config: Config) -> SceneJobs:
    return SceneJobs(
        source, [whole_scene_aoi(source.product_id.path, source.product_id.row, config)]
    )


def _outline(source: SceneSource) -> BaseGeometry | None:
    """None when it cannot be told, which the job will then explain."""
    try:
        packed = source.archive and archive.is_compressed(source.archive)
        if packed and not source.footprint:
            return None
        if source.footprint and (packed or _is_remote(source)):
            footprint = normalise(source.footprint)
            return None if footprint.is_empty else footprint
        with SceneReader(source) as reader:
            return outline_lonlat(reader.geobox)
    except ThermoshoreError:
        return None


def _meets(aoi: Aoi, outline: BaseGeometry | None) -> bool:
    return outline is None or aoi.geometry is None or aoi.geometry.intersects(outline)
