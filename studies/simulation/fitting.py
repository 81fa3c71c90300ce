"""What the split window's and the forward model's fits share."""

import json
from typing import Any

import numpy as np

from sstcore.science.arrays import Values
from studies.bands import Floats
from studies.inputs import data_path

Fits = dict[str, Any]
"""Coefficients by what they give, as `simulated.json` has them."""


def reference_fits(part: str) -> dict[str, Fits]:
    """From a separate simulation with the same band model."""
    fits: dict[str, Fits] = json.loads(data_path("physics", "simulated.json").read_text())[part]
    return fits


def least_squares(design: Floats, target: Values) -> list[float]:
    return [round(float(value), 5) for value in np.linalg.lstsq(design, target)[0]]


def bias_and_scatter(errors: Values) -> str:
    return f"{np.mean(errors):+.2f} ± {np.std(errors):.2f}"
