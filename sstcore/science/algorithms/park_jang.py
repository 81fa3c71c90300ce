"""Park and Jang's eight split windows, fitted to Korean buoys."""

from dataclasses import replace

from sstcore.science.algorithms import forms
from sstcore.science.algorithms.model import BUDGET_BASIS, USUAL_HUMIDITY, Algorithm

CITATION = (
    "Park and Jang, High-Resolution Sea Surface Temperature Retrieval From Landsat 8 OLI/TIRS "
    "Data at Coastal Region"
)
# The MCSST forms' is larger by as much, in quadrature, as the paper's RMSE is.
_NLSST_ERROR_K, _MCSST_ERROR_K = 0.35, 0.47


def _entry(
    name: str,
    form: forms.Form,
    values: tuple[float, ...],
    published_rmse_k: float,
    *,
    guess_kinds: tuple[str, ...] = (),
    without_zenith: str | None = None,
) -> Algorithm:
    summary = name[:5].upper() + (" with zenith term" if without_zenith else "")
    return Algorithm(
        name=name,
        summary=summary + (f", {guess_kinds[0].upper()} first guess" if guess_kinds else ""),
        inputs=form.inputs,
        formula=form,
        coefficients=dict(zip(form.terms, values, strict=True)),
        temperature_kind="buoy-depth",
        citation=CITATION,
        published_accuracy=f"RMSE {published_rmse_k:.2f} K on 320 Korean buoy matchups",
        error_k=_NLSST_ERROR_K if "first_guess_c" in form.inputs else _MCSST_ERROR_K,
        error_basis=BUDGET_BASIS,
        error_is_rmse=False,
        valid_range=USUAL_HUMIDITY,
        platforms=("landsat-8",),
        collection=1,
        guess_kinds=guess_kinds,
        without_zenith=without_zenith,
    )


def guessing_with(guesser: Algorithm, algorithm: Algorithm) -> Algorithm:
    """`algorithm`, with `guesser`'s result as its first guess."""
    own = [name for name in algorithm.inputs if name != "first_guess_c"]
    return replace(
        algorithm,
        summary=f"{algorithm.summary}, {guesser.name} first guess",
        inputs=tuple(dict.fromkeys([*own, *guesser.inputs])),
        formula=lambda seen, _: algorithm.compute(
            seen.changed(first_guess_c=guesser.compute(seen))
        ),
    )


_OSTIA, _MUR = ("ostia", "oisst"), ("mur",)
MCSST1 = _entry("mcsst1", forms.MCSST, (0.9767, 1.8362, 0.0699), 0.7214)
MCSST2 = _entry(
    "mcsst2",
    forms.MCSST_ZENITH,
    (0.9742, 1.7742, 32.9868, 0.0637),
    0.7103,
    without_zenith="mcsst1",
)
# The paper does not say which MCSST is the guess: each NLSST takes the one with its zenith term.
ALGORITHMS = (
    MCSST1,
    MCSST2,
    guessing_with(MCSST1, _entry("nlsst1", forms.NLSST, (0.9042, 0.0824, 1.4408), 0.6661)),
    _entry("nlsst2", forms.NLSST, (0.8965, 0.0842, 1.5122), 0.6110, guess_kinds=_OSTIA),
    _entry("nlsst3", forms.NLSST, (0.9009, 0.0817, 1.4808), 0.6352, guess_kinds=_MUR),
    guessing_with(
        MCSST2,
        _entry(
            "nlsst4",
            forms.NLSST_ZENITH,
            (0.9026, 0.0802, 32.0333, 1.3990),
            0.6514,
            without_zenith="nlsst1",
        ),
    ),
    _entry(
        "nlsst5",
        forms.NLSST_ZENITH,
        (0.8953, 0.0819, 32.3713, 1.4672),
        0.5982,
        guess_kinds=_OSTIA,
        without_zenith="nlsst2",
    ),
    _entry(
        "nlsst6",
        forms.NLSST_ZENITH,
        (0.8992, 0.0793, 35.3699, 1.4341),
        0.6205,
        guess_kinds=_MUR,
        without_zenith="nlsst3",
    ),
)
