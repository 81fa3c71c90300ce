"""Makes a job's plan, and writes down each assumption and caveat on the way."""

from sstcore.config.settings import Settings
from sstcore.errors import SceneError
from sstcore.retrieval.area import JobArea
from sstcore.retrieval.correction_plan import note_corrections
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.supplies import (
    RADIATIVE_TERMS,
    choose_emissivity,
    fetch_guess,
    supply_inputs,
    user_atmosphere,
)
from sstcore.retrieval.survey import why_water_is_unknown
from sstcore.scenes.metadata import UnusableBandError
from sstcore.scenes.reader import SceneReader
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.algorithms.registry import find_algorithm
from sstcore.science.flags import Quality


def _asked_for(settings: Settings) -> Algorithm | None:
    if settings.coefficients:
        return settings.coefficients.algorithm()
    return None if settings.algorithm == "auto" else find_algorithm(settings.algorithm)


def _automatic(
    plan: Plan, reader: SceneReader, lacks_second_band: str | None, has_atmosphere: bool
) -> str:
    keeps_land, level = plan.settings.surface == "all", reader.source.product_id.level
    for_rte = ["thermal11", *(() if has_atmosphere else RADIATIVE_TERMS)]
    if reader.has("st") and len(reader.usable(*for_rte)) < len(for_rte):
        return "usgs-st"
    if level == 2 or (has_atmosphere and (lacks_second_band or keeps_land)):
        return "rte"
    if lacks_second_band:
        raise SceneError(
            f"{lacks_second_band}, so no split window can run. For rte, set tau, l_up and l_down; "
            "or water_vapour with ta_c or air_temperature_c; or an atmosphere table. Or use the "
            "scene's Level-2 product, or --algorithm planck."
        )
    if keeps_land:
        return "gerace"  # the only split window that takes land's emissivity and no atmosphere
    return {None: "nlsst4", "mur": "nlsst6"}.get(plan.guess_kind, "nlsst5")


def make_plan(
    reader: SceneReader, area: JobArea, settings: Settings, unusable_band: str | None = None
) -> Plan:
    """`unusable_band` is why band 11, though present, turned out to hold nothing."""
    plan = Plan(settings)
    asked = _asked_for(settings)
    reader.usable("thermal12", "zenith", "st_qa", "swir")  # in one round of requests
    lacks_second_band = unusable_band or _why_no_second_band(reader)
    fetch_guess(plan, reader, area, asked)
    atmosphere = user_atmosphere(reader, area, settings, asked, lacks_second_band)
    has_atmosphere = all(term in atmosphere.values for term in RADIATIVE_TERMS)
    plan.algorithm = asked or find_algorithm(
        _automatic(plan, reader, lacks_second_band, has_atmosphere)
    )

    if "st_c" in plan.algorithm.inputs:
        _take_surface_temperature(plan, reader, asked is None)
    else:
        reader.require(["thermal11"], plan.algorithm.name)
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
    plan.algorithm = plan.algorithm.for_platform(reader.source.product_id.platform)
    if plan.why_no_guess:
        plan.warn(f"Fallback: {plan.algorithm.name} ran, with no first guess: {plan.why_no_guess}")
    supply_inputs(plan, reader, atmosphere)
    choose_emissivity(plan, reader)
    _note_scene(plan, reader, area)
    note_corrections(plan, reader, area)
    if (settings.gain, settings.offset) != (1, 0):
        plan.algorithm = plan.algorithm.corrected(settings.gain, settings.offset)
        plan.assumptions.append(
            f"The result is corrected to {settings.gain:g} × °C {settings.offset:+g}."
        )
    plan.assumptions += reader.notes
    return plan


def _take_surface_temperature(plan: Plan, reader: SceneReader, by_default: bool) -> None:
    if "st" not in reader.bands:
        raise SceneError(
            "usgs-st needs a Level-2 scene. Use its L2SP product, or another algorithm."
        )
    reader.require(["st"], "usgs-st")
    plan.roles = ["st", *reader.usable("st_qa")]
    if by_default:
        plan.assumptions.append(
            "The scene lacks the radiance and atmosphere layers that rte needs, so this is "
            "USGS's own temperature, with ASTER's emissivity and not water's."
        )


def _why_no_second_band(reader: SceneReader) -> str | None:
    if "thermal12" not in reader.bands:
        level2 = reader.source.product_id.level == 2
        return f"{'a Level-2 product' if level2 else 'this sensor'} has one thermal band"
    if not reader.has("thermal12"):
        return reader.losses.get("thermal12", "band 11 (B11.TIF) is missing from the scene")
    try:
        reader.metadata.thermal("thermal12")
    except UnusableBandError as error:
        return str(error)
    return None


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
    if blind or not (plan.settings.thermal_tests or plan.settings.shore_correction):
        return
    if reader.usable("swir"):
        plan.roles.append("swir")
    else:
        plan.assumptions.append(
            "The scene has no shortwave infrared band for the haze test, or to "
            "place the shore within a pixel."
        )
