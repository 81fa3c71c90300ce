"""How a job ended."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["published", "unchanged", "skipped", "failed"]


@dataclass(frozen=True)
class Outcome:
    scene: str
    aoi: str
    status: Status
    reason: str | None = None
    item: str | None = None
    """The path or URL of the STAC item, when the store holds a product for the job."""
    key: str | None = None
    """The key of the job's record, to be indexed; None after a failure."""
    retryable: bool = False
    bad_input: bool = False
    """A file that a setting names is at fault, and not the scene."""
    version: int | None = None
    """The processing version of what the store holds, where `read_status` gives the outcome."""

    def to_json(self) -> dict[str, str | None]:
        return {name: getattr(self, name) for name in ("scene", "aoi", "status", "reason", "item")}
