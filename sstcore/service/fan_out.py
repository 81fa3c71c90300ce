"""Which AOIs a scene touches, and how they are packed into job messages."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from sstcore.config.model import Aoi
from sstcore.errors import InputError
from sstcore.scenes.source import SceneSource
from sstcore.service.messages import JobMessage, SceneFiles
from sstcore.service.wrs import SWATH_KM, WHOLE_EARTH, area_km2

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


def work_km2(aoi: Aoi) -> float:
    """The most that one job reads."""
    return min(area_km2(aoi.bbox or WHOLE_EARTH), SCENE_KM2)


def jobs_for(
    source: SceneSource,
    aois: Iterable[Aoi],
    request: str | None = None,
    force: bool = False,
    backfill: datetime | None = None,
) -> Iterator[JobMessage]:
    packs: list[list[Aoi]] = []
    for aoi in sorted(aois, key=_neighbourhood):
        if packs and len(packs[-1]) < JOB_AOIS and sum(map(work_km2, [*packs[-1], aoi])) <= JOB_KM2:
            packs[-1].append(aoi)
        else:
            packs.append([aoi])
    for pack in packs:
        yield JobMessage(
            scene=SceneFiles.of(source),
            aois=[aoi.id for aoi in pack],
            request=request,
            force=force,
            backfill=backfill,
        )


def _neighbourhood(aoi: Aoi) -> tuple[float, float]:
    west, south, _, _ = aoi.bbox or WHOLE_EARTH
    return round(south, 1), west
