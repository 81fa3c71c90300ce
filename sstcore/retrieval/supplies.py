"""Finds what an algorithm needs besides the thermal bands: first guess, atmosphere, emissivity."""

from dataclasses import dataclass, field

from sstcore.ancillary.atmosphere_table import atmosphere_at
from sstcore.config.settings import ATMOSPHERE_KEYS, NAMED_ANALYSES, EmissivityModel, Settings
from sstcore.errors import SceneError
from sstcore.retrieval.analyses import find_reference, look_up
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.survey import why_water_is_unknown
from sstcore.scenes.reader import SceneReader
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.atmosphere import complete_atmosphere, standard_profile
from sstcore.science.flags import Quality

RADIATIVE_TERMS = ("tau", "l_up", "l_down")
_REMEDIES = {
    "first_guess_c": "a first guess (--first-guess oisst or a file, or --set first_guess_c)",
    "tau": "tau (or water_vapour to estimate it)",
    "l_up": "l_up (or ta_c or air_temperature_c to estimate it with l_down)",
    "l_down": "l_down",
    "ta_c": "ta_c (or air_temperature_c to estimate it)",
    "water_vapour": "water_vapour (or air_temperature_c and relative_humidity to estimate it)",
}


@dataclass(frozen=True)
class UserAtmosphere:
    values: dict[str, float] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    """Where each value came from, if not straight from a setting."""
    estimated: frozenset[str] = frozenset()


def fetch_guess(plan: Plan, reader: SceneReader, area: JobArea, asked: Algorithm | None) -> None:
    """The first guess, and the analysis to anchor to."""
    if spec := plan.settings.first_guess:
        plan.guess_lookup = found = look_up(reader, spec, "first_guess", area.bbox_lonlat)
        is_needed = asked and "first_guess_c" in asked.inputs
        # A user can mend a file of their own, but not a named service.
        if found.error and (is_needed or (found.is_bad_input and spec not in NAMED_ANALYSES)):
            raise type(found.error)(f"first guess: {found.error}")
        plan.assumptions += found.analysis.notes if found.analysis else ()
    plan.reference = find_reference(reader, plan.settings, asked)


def user_atmosphere(
    reader: SceneReader,
    area: JobArea,
    settings: Settings,
    asked: Algorithm | None,
    lacks_second_band: str | None,
) -> UserAtmosphere:
    if asked:
        needed = any(name in ATMOSPHERE_KEYS for name in asked.inputs)
    else:
        needed = bool(lacks_second_band) or settings.surface == "all"
    if not needed:
        return UserAtmosphere()
    metadata = reader.metadata
    given = {k: value for k in ATMOSPHERE_KEYS if (value := getattr(settings, k)) is not None}
    notes = {}
    if settings.atmosphere:
        from_table, note = atmosphere_at(settings.atmosphere, metadata.acquired)
        given = from_table | given
        notes = {key: note for key in ATMOSPHERE_KEYS if getattr(settings, key) is None}
    profile = settings.atmosphere_profile or standard_profile(
        area.centre_lonlat[1], metadata.acquired.month
    )
    values, derived = complete_atmosphere(given, metadata.thermal("thermal11").planck, profile)
    notes |= {key: f"{notes.get(key, '')} {how}".strip() for key, how in derived.items()}
    return UserAtmosphere(
        {k: float(value) for k, value in values.items()}, notes, frozenset(derived)
    )


