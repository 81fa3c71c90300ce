"""The atmosphere of a single-channel retrieval, from whatever the user measured."""

from collections.abc import Mapping

import numpy as np

from sstcore.science.arrays import Values
from sstcore.science.radiometry import ZERO_C_IN_KELVIN, Planck

# Qin et al. (2001): Ta = intercept + slope·T0, in kelvin.
MEAN_TEMPERATURE_FITS = {
    "tropical": (17.9769, 0.91715),
    "mid-latitude-summer": (16.0110, 0.92621),
    "mid-latitude-winter": (19.2704, 0.91118),
}
TROPIC_LATITUDE = 23.44


def transmittance(water_vapour: Values) -> Values:
    """Qi and Li's τ from water vapour in g/cm². Their fit passes 1 in very dry air."""
    return np.minimum(2.89798 - 1.88366 * np.exp(water_vapour / 21.22704), 1.0)


def water_vapour_g_cm2(air_temperature_c: Values, relative_humidity: Values) -> Values:
    """Liu and Zhang (2011). Humidity runs from 0 to 1."""
    saturation_hpa = 6.108 * np.exp(17.27 * air_temperature_c / (237.3 + air_temperature_c))
    return 0.0981 * saturation_hpa * relative_humidity + 0.1697


def mean_temperature_c(air_temperature_c: Values, profile: str) -> Values:
    intercept, slope = MEAN_TEMPERATURE_FITS[profile]
    return intercept + slope * (air_temperature_c + ZERO_C_IN_KELVIN) - ZERO_C_IN_KELVIN


def standard_profile(latitude: float, month: int) -> str:
    if abs(latitude) < TROPIC_LATITUDE:
        return "tropical"
    summer = (4 <= month <= 9) == (latitude > 0)
    return "mid-latitude-summer" if summer else "mid-latitude-winter"


def complete_atmosphere(
    given: Mapping[str, Values], planck: Planck, profile: str | None = None
) -> tuple[dict[str, Values], dict[str, str]]:
    """Derive what is missing from what is given, under the names of the settings.

    Returns every value, and for each derived one a sentence that says how it was derived.
    """
    values = dict(given)
    derived: dict[str, str] = {}

    def derivable(name: str, *sources: str) -> bool:
        return name not in values and all(source in values for source in sources)

    if derivable("water_vapour", "air_temperature_c", "relative_humidity"):
        values["water_vapour"] = water_vapour_g_cm2(
            values["air_temperature_c"], values["relative_humidity"]
        )
        derived["water_vapour"] = (
            "Water vapour is estimated from air temperature and humidity (Liu and Zhang 2011)."
        )
    if derivable("tau", "water_vapour"):
        values["tau"] = transmittance(values["water_vapour"])
        derived["tau"] = (
            f"Transmittance is estimated from water vapour (Qi and Li). "
            f"{derived.get('water_vapour', '')}"
        ).strip()
    if profile and derivable("ta_c", "air_temperature_c"):
        values["ta_c"] = mean_temperature_c(values["air_temperature_c"], profile)
        derived["ta_c"] = (
            "The atmosphere's mean temperature is estimated from air temperature with the "
            f"{profile} profile (Qin et al. 2001)."
        )
    # Half of a measured pair is a slip of the user's, so only a wholly absent pair is estimated.
    if derivable("l_up", "tau", "ta_c") and "l_down" not in values:
        emitted = (1 - values["tau"]) * planck.radiance(values["ta_c"] + ZERO_C_IN_KELVIN)
        values["l_up"] = values["l_down"] = emitted
        derived["l_up"] = derived["l_down"] = (
            "Upwelling and downwelling radiance are both approximated as (1 − τ)·B(Ta). "
            f"{derived.get('ta_c', '')}"
        ).strip()
    return values, derived
