"""Columns of numbers whose unit may stand in the heading, in a row of units, or in each cell."""

import logging
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.formats.tables.cells import CellError, is_missing, shortened
from sstcore.formats.tables.headings import Heading
from sstcore.formats.tables.numbers import number_in, parse_number, split_unit
from sstcore.formats.tables.table import Table
from sstcore.science.radiometry import ZERO_C_IN_KELVIN
from sstcore.validation.insitu.units import LEAST_BIG_CODE, UNIT_WORDS, words_of

log = logging.getLogger(__name__)

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Unit:
    name: str
    # A pattern of its words, joined by spaces, as `words_of` gives them.
    spelling: str
    convert: Callable[[Any], Any] = lambda value: value


@dataclass(frozen=True)
class Quantity:
    """The first unit is the one that the others are converted to."""

    units: tuple[Unit, ...]
    # Cells that are a word and no number, such as `calm`.
    words: Mapping[str, float] = field(default_factory=dict)

    def spelled(self, text: str) -> Unit | None:
        words = _words(text)
        return next((unit for unit in self.units if re.fullmatch(unit.spelling, words)), None)

    def mentioned(self, text: str) -> Unit | None:
        """The one unit that a heading names among its other words."""
        words = _words(text)
        found = [unit for unit in self.units if re.search(rf"\b({unit.spelling})\b", words)]
        return found[0] if len(found) == 1 else None

    def of_heading(self, heading: Heading) -> Unit | None:
        return self.mentioned(heading.qualifier) or self.mentioned(heading.name)


def _times(factor: float) -> Callable[[Any], Any]:
    return lambda value: value * factor


_C, _F, _K = (rf"(deg ?|degrees? ?|o)?({UNIT_WORDS[letter]})" for letter in "CFK")
_METRES, _FEET = "(m|meters?|metres?)", "(ft|feet|foot)"
_A_SECOND, _AN_HOUR = "( per)? ?(s|sec|second)( ?1)?", "( per)? ?(h|hr|hour)( ?1)?"
TEMPERATURE = Quantity(
    (
        Unit("°C", _C),
        Unit("°F", _F, lambda value: (value - 32) / 1.8),
        Unit("kelvin", _K, lambda value: value - ZERO_C_IN_KELVIN),
    )
)
DIFFERENCE = Quantity((Unit("K", f"{_K}|{_C}"), Unit("°F", _F, _times(1 / 1.8))))
WIND = Quantity(
    (
        Unit("m/s", f"{_METRES}{_A_SECOND}|mps"),
        Unit("knots", "kn|kts?|knots?", _times(1852 / 3600)),
        Unit("km/h", f"(km|kilometers?|kilometres?){_AN_HOUR}|km?ph", _times(1 / 3.6)),
        Unit("mph", f"mph|(mi|miles?){_AN_HOUR}", _times(0.44704)),
        Unit("cm/s", f"cm{_A_SECOND}", _times(0.01)),
        Unit("ft/s", f"{_FEET}{_A_SECOND}|fps", _times(0.3048)),
        Unit("Beaufort", "bft|beaufort", lambda force: 0.836 * np.abs(force) ** 1.5),
    ),
    {"calm": 0.0},
)
DEPTH = Quantity(
    (
        Unit("m", f"{_METRES}|dbar|decibars?"),
        Unit("cm", "cm|centimeters?|centimetres?", _times(0.01)),
        Unit("feet", _FEET, _times(0.3048)),
    ),
    {"surface": 0.0},
)
ANGLE = Quantity((Unit("degrees", "deg|degrees?"), Unit("radians", "rad|radians?", np.degrees)))
FRACTION = Quantity((Unit("as a fraction", "fraction"), Unit("%", "percent", _times(0.01))))
RADIANCE = Quantity((Unit("W/m²/sr/µm", "w m ?2 (sr( ?1)? [uμ]m|[uμ]m( ?1)? sr)( ?1)?"),))
WATER_VAPOUR = Quantity(
    (Unit("g/cm²", "(g )?cm( ?2)?"), Unit("kg/m²", "kg m ?2|mm", _times(0.1))),
)
_NINES = (99, 99.9, 99.99, 99.999)
FASTEST_WIND_MS = 98


def without_codes(values: Floats) -> Floats:
    """For a wind, whose missing value is written as nines, or as a negative number."""
    is_code = (values < 0) | (values >= LEAST_BIG_CODE) | np.isin(np.round(values, 3), _NINES)
    return np.where(is_code, np.nan, values)


def possible_wind(wind_ms: Floats) -> Floats:
    """A faster one is some other code for no value."""
    return np.where(wind_ms <= FASTEST_WIND_MS, wind_ms.round(3), np.nan)


def read_quantity(
    table: Table,
    heading: Heading,
    quantity: Quantity,
    missing: Collection[str] = (),
    *,
    optional: bool = False,
    clean: Callable[[Floats], Floats] = lambda values: values,
) -> Floats:
    """In the quantity's first unit. A bare number has the heading's unit, else the other cells'.

    A cell that cannot be read is refused, or left empty with a warning if the column is `optional`.
    `clean` sees the numbers as they were written.
    """
    units: dict[str, Unit] = {}
    unread: dict[str, str] = {}

    def parse(cell: str) -> float:
        try:
            value, unit = _parse(cell, quantity)
        except CellError as error:
            if not optional:
                raise
            unread[cell] = error.problem
            return math.nan
        if unit:
            units[cell] = unit
        return value

    values, cells = clean(table.numbers(heading, parse, missing)), table.cells[heading.position]
    if unread:
        lost = cells.isin(unread).to_numpy()
        first = table.refusal(heading, lost, unread[cells[lost].iloc[0]])
        log.warning("%s Such cells, %d in all, are taken as empty.", first, lost.sum())
    in_cells = {unit: _where(cells, units, unit) for unit in set(units.values())}
    bare = ~cells.isin(units).to_numpy() & ~np.isnan(values)
    usual = quantity.of_heading(heading)
    if not usual and len(in_cells) > 1 and (bare & (values != 0)).any():
        problem = "has no unit, in a column of mixed units. Add its unit, or convert them to one."
        raise table.refusal(heading, bare & (values != 0), problem)
    converted: Floats = (usual or next(iter(in_cells), quantity.units[0])).convert(values).copy()
    for unit, rows in in_cells.items():
        converted[rows] = unit.convert(values[rows])
    return converted


def _where(cells: "pd.Series[Any]", units: Mapping[str, Unit], unit: Unit) -> NDArray[np.bool_]:
    return cells.isin([cell for cell, its in units.items() if its is unit]).to_numpy()


def _parse(cell: str, quantity: Quantity) -> tuple[float, Unit | None]:
    if (value := number_in(cell)) is not None:
        return value, None
    if (word := cell.strip().casefold()) in quantity.words:
        return quantity.words[word], None
    if is_missing(cell) or not (split := split_unit(cell)):
        return parse_number(cell), None
    value, text = split
    if text == "°" and quantity in (TEMPERATURE, DIFFERENCE):
        return value, None
    if unit := quantity.spelled("deg" if text == "°" else text):
        return value, unit
    known = ", ".join(unit.name for unit in quantity.units)
    raise CellError(cell, f"has the unit {shortened(text)}. Convert it to one of: {known}.")


def _words(text: str) -> str:
    return " ".join(words_of(text.replace("%", " percent ")))
