"""What every reader of in-situ files is told."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

ROLES = ("temperature", "time", "clock", "station", "lon", "lat", "wind", "depth")


@dataclass(frozen=True)
class ReadOptions:
    station: str | None = None
    # Longitude and latitude, for readings that have none.
    position: tuple[float, float] | None = None
    station_list: str | None = None
    # A heading or NetCDF variable for any of ROLES.
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    sheet: str | None = None
