"""Answers an on-demand request: small work at once, large work through the queues."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from sstcore.config.model import Aoi, Config, aoi_from_geometry, whole_scene_aoi
from sstcore.errors import InputError
from sstcore.formats.dates import parse_start
from sstcore.jobs.job import run_scene
from sstcore.scenes.source import SceneSource
from sstcore.service import queues
from sstcore.service.deployed_config import Deployed, read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.discovery import expected_jobs, find_work
from sstcore.service.fan_out import SCENE_KM2, jobs_for, touched, work_km2
from sstcore.service.messages import SearchMessage, store_request
from sstcore.service.notices import candidates
from sstcore.service.planning import period
from sstcore.service.request import Request
from sstcore.store.outcome import Outcome
from sstcore.store.watch import write_watch

AT_ONCE_JOBS, AT_ONCE_KM2 = 8, SCENE_KM2
MAX_YEARS, MAX_JOBS = 20, 20_000

SceneWork = list[tuple[SceneSource, list[Aoi]]]


@dataclass(frozen=True)
class Answer:
    aois: list[Aoi]
    queued: bool = False
    outcomes: list[Outcome] = field(default_factory=list)


def answer_request(deployment: Deployment, request: Request) -> Answer:
    deployed = read_deployed(deployment.config)
    config = request.config(deployed.base, deployment.allowed)
    aois = [] if request.aoi is None else [_aoi(request, config, deployed)]
    if request.start is None:
        source = request.source(aois[0].catalog if aois else config.catalog, deployment.allowed)
        aois = aois or _aois_of_scene(source, config, deployed)
        work = [(source, aois)]
    else:
        start, end = period(parse_start(request.start), request.end)
        _check_limits(end - start, expected_jobs(aois, start, end))
        if expected_jobs(aois, start, end) > 2 * AT_ONCE_JOBS:
            _keep_licence(deployment, deployed, aois)
            stored = _stored(deployment, deployed, aois)
            search = SearchMessage(
                aois=[aois[0].id],
                request=stored,
                start=start,
                end=end,
                force=request.force,
                backfill=datetime.now(UTC),
            )
            queues.send(deployment.setting("SEARCH_QUEUE"), [search])
            return Answer(aois, queued=True)
        work = list(find_work(deployment, aois, start, end))
        for source, _ in work:
            deployment.allowed.check_source(source)

    _keep_licence(deployment, deployed, aois)
    if _is_small(work):
        store, moment = deployment.products, deployed.read_at
        runs = (run_scene(*pair, store, configured_at=moment, force=request.force) for pair in work)
        return Answer(aois, outcomes=[outcome for run in runs for outcome in run])
    stored = _stored(deployment, deployed, aois)
    jobs = (job for pair in work for job in jobs_for(*pair, stored, request.force))
    queues.send(deployment.setting("JOB_QUEUE"), jobs)
    return Answer(aois, queued=True)


def _aoi(request: Request, config: Config, deployed: Deployed) -> Aoi:
    if isinstance(request.aoi, str):
        return deployed.load([deployed.entry(request.aoi)])[0]
    aoi = aoi_from_geometry(
        "unnamed" if request.aoi_id is None else request.aoi_id, request.aoi, config
    )
    if request.aoi_id is None:
        # The same place and settings always get the same id, so a repeat is `unchanged`.
        name = f"aoi-{aoi.digest[:12]}"
        aoi = replace(aoi, id=name, title=name)
    return _apart(aoi, deployed)


def _apart(aoi: Aoi, deployed: Deployed) -> Aoi:
    if deployed.find(aoi.key):
        raise InputError(
            f"The id {aoi.id!r} is a configured AOI's, whose products this would replace. Give a "
            "GeoJSON aoi with another aoi_id."
        )
    return aoi


def _aois_of_scene(source: SceneSource, config: Config, deployed: Deployed) -> list[Aoi]:
    """The configured AOIs that the scene touches, or else the whole scene."""
    scene = source.product_id
    near = [entry for entries in candidates(scene, deployed).values() for entry in entries]
    under = touched(source, deployed.load(near))
    return under or [_apart(whole_scene_aoi(scene.path, scene.row, config), deployed)]


def _check_limits(span: timedelta, jobs: float) -> None:
    if span > timedelta(days=366 * MAX_YEARS):
        raise InputError(
            f"The dates span over {MAX_YEARS} years, which is the limit. Send several requests."
        )
    if jobs > MAX_JOBS:
        raise InputError(
            f"The AOI and dates would take about {jobs:,.0f} scenes, and the limit is "
            f"{MAX_JOBS:,}. Narrow them, or configure the AOI and backfill it."
        )


def _is_small(work: SceneWork) -> bool:
    aois = [aoi for _, under in work for aoi in under]
    return len(aois) <= AT_ONCE_JOBS and sum(map(work_km2, aois)) <= AT_ONCE_KM2


def _keep_licence(deployment: Deployment, deployed: Deployed, aois: list[Aoi]) -> None:
    """`make configure` has done so for the AOIs that it knows."""
    if aois[0].id not in deployed.entries:
        write_watch(deployment.products, aois[0].key, aois[0].watch)


def _stored(deployment: Deployment, deployed: Deployed, aois: list[Aoi]) -> str | None:
    """A request's AOIs are all configured, or else a single one that is not."""
    return None if aois[0].id in deployed.entries else store_request(deployment, aois[0])
