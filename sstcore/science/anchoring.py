"""Moves a whole scene towards a daily analysis, by as much as their two uncertainties warrant."""

import math
from dataclasses import dataclass

import numpy as np

from sstcore.science.arrays import Floats

OFFSHORE_M = 15_000.0
"""Nearer to land an analysis is poor, and what differs from it is signal."""
COOL_SKIN_K = 0.17
ANALYSIS_SIGMA_K = 0.45
DRIFT_K_A_DAY = 0.2
"""Assumed: how far the sea moves from the analysis of a neighbouring day."""
LEAST_KM2, LEAST_CELLS = 10.0, 10
MOST_SPREAD_K = 1.0
MOST_DIFFERENCE_K = 4.0
_SIGMAS_PER_MAD = 1.4826


@dataclass(frozen=True)
class Anchor:
    offset_k: float = 0.0
    """Added to every water pixel."""
    scene_sigma_k: float | None = None
    """What is left of the error that is common to the scene; None when nothing was removed."""


@dataclass(frozen=True)
class Comparison:
    difference_k: float
    """Scene − analysis, allowing for the skin."""
    spread_k: float
    sample_km2: float
    cells: int
    scene_sigma_k: float
    analysis_sigma_k: float

    @classmethod
    def of(
        cls,
        differences_k: Floats,
        *,
        sample_km2: float,
        is_skin: bool,
        scene_sigma_k: float,
        stated_sigma_k: float = 0.0,
        days_away: int = 0,
    ) -> "Comparison":
        """From the means of scene − analysis over cells so large that noise has averaged out."""
        median_k = float(np.median(differences_k))
        own_day_k = max(ANALYSIS_SIGMA_K, stated_sigma_k)
        return cls(
            difference_k=median_k + COOL_SKIN_K * is_skin,
            spread_k=_SIGMAS_PER_MAD * float(np.median(np.abs(differences_k - median_k))),
            sample_km2=sample_km2,
            cells=differences_k.size,
            scene_sigma_k=scene_sigma_k,
            analysis_sigma_k=math.hypot(own_day_k, DRIFT_K_A_DAY * days_away),
        )

    @property
    def is_small(self) -> bool:
        return self.sample_km2 < LEAST_KM2 or self.cells < LEAST_CELLS

    @property
    def objection(self) -> str | None:
        """Why the scene should be left as it is."""
        if self.is_small:
            return f"the sample of clear water offshore is too small ({self.sample_km2:.1f} km²)"
        if self.spread_k > MOST_SPREAD_K:
            return (
                f"the scene's difference from the analysis has a spread of {self.spread_k:.1f} K, "
                f"over {MOST_SPREAD_K:g} K, so no one offset describes it"
            )
        if abs(self.difference_k) > MOST_DIFFERENCE_K:
            return (
                f"the scene differs from the analysis by {self.difference_k:+.1f} K, over "
                f"{MOST_DIFFERENCE_K:g} K, so one of the two is at fault"
            )
        return None

    @property
    def anchor(self) -> Anchor:
        """The estimate of least variance, given two with independent errors."""
        if self.objection:
            return Anchor()
        share = self.scene_sigma_k**2 / (self.scene_sigma_k**2 + self.analysis_sigma_k**2)
        return Anchor(
            round(-share * self.difference_k, 3), math.sqrt(share) * self.analysis_sigma_k
        )
