"""Plans the searches of the schedule and of a backfill. Neighbouring AOIs share one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from pydantic import StrictBool, ValidationError

from sstcore.config.model import CatalogRef
from sstcore.config.schema import Schema, explain
from sstcore.errors import InputError
from sstcore.formats.dates import parse_end, parse_start
from sstcore.service import queues
from sstcore.service.deployed_config import Entry, read_deployed
from sstcore.service.deployment import Deployment
from sstcore.service.messages import SearchMessage
from sstcore.service.wrs import MISSIONS, expected_scenes

# A month of a tile's scenes is about one page of a catalog.
TILE_DEG, SEARCH_AOIS = 5, 200
FIRST_THERMAL_SCENE = MISSIONS[0][0]


class BackfillEvent(Schema):
    start: str | None = None
    end: str | None = None
    aois: list[str] | None = None
    force: StrictBool = False


@dataclass(frozen=True)
class Backfill:
    starts: list[tuple[Entry, datetime]]
    end: datetime
    force: bool

    @classmethod
    def of(cls, deployment: Deployment, event: Mapping[str, Any]) -> "Backfill":
        """From the given start, or else each AOI's own."""
        try:
            asked = BackfillEvent.model_validate(event)
        except ValidationError as error:
            raise explain(error, "backfill", BackfillEvent.model_fields) from error
        deployed = read_deployed(deployment.config)
        names = deployed.entries if asked.aois is None else asked.aois
        starts = []
        for entry in map(deployed.entry, dict.fromkeys(names)):
            if start := asked.start or entry.start:
                starts.append((entry, max(parse_start(start), FIRST_THERMAL_SCENE)))
            elif asked.aois:
                raise InputError(
                    f"The AOI {entry.id!r} has no start date. Give the backfill a start."
                )
        if not starts:
            raise InputError("There is nothing to backfill. Configure AOIs, and give a start date.")
        _, end = period(min(start for _, start in starts), asked.end)
        return cls(starts, end, asked.force)

    @property
    def jobs(self) -> float:
        """An estimate from the orbit, which counts finished jobs too."""
        return sum(expected_scenes(entry.bbox, start, self.end) for entry, start in self.starts)

    def queue(self, deployment: Deployment) -> int:
        """Returns the number of searches."""
        asked = None if deployment.is_first_release else datetime.now(UTC)
        searches = _searches(self.starts, self.end, force=self.force, backfill=asked)
        return queues.send(deployment.setting("SEARCH_QUEUE"), searches)


def plan_recent(
    deployment: Deployment, without: Collection[str] = (), new: Collection[str] = ()
) -> int:
    """Queues the searches of the look-back and returns their number.

    For the `new` AOIs all that it finds is past, so theirs count as a backfill.
    """
    now = datetime.now(UTC)
    since = now - timedelta(days=int(deployment.setting("LOOK_BACK_DAYS")))
    entries = read_deployed(deployment.config).entries.values()
    starts = [(entry, since) for entry in entries if has_begun(entry) and entry.id not in without]
    asked = None if deployment.is_first_release else now
    searches = [
        *_searches([pair for pair in starts if pair[0].id not in new], now, scheduled=True),
        *_searches(
            [pair for pair in starts if pair[0].id in new], now, scheduled=True, backfill=asked
        ),
    ]
    return queues.send(deployment.setting("SEARCH_QUEUE"), searches)


def has_begun(entry: Entry) -> bool:
    return entry.start is None or entry.start <= datetime.now(UTC).date()


def period(start: datetime, end_text: str | None) -> tuple[datetime, datetime]:
    """Nothing is found in the future, so a period ends now at the latest."""
    now = datetime.now(UTC)
    end = min(parse_end(end_text), now) if end_text else now
    if start > end:
        raise InputError(
            f"The start {start:%Y-%m-%d} is after the end {end:%Y-%m-%d}. Check the dates."
        )
    return start, end


def _searches(
    starts: Sequence[tuple[Entry, datetime]], end: datetime, **options: Any
) -> Iterator[SearchMessage]:
    groups: dict[tuple[datetime, CatalogRef, float, float], list[str]] = defaultdict(list)
    # By latitude, so that each part of a crowded tile is a narrow strip.
    for entry, start in sorted(starts, key=lambda pair: pair[0].bbox[1]):
        if start <= end:
            tile = entry.bbox[0] // TILE_DEG, entry.bbox[1] // TILE_DEG
            groups[start, entry.catalog, *tile].append(entry.id)
    for (start, *_), names in groups.items():
        for first in range(0, len(names), SEARCH_AOIS):
            yield SearchMessage(
                aois=names[first : first + SEARCH_AOIS], start=start, end=end, **options
            )
