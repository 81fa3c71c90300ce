"""The regressions that Jaelani and Alfatinah compare, all made in Indonesian waters."""

from dataclasses import replace

from sstcore.science.algorithms import forms
from sstcore.science.algorithms.model import (
    ASSUMED_BASIS,
    BUOY_BASIS,
    USUAL_HUMIDITY,
    Algorithm,
    ValidRange,
)

CITATION = (
    "Jaelani and Alfatinah, Sea Surface Temperature Mapping at Medium Scale Using Landsat 8-TIRS "
    "Satellite Image"
)
# Fitted on water near 29 to 30 °C, these answer about 29 °C whatever the water's temperature.
_REGIONAL = ValidRange(result_c=(27.0, 33.0), region=("Indonesian waters", (94, -12, 142, 7)))


def _regional(name: str, summary: str, form: forms.Form, *values: float) -> Algorithm:
    return Algorithm(
        name=name,
        summary=f"{summary} (regional)",
        inputs=form.inputs,
        formula=form,
        coefficients=dict(zip(form.terms, values, strict=True)),
        temperature_kind="buoy-depth",
        citation=CITATION,
        error_k=3.0,
        error_basis=ASSUMED_BASIS,
        valid_range=_REGIONAL,
        collection=1 if len(form.inputs) == 2 else None,
        platforms=("landsat-8",),
    )


def _syariz(band: int, shape: str, *values: float) -> Algorithm:
    form = forms.polynomial({10: "bt11_c", 11: "bt12_c"}[band], len(values) - 1)
    return _regional(f"syariz-b{band}-{shape}", f"Syariz's {shape} in band {band}", form, *values)


ALGORITHMS = (
    Algorithm(
        name="cahyono",
        summary="Cahyono's split window, from the Sidoarjo coast",
        inputs=forms.MCSST.inputs,
        formula=forms.MCSST,
        coefficients={"a1": 1.0, "a2": 2.946, "a4": -0.038},
        temperature_kind="buoy-depth",
        citation=CITATION,
        published_accuracy="NMAE 3.5 to 9.9% in four Indonesian waters",
        error_k=1.76,
        error_basis=BUOY_BASIS,
        valid_range=USUAL_HUMIDITY,
        collection=1,
        platforms=("landsat-8",),
    ),
    replace(
        _regional("poteran", "Line in the band difference", forms.ABS_SPLIT, 29.147, 0.146),
        published_accuracy="NMAE 0.4 to 16.6% in four Indonesian waters",
    ),
    _syariz(10, "linear", 31.192, -0.0835),
    _syariz(11, "linear", 30.899, -0.0996),
    # Syariz's own quadratic: the paper's constant, 43.461, is the cubic's.
    _syariz(11, "quadratic", 29.004, 0.2881, -0.0197),
    replace(
        _syariz(11, "cubic", 43.461, -2.9425, 0.2166, -0.0054),
        published_accuracy="NMAE 0.2 to 19.6% in four Indonesian waters",
    ),
)
