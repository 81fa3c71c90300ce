"""The settings of a retrieval: one flat set of keys, for YAML, `--set`, events and Python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from sstcore.config.coefficients import CoefficientSet, parse_coefficients, read_coefficients
from sstcore.config.schema import Schema, explain
from sstcore.errors import InputError, nearest_hint
from sstcore.runtime.addresses import is_remote, resolve_href

EmissivityModel = Literal["water", "scene", "ndvi-classes", "ndvi-log"]
ATMOSPHERE_KEYS = (
    "tau",
    "l_up",
    "l_down",
    "ta_c",
    "water_vapour",
    "air_temperature_c",
    "relative_humidity",
)
NAMED_ANALYSES = ("oisst", "coraltemp", "mur")
# The settings that may name a file, each with the words that it takes in a file's place.
_FILE_KEYS = {
    "first_guess": NAMED_ANALYSES,
    "anchor": ("auto", "none", *NAMED_ANALYSES),
    "atmosphere": (),
    "water_mask": ("scene", "aoi"),
}
NONE_IS_A_VALUE = ("anchor", "calibration")
"""Elsewhere the word brings back a setting's default."""
_EMISSIVITY_MODELS = ("water", "scene", "ndvi-classes", "ndvi-log")


class Settings(Schema):
    algorithm: str = "auto"
    coefficients: CoefficientSet | None = None
    gain: float = Field(1.0, gt=0, le=10)
    offset: float = Field(0.0, ge=-50, le=50)

    calibration: Literal["auto", "none"] = "auto"
    anchor: str = "auto"

    first_guess: str | None = None
    first_guess_c: float | None = Field(None, ge=-2, le=45)

    atmosphere: str | None = None
    tau: float | None = Field(None, gt=0, le=1)
    l_up: float | None = Field(None, ge=0, le=15)
    l_down: float | None = Field(None, ge=0, le=15)
    ta_c: float | None = Field(None, ge=-70, le=50)
    water_vapour: float | None = Field(None, ge=0, le=8)
    air_temperature_c: float | None = Field(None, ge=-70, le=60)
    relative_humidity: float | None = Field(None, ge=0, le=1)
    atmosphere_profile: Literal["tropical", "mid-latitude-summer", "mid-latitude-winter"] | None = (
        None
    )

    surface: Literal["water", "all"] = "water"
    emissivity: EmissivityModel | float | None = None
    ndvi_soil: float | None = Field(None, ge=-1, le=1)
    ndvi_vegetation: float | None = Field(None, ge=-1, le=1)

    water_mask: str = "scene"
    smoothing_m: float = Field(900.0, ge=0, le=5000)
    cloud_buffer_m: float = Field(500.0, ge=0, le=5000)
    shoreline_m: float = Field(100.0, ge=0, le=2500)
    shore_correction: bool = True
    destripe: bool = True
    thermal_tests: bool = True
    min_clear_water_km2: float | None = Field(None, ge=0)

    @field_validator("emissivity", mode="before")
    @classmethod
    def _model_or_number(cls, value: Any) -> Any:
        if value is None or value in _EMISSIVITY_MODELS:
            return value
        try:
            if 0.8 <= float(value) <= 1:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError(f"it should be {', '.join(_EMISSIVITY_MODELS)}, or from 0.8 to 1")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.first_guess is not None and self.first_guess_c is not None:
            raise ValueError("first_guess and first_guess_c are both set. Keep one")
        if self.coefficients and self.algorithm not in ("auto", "fitted", self.coefficients.base):
            raise ValueError(
                f"algorithm {self.algorithm} and coefficients are both set, and the coefficient "
                "file names its own form. Keep one"
            )
        if self.algorithm == "fitted" and self.coefficients is None:
            raise ValueError("algorithm fitted needs coefficients. Name the file that `fit` wrote")
        soil, vegetation = self.ndvi_soil, self.ndvi_vegetation
        if soil is not None and vegetation is not None and soil >= vegetation:
            raise ValueError("ndvi_soil must be below ndvi_vegetation")
        return self

    def file_hrefs(self) -> list[str]:
        """The files, or file patterns, that a job with these settings reads."""
        named = ((getattr(self, key), words) for key, words in _FILE_KEYS.items())
        return [value for value, words in named if value is not None and value not in words]

    def require_local_files(self) -> None:
        """Catches a mistyped path before any work, and under cloud too, where no job would."""
        for href in self.file_hrefs():
            if not is_remote(href) and "{" not in href and not Path(href).exists():
                raise InputError(f"{href} does not exist. Check the setting that names it.")

    def to_document(self) -> dict[str, Any]:
        """What differs from the defaults, as JSON. `Settings.model_validate` reads it back."""
        return self.model_dump(mode="json", exclude_defaults=True)


def parse_settings(
    values: Mapping[str, Any], base: str | None = None, where: str = "settings"
) -> Settings:
    """Check what a user wrote. `base` is the file that relative paths are taken from."""
    from sstcore.science.algorithms.registry import find_algorithm

    values = resolve_files(values, base, where)
    for key in ("algorithm", "calibration", "surface", "emissivity", "atmosphere_profile"):
        if isinstance(values.get(key), str):
            values[key] = values[key].strip().lower()
    try:
        settings = Settings.model_validate(values)
    except ValidationError as error:
        raise explain(error, where, Settings.model_fields) from error
    try:
        if settings.algorithm not in ("auto", "fitted"):
            find_algorithm(settings.algorithm)
        if settings.coefficients:
            settings.coefficients.algorithm()
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
    return settings


def resolve_files(values: Mapping[str, Any], base: str | None, where: str) -> dict[str, Any]:
    """`values` with paths made absolute and coefficients read, to mean the same anywhere."""
    resolved = {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in values.items()}
    for key, words in _FILE_KEYS.items():
        value = resolved.get(key)
        if key == "anchor" and isinstance(value, bool):
            value = "auto" if value else "none"
        if isinstance(value, str):
            resolved[key] = _word_or_href(key, value, words, base, where)
    coefficients = resolved.get("coefficients")
    if isinstance(coefficients, str):
        resolved["coefficients"] = read_coefficients(resolve_href(coefficients, base))
    elif isinstance(coefficients, Mapping):
        resolved["coefficients"] = parse_coefficients(coefficients, f"{where}: coefficients")
    return resolved


def _word_or_href(key: str, value: str, words: Sequence[str], base: str | None, where: str) -> str:
    word, href = value.strip().lower(), resolve_href(value, base)
    exists = os.path.exists(href)  # noqa: PTH110 (takes any text)
    # In a configuration of version 1, these two could only be the name of a folder.
    if word in words and not (exists and word in ("coraltemp", "mur")):
        return word
    if key == "water_mask" and value.isalpha():
        raise InputError(f"{where}: water_mask '{value}' is no file. {nearest_hint(value, words)}")
    if words and value.isalpha() and not (exists or is_remote(href)):
        raise InputError(
            f"{where}: {key} '{value}' is no known name, and as a file it does not exist. "
            f"{nearest_hint(value, words)}"
        )
    return href
