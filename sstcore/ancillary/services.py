"""The daily analyses that are known by name, and their addresses. None needs an account."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

OISST_URL = (
    "https://noaa-cdr-sea-surface-temp-optimum-interpolation-pds.s3.amazonaws.com/data/v2.1/avhrr"
)
# Room for the sea beside a bay that the analysis calls land.
_MARGIN_DEG = 0.5
# Boxes end on these lines, so that all the scenes of a path and row ask for the same one.
_STEP_DEG = 0.25


@dataclass(frozen=True)
class Erddap:
    server: str
    dataset: str
    hour: int
    west_deg: float
    east_deg: float
    """The server refuses a longitude beyond its outermost cells."""


ERDDAPS = {
    "coraltemp": Erddap("https://coastwatch.noaa.gov", "noaacrwsstDaily", 12, -179.975, 179.975),
    "mur": Erddap("https://coastwatch.pfeg.noaa.gov", "jplMURSST41", 9, -179.99, 180.0),
}


def address(name: str) -> str:
    """An ERDDAP's mirror may be named by its host, or by any longer part of the dataset's URL."""
    mirror = os.environ.get(f"THERMOSHORE_{name.upper()}_URL", "").rstrip("/?")
    if name not in ERDDAPS:
        return mirror or OISST_URL
    erddap = ERDDAPS[name]
    if mirror.endswith(".nc"):
        return mirror
    root = re.sub(rf"/{erddap.dataset}$", "", mirror or erddap.server)
    if not root.endswith("/griddap"):
        root = f"{root.removesuffix('/erddap')}/erddap/griddap"
    return f"{root}/{erddap.dataset}.nc"


def oisst_href(day: date, preliminary: bool) -> str:
    name = f"oisst-avhrr-v02r01.{day:%Y%m%d}{'_preliminary' if preliminary else ''}.nc"
    return f"{address('oisst')}/{day:%Y%m}/{name}"


def subset_hrefs(name: str, day: date, bbox: Sequence[float]) -> list[str]:
    """One, or two from west to east where the box crosses the antimeridian."""
    erddap = ERDDAPS[name]
    west, south, east, north = bbox
    south, north = _widened(south, north, _MARGIN_DEG)
    south, north = max(south, -89.75), min(north, 89.75)
    margin_deg = min(_MARGIN_DEG / math.cos(math.radians(max(-south, north))), 4.0)
    west, east = _widened(west, east + 360 * (east < west), margin_deg)
    spans = [
        (max(west + turn, erddap.west_deg), min(east + turn, erddap.east_deg))
        for turn in (360, 0, -360)
    ]
    query = f"analysed_sst[({day}T{erddap.hour:02}:00:00Z)][({south:g}):({north:g})]"
    return [f"{address(name)}?{query}[({a:g}):({b:g})]" for a, b in spans if a < b]


def is_subset(href: str) -> bool:
    """Whether it asks an ERDDAP for part of a grid."""
    return "?" in href and bool(re.search(r"/griddap/|\?\w+(\[|%5B)", href, re.IGNORECASE))


def _widened(low: float, high: float, margin_deg: float) -> tuple[float, float]:
    return (
        math.floor((low - margin_deg) / _STEP_DEG) * _STEP_DEG,
        math.ceil((high + margin_deg) / _STEP_DEG) * _STEP_DEG,
    )