def supply_inputs(plan: Plan, reader: SceneReader, atmosphere: UserAtmosphere) -> None:
    algorithm, settings, given = plan.algorithm, plan.settings, atmosphere.values
    terms = [name for name in RADIATIVE_TERMS if name in algorithm.inputs]
    overridden = all(name in given and name not in atmosphere.estimated for name in terms)
    if reader.source.product_id.level == 2 and not overridden:
        reader.require(terms, "the scene's own atmosphere")
        plan.roles += terms
        plan.assumptions.append("The atmosphere is the Level-2 product's own, pixel by pixel.")
        if reader.has("st_qa"):
            plan.roles.append("st_qa")
            plan.assumptions.append("ST_QA adds to the uncertainty where it exceeds 3 K.")
    if settings.first_guess_c is not None:
        given = given | {"first_guess_c": settings.first_guess_c}

    supplied = {*plan.roles, *(["first_guess_c"] if plan.guess else [])}
    wanted = [name for name in algorithm.inputs if name in _REMEDIES and name not in supplied]
    if missing := [_REMEDIES[name] for name in wanted if name not in given]:
        raise SceneError(f"{algorithm.name} needs {', '.join(missing)}. Give it with --set.")
    plan.constants |= {name: given[name] for name in wanted}
    plan.assumptions += dict.fromkeys(filter(None, map(atmosphere.notes.get, wanted)))
    if terms and atmosphere.estimated.intersection(wanted):
        plan.atmosphere_is_estimated = True
        plan.warn(
            "The atmosphere is estimated from the weather at the surface, which in humid air can "
            "read 9 K too cold. A Level-2 product has a modelled one.",
            Quality.LOW_QUALITY,
        )
    if "first_guess_c" in wanted:
        plan.caveat("The first guess is a constant, which does not follow the seasons.")

    has_atmosphere = settings.atmosphere or any(
        getattr(settings, key) is not None for key in ATMOSPHERE_KEYS
    )
    if has_atmosphere and not plan.atmosphere:
        plan.warn(
            f"An atmosphere is set, but {algorithm.name} did not use it.", Quality.BEST_QUALITY
        )

    if "first_guess_c" not in algorithm.inputs:
        if plan.guess_kind == "constant":
            plan.assumptions.append(f"first_guess_c is set, but {algorithm.name} does not use it.")
    elif algorithm.guess_kinds and plan.guess_kind not in algorithm.guess_kinds:
        plan.assumptions.append(
            f"{algorithm.name} was fitted with {algorithm.guess_kinds[0].upper()} as its first "
            f"guess; the one used is of another kind ({plan.guess_kind})."
        )


def choose_emissivity(plan: Plan, reader: SceneReader) -> None:
    settings, name = plan.settings, plan.algorithm.name
    keeps_land = settings.surface == "all"
    if "emissivity11" not in plan.algorithm.inputs:
        if settings.emissivity not in (None, "water"):
            plan.warn(f"emissivity is set, but {name} does not use it.", Quality.BEST_QUALITY)
    else:
        for_land: EmissivityModel = "scene" if "emissivity" in reader.bands else "ndvi-log"
        plan.emissivity = settings.emissivity or (for_land if keeps_land else "water")

    if plan.emissivity == "scene":
        if "emissivity" not in reader.bands:
            raise SceneError(
                "emissivity=scene needs a Level-2 scene. Use water, ndvi-log or a number."
            )
        reader.require(["emissivity"], "emissivity=scene")
        plan.roles.append("emissivity")
    elif plan.emissivity in ("ndvi-log", "ndvi-classes"):
        if reason := why_water_is_unknown(reader):
            raise SceneError(
                f"emissivity={plan.emissivity} needs NDVI, but {reason}. Set a number."
            )
        reader.require(["red", "nir"], f"emissivity={plan.emissivity}")
        plan.roles += ["red", "nir"]
    if plan.emissivity == "ndvi-classes":
        plan.warn(
            "Zhang's NDVI classes take much water for soil, which then reads over 1 K too warm.",
            Quality.LOW_QUALITY,
        )
    elif plan.emissivity == "ndvi-log":
        plan.assumptions.append(
            "Land's emissivity is 1.0094 + 0.047·ln NDVI, held at its end values outside NDVI "
            "0.157 to 0.727. Water keeps its own."
        )
    if plan.emissivity != "water" and "emissivity12" in plan.algorithm.inputs:
        plan.assumptions.append("Band 11's emissivity is taken to equal band 10's, but on water.")
    if keeps_land and plan.emissivity in (None, "water"):
        plan.warn(
            f"{name} treats land as if it were water, so land is flagged out of range.",
            Quality.BEST_QUALITY,
        )
