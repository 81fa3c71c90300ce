"""Settles everything about a retrieval before a thermal pixel is read, and writes it down."""

from dataclasses import dataclass, field
from typing import Any

from sstcore.ancillary.atmosphere_table import atmosphere_at
from sstcore.ancillary.first_guess import FirstGuess, load_first_guess
from sstcore.errors import AncillaryUnavailableError, SceneError, TransientError
from sstcore.retrieval import choice
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.survey import why_water_is_unknown
from sstcore.scenes.metadata import UnusableBandError
from sstcore.scenes.reader import SceneReader
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.algorithms.registry import find_algorithm
from sstcore.science.atmosphere import complete_atmosphere, standard_profile
from sstcore.science.flags import Quality
from sstcore.settings import ATMOSPHERE_KEYS, EmissivityModel, Settings

_RADIATIVE_TERMS = ("tau", "l_up", "l_down")
_REMEDIES = {
    "first_guess_c": "a first guess (--first-guess oisst or a file, or --set first_guess_c)",
    "tau": "tau (or water_vapour to estimate it)",
    "l_up": "l_up (or ta_c or air_temperature_c to estimate it with l_down)",
    "l_down": "l_down",
    "ta_c": "ta_c (or air_temperature_c to estimate it)",
    "water_vapour": "water_vapour (or air_temperature_c and relative_humidity to estimate it)",
}


@dataclass
class Plan:
    settings: Settings
    algorithm: Algorithm = field(init=False)
    roles: list[str] = field(default_factory=lambda: ["thermal11"])
    """The bands to read."""
    constants: dict[str, float] = field(default_factory=dict)
    """Inputs of the algorithm that are the same for every pixel."""
    guess: FirstGuess | None = None
    guess_is_missing: bool = False
    emissivity: EmissivityModel | float | None = None
    zenith_from_orbit: bool = False
    outside_region: bool = False
    ceiling: int = Quality.BEST_QUALITY
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def caveat(self, sentence: str, ceiling: int = Quality.ACCEPTABLE_QUALITY) -> None:
        self.assumptions.append(sentence)
        self.ceiling = min(self.ceiling, ceiling)

    def warn(self, sentence: str, ceiling: int = Quality.ACCEPTABLE_QUALITY) -> None:
        self.caveat(sentence, ceiling)
        self.warnings.append(sentence)

    @property
    def provisional(self) -> bool:
        """Running the job again later may find a better first guess."""
        return self.guess_is_missing or bool(self.guess and self.guess.provisional)

    @property
    def first_guess(self) -> dict[str, Any] | None:
        if "first_guess_c" in self.constants:
            return {"kind": "constant", "value_c": self.constants["first_guess_c"]}
        return self.guess.describe() if self.guess else None

    @property
    def atmosphere(self) -> dict[str, float]:
        return {key: value for key, value in self.constants.items() if key in ATMOSPHERE_KEYS}


def make_plan(
    reader: SceneReader, area: JobArea, settings: Settings, unusable_band: str | None = None
) -> Plan:
    """`unusable_band` is why band 11, though present, turned out to hold nothing."""
    plan = Plan(settings)
    asked = choice.asked_for(settings)
    lacks_second_band = unusable_band or _why_no_second_band(reader)
    _fetch_guess(plan, reader, area, asked)
    given, derived = _user_atmosphere(reader, area, settings, asked, lacks_second_band)
    constant_guess = None if settings.first_guess_c is None else "constant"
    offer = choice.Offer(
        level=reader.source.product_id.level,
        lacks_second_band=lacks_second_band,
        has_atmosphere=all(term in given for term in _RADIATIVE_TERMS),
        guess_kind=plan.guess.kind if plan.guess else constant_guess,
    )
    plan.algorithm = asked or choice.automatic(settings, offer)

    if lacks_second_band is None:
        plan.roles.append("thermal12")
    elif "bt12_c" in plan.algorithm.inputs:
        raise SceneError(
            f"{plan.algorithm.name} needs band 11, but {lacks_second_band}. Choose a "
            "single-channel algorithm, such as rte."
        )
    elif asked is None and "thermal12" in reader.bands:
        plan.warn(f"rte ran in place of a split window, because {lacks_second_band}.")
    _choose_zenith(plan, reader)
    _supply_inputs(plan, reader, given, derived, offer.guess_kind)
    _choose_emissivity(plan, reader)
    _note_scene(plan, reader, area)
    if (settings.gain, settings.offset) != (1, 0):
        plan.algorithm = plan.algorithm.corrected(settings.gain, settings.offset)
        plan.assumptions.append(
            f"The result is corrected to {settings.gain:g} × °C {settings.offset:+g}."
        )
    return plan


def _why_no_second_band(reader: SceneReader) -> str | None:
    if "thermal12" not in reader.bands:
        level2 = reader.source.product_id.level == 2
        return f"{'a Level-2 product' if level2 else 'this sensor'} has one thermal band"
    if not reader.has("thermal12"):
        return "band 11 (B11.TIF) is missing from the scene"
    try:
        reader.metadata.thermal("thermal12")
    except UnusableBandError as error:
        return str(error)
    return None


def _fetch_guess(plan: Plan, reader: SceneReader, area: JobArea, asked: Algorithm | None) -> None:
    spec = plan.settings.first_guess
    if spec is None:
        return
    try:
        plan.guess = load_first_guess(spec, reader.metadata.acquired, area.bbox_lonlat)
    except (AncillaryUnavailableError, TransientError) as error:
        if asked and "first_guess_c" in asked.inputs:
            raise
        plan.guess_is_missing = True
        plan.warn(f"Fallback: the retrieval ran without its first guess. {error}")
    else:
        plan.assumptions += plan.guess.notes


