"""How statistics are labelled and rounded, at the terminal and in the report."""

from collections.abc import Mapping
from typing import Any

# Label and format, by JSON key.
STATISTICS = {
    "n": ("n", ",d"),
    "bias": ("Bias", "+z.2f"),
    "rmse": ("RMSE", ".2f"),
    "mae": ("MAE", ".2f"),
    "median": ("Median", "+z.2f"),
    "robust_sigma": ("Robust σ", ".2f"),
    "scatter_index": ("SI", ".3f"),
    "nmae": ("NMAE %", ".1f"),
    "r": ("r", "z.3f"),
    "r2": ("R²", ".3f"),
    "adjusted_r2": ("Adj. R²", "z.3f"),
    "slope": ("Slope", "z.3f"),
    "intercept": ("Intercept", "+z.2f"),
    "see": ("SEE", ".2f"),
    "see_over_n": ("SEE, N", ".2f"),
    "f": ("F", ".4g"),
    "p": ("p", ".2g"),
}


def figure(scores: Mapping[str, Any], key: str) -> str:
    if scores[key] is None:
        return "-"
    return (
        "<0.001" if key == "p" and scores[key] < 0.001 else format(scores[key], STATISTICS[key][1])
    )


def interval(scores: Mapping[str, Any], key: str) -> str:
    ends = (scores.get("intervals") or {}).get(key)
    return f"({figure({key: ends[0]}, key)} to {figure({key: ends[1]}, key)})" if ends else ""
