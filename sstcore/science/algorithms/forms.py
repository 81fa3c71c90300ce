"""The regression forms: each a sum of coefficients times terms of an observation, in °C."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add

from sstcore.science.algorithms.model import Coefficients, Observation
from sstcore.science.arrays import Values


@dataclass(frozen=True)
class Form:
    inputs: tuple[str, ...]
    terms: Mapping[str, Callable[[Observation], Values]]
    """By the name of their coefficient: the columns of the design matrix."""

    def __call__(self, observation: Observation, coefficients: Coefficients) -> Values:
        return reduce(add, (coefficients[k] * term(observation) for k, term in self.terms.items()))


def _split_window(*, nonlinear: bool, zenith: bool) -> Form:
    inputs = ["bt11_c", "bt12_c"]
    terms: dict[str, Callable[[Observation], Values]] = {
        "a1": lambda seen: seen.bt11_c,
        "a2": lambda seen: seen.difference_k,
    }
    if nonlinear:
        inputs.append("first_guess_c")
        terms["a2"] = lambda seen: seen.first_guess_c * seen.difference_k
    if zenith:
        inputs.append("zenith_deg")
        terms["a3"] = lambda seen: seen.difference_k * seen.extra_path
    return Form(tuple(inputs), {**terms, "a4": lambda seen: 1.0})


def polynomial(band: str, degree: int) -> Form:
    def power(exponent: int) -> Callable[[Observation], Values]:
        return lambda seen: getattr(seen, band) ** exponent if exponent else 1.0

    return Form((band,), {f"c{exponent}": power(exponent) for exponent in range(degree + 1)})


MCSST = _split_window(nonlinear=False, zenith=False)
MCSST_ZENITH = _split_window(nonlinear=False, zenith=True)
NLSST = _split_window(nonlinear=True, zenith=False)
NLSST_ZENITH = _split_window(nonlinear=True, zenith=True)
ABS_SPLIT = Form(
    ("bt11_c", "bt12_c"), {"c0": lambda seen: 1.0, "c1": lambda seen: abs(seen.difference_k)}
)


def find_form(name: str, *, zenith: bool = False, band: str = "bt11_c") -> Form:
    """A form that users can fit. `linear` is none of these: it corrects another algorithm."""
    return {
        "mcsst": MCSST_ZENITH if zenith else MCSST,
        "nlsst": NLSST_ZENITH if zenith else NLSST,
        "abs-split": ABS_SPLIT,
        **{f"poly{degree}": polynomial(band, degree) for degree in (1, 2, 3)},
    }[name]
