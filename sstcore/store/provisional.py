"""Whether an analysis has appeared that would improve a stored result. It reads no scene."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Literal

from sstcore.config.settings import NAMED_ANALYSES

if TYPE_CHECKING:
    from sstcore.config.aoi import Aoi
    from sstcore.store.records import Record

Outlook = Literal["better", "waiting", "over"]
_OPEN_SEA = (0.0, 0.0, 0.0, 0.0)


def outlook(record: "Record", aoi: "Aoi") -> Outlook:
    """For a record made with this AOI's settings. It is over when no better analysis will come."""
    stamp = record.stamp
    awaited = {source: rank for source, rank in stamp.analyses.items() if rank}
    if not (awaited and stamp.acquired):
        return "over"
    from sstcore.ancillary.availability import better_exists
    from sstcore.ancillary.guess_files import MAY_YET_APPEAR

    acquired = datetime.fromisoformat(stamp.acquired)
    west, south, *_ = record.document.get("bbox") or aoi.bbox or _OPEN_SEA
    for source, rank in awaited.items():
        spec = source if source in NAMED_ANALYSES else getattr(aoi.settings, source, None)
        if spec and better_exists(spec, acquired, rank, (west, south, west, south)):
            return "better"
    # A fault while an old scene was run deserves the same patience as a new scene's wait.
    since = max(acquired, datetime.fromisoformat(record.properties["updated"]))
    return "waiting" if datetime.now(UTC) - since < MAY_YET_APPEAR else "over"
