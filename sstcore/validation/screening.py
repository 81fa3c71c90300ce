"""Conditions that set matchups aside by what the satellite saw, such as `toa_swir1<0.03`."""

import operator
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.tables.headings import key_of
from sstcore.formats.tables.numbers import is_number, parse_number
from sstcore.validation.estimates import Floats, evaluate
from sstcore.validation.matchup_table import Matchups

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


def screen(matchups: Matchups, conditions: Sequence[str]) -> NDArray[np.bool_]:
    """The rows that meet every condition. A row with no value in the column does not."""
    keep = np.ones(len(matchups), bool)
    for condition in conditions:
        match = re.fullmatch(r"([^<>]+)([<>]=?)(.+)", condition)
        if not match or not is_number(match[3]):
            raise InputError(f"--screen '{condition}' is no condition. Write it like 'quality>=4'.")
        keep &= _COMPARISONS[match[2]](_column(matchups, match[1].strip()), parse_number(match[3]))
    return keep


def _column(matchups: Matchups, name: str) -> Floats:
    if key_of(name) == key_of("difference_k") and not matchups.source.find(name):
        return evaluate(matchups, ("bt11_c", "bt12_c"), lambda seen: seen.difference_k)
    if name in matchups and matchups[name].dtype.kind == "f":
        values = matchups[name]  # in our units, whatever the table's
    else:
        values = matchups.source.numbers(matchups.source.require(name))[matchups.rows.index]
    if np.array_equal(values, matchups["insitu_c"]):
        raise InputError(
            "a screen on the in-situ value would flatter the scores, because a product has no "
            "such value. Screen on what the satellite saw."
        )
    return values