def _user_atmosphere(
    reader: SceneReader,
    area: JobArea,
    settings: Settings,
    asked: Algorithm | None,
    lacks_second_band: str | None,
) -> tuple[dict[str, float], dict[str, str]]:
    """The values, and a sentence for each that the user did not give as a setting."""
    if asked:
        needed = any(name in ATMOSPHERE_KEYS for name in asked.inputs)
    else:
        needed = bool(lacks_second_band) or settings.surface == "all"
    if not needed:
        return {}, {}
    metadata = reader.metadata
    given = {k: value for k in ATMOSPHERE_KEYS if (value := getattr(settings, k)) is not None}
    notes = {}
    if settings.atmosphere:
        from_table, note = atmosphere_at(settings.atmosphere, metadata.acquired)
        given |= from_table
        notes = dict.fromkeys(ATMOSPHERE_KEYS, note)
    profile = settings.atmosphere_profile or standard_profile(
        area.centre_lonlat[1], metadata.acquired.month
    )
    values, derived = complete_atmosphere(given, metadata.thermal("thermal11").planck, profile)
    notes |= {key: f"{notes.get(key, '')} {how}".strip() for key, how in derived.items()}
    return {key: float(value) for key, value in values.items()}, notes


def _choose_zenith(plan: Plan, reader: SceneReader) -> None:
    algorithm = plan.algorithm
    if "zenith_deg" not in algorithm.inputs:
        return
    if reader.metadata.is_off_nadir:
        if algorithm.without_zenith:
            plan.algorithm = find_algorithm(algorithm.without_zenith)
        else:
            plan.constants["zenith_deg"] = 0.0
        plan.warn(
            f"The scene is off nadir (roll {reader.metadata.roll_deg:g}°), beyond the angles that "
            f"{algorithm.name}'s zenith term was fitted on, so "
            f"{plan.algorithm.name} ran without it."
        )
    elif reader.has("zenith"):
        plan.roles.append("zenith")
    else:
        plan.zenith_from_orbit = True
        plan.assumptions.append(
            "The scene has no VZA band: the view zenith is taken from the distance to the "
            "swath's centre line."
        )


def _supply_inputs(
    plan: Plan,
    reader: SceneReader,
    given: dict[str, float],
    derived: dict[str, str],
    guess_kind: str | None,
) -> None:
    algorithm, settings = plan.algorithm, plan.settings
    terms = [name for name in _RADIATIVE_TERMS if name in algorithm.inputs]
    overridden = all(name in given and name not in derived for name in terms)
    if reader.source.product_id.level == 2 and not overridden:
        reader.require(terms, "the scene's own atmosphere")
        plan.roles += terms
        plan.assumptions.append("The atmosphere is the Level-2 product's own, pixel by pixel.")
        if reader.has("st_qa"):
            plan.roles.append("st_qa")
            plan.assumptions.append(
                "The algorithm's own error is scaled by ST_QA ÷ 3.5 K, within 0.5 to 2."
            )
    if settings.first_guess_c is not None:
        given = given | {"first_guess_c": settings.first_guess_c}

    supplied = {*plan.roles, *(["first_guess_c"] if plan.guess else [])}
    wanted = [name for name in algorithm.inputs if name in _REMEDIES and name not in supplied]
    if missing := [_REMEDIES[name] for name in wanted if name not in given]:
        raise SceneError(f"{algorithm.name} needs {', '.join(missing)}. Give it with --set.")
    plan.constants |= {name: given[name] for name in wanted}
    plan.assumptions += dict.fromkeys(derived[name] for name in wanted if name in derived)

    if "first_guess_c" not in algorithm.inputs:
        if guess_kind == "constant":
            plan.assumptions.append(f"first_guess_c is set, but {algorithm.name} does not use it.")
    elif algorithm.guess_kinds and guess_kind not in algorithm.guess_kinds:
        plan.assumptions.append(
            f"{algorithm.name} was fitted with {algorithm.guess_kinds[0].upper()} as its first "
            f"guess; the one used is of another kind ({guess_kind})."
        )


def _choose_emissivity(plan: Plan, reader: SceneReader) -> None:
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


def _note_scene(plan: Plan, reader: SceneReader, area: JobArea) -> None:
    algorithm, product = plan.algorithm, reader.source.product_id
    if reader.metadata.is_synthetic:
        plan.assumptions.append("The scene is synthetic: this is no measurement.")
    if product.tier == "RT":
        plan.caveat("It is a real-time scene, whose thermal geometry is preliminary.")
    if algorithm.platforms and product.platform not in algorithm.platforms:
        fitted_for = " and ".join(algorithm.platforms)
        plan.caveat(f"The coefficients were fitted for {fitted_for}, not for {product.platform}.")
    if algorithm.temperature_kind == "brightness":
        plan.caveat("The atmosphere is not corrected for, so the value is colder than the surface.")
    region = algorithm.valid_range.region
    if region and not algorithm.valid_range.covers(*area.centre_lonlat):
        plan.outside_region = True
        plan.warn(
            f"{algorithm.name} is a regional fit for {region[0]}, and means nothing here.",
            Quality.WORST_QUALITY,
        )

    blind = why_water_is_unknown(reader)
    if blind:
        plan.caveat(f"Cloud is screened by temperature alone: {blind}.", Quality.LOW_QUALITY)
    if not plan.settings.thermal_tests:
        plan.caveat("The thermal cloud tests are turned off.")
    elif reader.has("swir") and not blind:
        plan.roles.append("swir")
    elif not blind:
        plan.assumptions.append("The scene has no shortwave infrared band for the haze test.")
