"""Many jobs on one machine: which scenes meet which AOIs, and a pool that runs them."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from sstcore.config.aoi import Aoi, CatalogRef
from sstcore.config.model import Config, whole_scene_aoi
from sstcore.errors import InputError, NotFoundError, ThermoshoreError
from sstcore.formats.areas.geometry import normalise, stac_bbox, swap_hint
from sstcore.jobs.job import run_scene
from sstcore.retrieval.area import outline_lonlat
from sstcore.runtime import threads
from sstcore.runtime.remote import is_remote
from sstcore.runtime.storage import Store
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource
from sstcore.search.finding import find_scene, search_scenes
from sstcore.store.index import index_item
from sstcore.store.outcome import Outcome

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SceneJobs:
    source: SceneSource
    aois: list[Aoi]


def named_scenes(text: str, catalog: CatalogRef) -> list[SceneSource]:
    """What a user means by a scene: files if they exist, else an id to look up."""
    is_id = text[:1] in "Ll" and text[2:4].isdigit() and text.replace("_", "").isalnum()
    if not is_id or Path(text).exists():
        return locate_scenes(text)
    try:
        return [find_scene(catalog, text).source]
    except NotFoundError as error:
        raise InputError(str(error)) from error


def work_on_scenes(
    sources: Sequence[SceneSource], aois: Sequence[Aoi], config: Config
) -> list[SceneJobs]:
    """Each scene with the AOIs that it meets; with no AOIs, each scene whole."""
    if not aois:
        return [_whole(source, config) for source in sources]
    outlines = [_outline(source) for source in sources]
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
        for each in search_scenes(aoi.catalog, aoi.geojson, since, end):
            key = each.source.product_id, aoi.catalog
            work.setdefault(key, SceneJobs(each.source, [])).aois.append(aoi)
    return sorted(work.values(), key=lambda each: each.source.product_id.acquired)


def run_work(
    work: Sequence[SceneJobs],
    store: Store,
    *,
    configured_at: datetime,
    workers: int = 1,
    force: bool = False,
) -> Iterator[Outcome]:
    """Runs and indexes the jobs, and yields each outcome as it comes."""

    def run(each: SceneJobs) -> list[Outcome]:
        outcomes = run_scene(
            each.source, each.aois, store, configured_at=configured_at, force=force
        )
        # Unchanged jobs too: an earlier run may have been stopped between its item and its index.
        for key in filter(None, (outcome.key for outcome in outcomes)):
            index_item(store, key)
        return outcomes

    # One job at a time stays on this thread, where Ctrl-C reaches it.
    done = (
        map(run, work)
        if workers == 1
        else threads.stream("tasks", run, work, workers, in_order=False)
    )
    for outcomes in done:
        yield from outcomes


def _whole(source: SceneSource, config: Config) -> SceneJobs:
    return SceneJobs(
        source, [whole_scene_aoi(source.product_id.path, source.product_id.row, config)]
    )


def _outline(source: SceneSource) -> BaseGeometry | None:
    """None when it cannot be told, which the job will then explain."""
    try:
        if source.footprint and any(map(is_remote, source.files.values())):
            footprint = normalise(source.footprint)
            return None if footprint.is_empty else footprint
        with SceneReader(source) as reader:
            return outline_lonlat(reader.geobox)
    except ThermoshoreError:
        return None


def _meets(aoi: Aoi, outline: BaseGeometry | None) -> bool:
    return outline is None or aoi.geometry is None or aoi.geometry.intersects(outline)
