"""Which algorithm runs on a scene: the one asked for, or what `auto` makes of the inputs."""

from dataclasses import dataclass

from sstcore.errors import SceneError
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.algorithms.registry import find_algorithm
from sstcore.settings import Settings

ATMOSPHERE_OPTIONS = (
    "set tau, l_up and l_down; or water_vapour with ta_c or air_temperature_c; or an atmosphere "
    "table"
)


@dataclass(frozen=True)
class Offer:
    """What a job has to work with."""

    level: int
    lacks_second_band: str | None
    """Why there is no 12 µm band; None when there is one."""
    has_atmosphere: bool
    guess_kind: str | None


def asked_for(settings: Settings) -> Algorithm | None:
    if settings.coefficients:
        return settings.coefficients.algorithm()
    return None if settings.algorithm == "auto" else find_algorithm(settings.algorithm)


def automatic(settings: Settings, offer: Offer) -> Algorithm:
    if offer.level == 2:
        return find_algorithm("rte")
    if offer.has_atmosphere and (offer.lacks_second_band or settings.surface == "all"):
        return find_algorithm("rte")
    if offer.lacks_second_band:
        raise SceneError(
            f"{offer.lacks_second_band}, so no split window can run. For rte, "
            f"{ATMOSPHERE_OPTIONS}. Or use the scene's Level-2 product, or --algorithm planck."
        )
    if settings.surface == "all":
        # The only split window that takes land's emissivity and needs no atmosphere.
        return find_algorithm("gerace")
    if offer.guess_kind is None:
        return find_algorithm("nlsst4")
    return find_algorithm("nlsst6" if offer.guess_kind == "mur" else "nlsst5")
