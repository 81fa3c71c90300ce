"""What makes a matchup, and the reasons for which a candidate is dropped."""

from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Rules:
    max_gap_min: float = 120.0
    box_px: int = 3
    # Level 3 admits humid air, without which coefficients could not be fitted in the tropics.
    min_quality: int = 3
    max_sd_k: float = 0.5


class Dropped(Enum):
    """Each value is formatted with the fields of `Rules`."""

    NO_READING = "no reading within {max_gap_min:g} minutes of the overpass (--max-gap)"
    FAILED_QC = "the readings near the overpass failed the in-situ checks"
    NO_DATA = "outside the AOI or the scene"
    LAND = "on land: check the station's position"
    CLOUD = "cloud, ice or another bad pixel"
    LOW_QUALITY = "quality below {min_quality}, as near shore or cloud (--min-quality)"
    UNEVEN = "the box's standard deviation is over {max_sd_k:g} K (--max-sd)"
    REPEATED = "the same overpass is already paired through another product"
