"""The coefficient file: what `fit` writes, and `run --coefficients` reads."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, JsonValue, ValidationError, model_validator

from sstcore.config.schema import Schema, explain
from sstcore.errors import InputError
from sstcore.formats.text import parse_json, read_input
from sstcore.runtime.addresses import without_query

if TYPE_CHECKING:
    from sstcore.science.algorithms.model import Algorithm, Coefficients, Observation
    from sstcore.science.arrays import Values

    Formula = Callable[[Observation, Coefficients], Values]

FORMAT_VERSION = 2
"""Version 2 adds `collection`. A file without it is still written as version 1."""
FormName = Literal["mcsst", "nlsst", "abs-split", "poly1", "poly2", "poly3", "linear"]
_ASSUMED_ERROR_K = 1.0
_COEFFICIENT_NAMES = {
    "mcsst": {"a1", "a2", "a4"},
    "nlsst": {"a1", "a2", "a4"},
    "abs-split": {"c0", "c1"},
    "poly1": {"c0", "c1"},
    "poly2": {"c0", "c1", "c2"},
    "poly3": {"c0", "c1", "c2", "c3"},
    "linear": {"gain", "offset"},
}


class CoefficientSet(Schema):
    format_version: Literal[1, 2] = 1
    name: str = Field("fitted", min_length=1, max_length=100)
    form: FormName
    coefficients: dict[str, float]
    """With `a3`, the split windows have a zenith term."""
    band: Literal["bt11_c", "bt12_c"] = "bt11_c"
    """What a polynomial is taken of."""
    base: str | None = None
    """The algorithm that `linear` corrects, or that gives `nlsst` its first guess."""
    collection: Literal[1, 2] | None = None
    """The collection on whose calibration it was fitted. None takes any scene as it is."""
    platforms: tuple[str, ...] = ("landsat-8",)
    difference_range_k: tuple[float, float] | None = None
    result_range_c: tuple[float, float] | None = None
    cv_rmse: float | None = Field(None, ge=0)
    n: int | None = None
    provenance: dict[str, JsonValue] = Field(default_factory=dict)
    """Free notes on the fit."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = _COEFFICIENT_NAMES[self.form]
        if set(self.coefficients) - ({"a3"} if "a1" in needed else set()) != needed:
            raise ValueError(f"form {self.form} takes the coefficients {', '.join(sorted(needed))}")
        if self.form == "linear" and self.base is None:
            raise ValueError("form linear needs `base`, the algorithm that it corrects")
        return self

    def to_json(self) -> str:
        """A release that would ignore the collection is told by the version to upgrade."""
        versioned = self.model_copy(update={"format_version": 2 if self.collection else 1})
        unset = None if self.collection else {"collection"}
        return versioned.model_dump_json(indent=2, exclude=unset) + "\n"

    def algorithm(self) -> "Algorithm":
        from sstcore.science.algorithms.model import USUAL_HUMIDITY, Algorithm, ValidRange
        from sstcore.science.algorithms.registry import find_algorithm

        base = find_algorithm(self.base) if self.base else None
        inputs, formula = self._formula(base)
        # Where the base has coefficients for each sensor, they travel beside the fit's.
        of_base = base.by_platform if base and self.form in ("linear", "nlsst") else {}
        by_platform = {name: {**own, **self.coefficients} for name, own in of_base.items()}
        fitted = Algorithm(
            name="fitted",
            summary=f"{self.form} fitted to local matchups ({self.name})",
            inputs=inputs,
            formula=formula,
            coefficients=next(iter(by_platform.values()), self.coefficients),
            by_platform=by_platform,
            collection=self.collection,
            gain=self.coefficients.get("gain", 1.0),
            temperature_kind="buoy-depth",
            citation=f"Coefficient set '{self.name}'",
            error_k=_ASSUMED_ERROR_K if self.cv_rmse is None else self.cv_rmse,
            error_basis="assumed" if self.cv_rmse is None else "cross-validated RMSE of the fit",
            platforms=self.platforms,
        )
        usual = USUAL_HUMIDITY if fitted.is_split_window else ValidRange()
        if base and self.form == "linear" and self.cv_rmse is None:
            # Written by hand, it has no evidence of its own to put in place of its base's.
            usual = base.valid_range
            fitted = replace(
                fitted,
                error_k=base.error_k,
                error_basis=base.error_basis,
                error_is_rmse=base.error_is_rmse,
            )
        difference_range = self.difference_range_k if fitted.is_split_window else None
        valid_range = ValidRange(
            difference_range or usual.difference_k,
            self.result_range_c or usual.result_c,
            usual.region,
        )
        return replace(fitted, valid_range=valid_range)

    def _formula(self, base: "Algorithm | None") -> "tuple[tuple[str, ...], Formula]":
        """With the inputs that it reads."""
        from sstcore.science.algorithms.forms import find_form

        def base_c(seen: "Observation", own: "Coefficients") -> "Values":
            assert base
            return base.formula(seen, own if base.by_platform else base.coefficients)

        if base and self.form == "linear":
            return base.inputs, lambda seen, own: own["gain"] * base_c(seen, own) + own["offset"]
        form = find_form(self.form, zenith="a3" in self.coefficients, band=self.band)
        if base and self.form == "nlsst":
            inputs = [name for name in form.inputs if name != "first_guess_c"]
            return (
                tuple(dict.fromkeys([*inputs, *base.inputs])),
                lambda seen, own: form(seen.changed(first_guess_c=base_c(seen, own)), own),
            )
        return form.inputs, form


def read_coefficients(href: str) -> CoefficientSet:
    name = without_query(href)
    data = read_input(href, 2**20)
    document = parse_json(data, name, "So it is no coefficient file. `thermoshore fit` writes one.")
    return parse_coefficients(document, name)


def parse_coefficients(document: Any, where: str) -> CoefficientSet:
    version = document.get("format_version") if isinstance(document, Mapping) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{where} has format version {version}. Upgrade Thermoshore to read it.")
    try:
        return CoefficientSet.model_validate(document)
    except ValidationError as error:
        raise explain(error, where, CoefficientSet.model_fields) from error
