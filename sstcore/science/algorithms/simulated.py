"""A split window fitted to simulated radiances, with no in-situ value in it."""

from sstcore.science.algorithms.forms import Form
from sstcore.science.algorithms.model import BUDGET_BASIS, Algorithm, Coefficients, ValidRange

QUADRATIC = Form(
    ("bt11_c", "bt12_c"),
    {
        "c0": lambda seen: 1.0,
        "t": lambda seen: seen.bt11_c,
        "d": lambda seen: seen.difference_k,
        "dd": lambda seen: seen.difference_k**2,
        "td": lambda seen: seen.bt11_c * seen.difference_k,
    },
)


def _named(*values: float) -> Coefficients:
    return dict(zip(QUADRATIC.terms, values, strict=True))


SST = {
    "landsat-8": _named(0.40811, 0.99396, 0.57195, 0.33344, 0.01892),
    "landsat-9": _named(0.50362, 0.99516, 0.64243, 0.26865, 0.021),
}
"""The skin temperature plus 0.17 K."""
LN_GAIN = {
    "landsat-8": _named(0.03587, 0.00369, 0.00383, 0.03608, 0.00279),
    "landsat-9": _named(0.02855, 0.0038, 0.02437, 0.02794, 0.00277),
}
"""ln ∂SST/∂T11 under a fixed atmosphere, in the same form."""

ALGORITHMS = (
    Algorithm(
        name="quadratic",
        summary="Split window fitted to simulation",
        inputs=QUADRATIC.inputs,
        formula=QUADRATIC,
        coefficients=SST["landsat-8"],
        by_platform=SST,
        temperature_kind="buoy-depth",
        citation="Fitted to LOWTRAN 7 radiances through ERA5 profiles",
        error_k=0.35,
        error_basis=BUDGET_BASIS,
        error_is_rmse=False,
        valid_range=ValidRange(difference_k=(0.0, 4.0)),
        platforms=tuple(SST),
        collection=1,
    ),
)
