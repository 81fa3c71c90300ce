"""Which AOIs a scene touches, and how they are packed into job messages."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from sstcore.config.model import Aoi
from sstcore.errors import InputError
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource
from sstcore.service.messages import JobMessage, SceneFiles
from sstcore.service.wrs import SWATH_KM, WHOLE_EARTH, area_km2
from sstcore.store.layout import JobKeys
from sstcore.store.records import is_settled
from sstcore.store.status import read_failure

SCENE_KM2 = SWATH_KM**2
# One message's AOIs share the scene's reads, and must fit well within one run of `process`.
JOB_AOIS, JOB_KM2 = 20, 2 * SCENE_KM2


def touched(source: SceneSource, aois: Sequence[Aoi]) -> list[Aoi]:
    """With no usable footprint every AOI counts, and the rasters will tell."""
    from sstcore.formats.areas.geometry import normalise

    try:
        footprint = normalise(source.footprint) if source.footprint else None
    except InputError:
        footprint = None
    if footprint is None or footprint.is_empty:
        return list(aois)
    return [aoi for aoi in aois if aoi.geometry is None or footprint.intersects(aoi.geometry)]


def unsettled(store: Store, scene: ProductId, aois: Sequence[Aoi], retry_failed: bool) -> list[Aoi]:
    def is_due(aoi: Aoi) -> bool:
        if is_settled(store, aoi, scene):
            return False
        failure = None if retry_failed else read_failure(store, JobKeys.of(aoi.key, scene))
        if failure is None or failure.retryable:
            return True
        return (failure.scene, failure.aoi_digest) != (scene, aoi.digest)

    return list(compress(aois, threads.each("files", is_due, aois)))


def work_km2(aoi: Aoi) -> float:
    """The most that one job reads."""
    return min(area_km2(aoi.bbox or WHOLE_EARTH), SCENE_KM2)


def jobs_for(
    source: SceneSource, aois: Iterable[Aoi], request: str | None = None, force: bool = False
) -> Iterator[JobMessage]:
    packs: list[list[Aoi]] = []
    for aoi in sorted(aois, key=_neighbourhood):
        if packs and len(packs[-1]) < JOB_AOIS and sum(map(work_km2, [*packs[-1], aoi])) <= JOB_KM2:
            packs[-1].append(aoi)
        else:
            packs.append([aoi])
    for pack in packs:
        names = [aoi.id for aoi in pack]
        yield JobMessage(scene=SceneFiles.of(source), aois=names, request=request, force=force)


def _neighbourhood(aoi: Aoi) -> tuple[float, float]:
    west, south, _, _ = aoi.bbox or WHOLE_EARTH
    return round(south, 1), west
