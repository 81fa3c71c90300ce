"""Moves a whole scene towards a daily analysis, by as much as their two uncertainties warrant."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Anchor:
    offset_k: float = 0.0
    """Added to every water pixel."""
    scene_sigma_k: float | None = None
    """What is left of the error that is common to the scene; None when nothing was removed."""
