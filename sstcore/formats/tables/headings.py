"""Column headings, reduced to a key that ignores case, accents and punctuation."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

_QUALIFIER = re.compile(r"[(\[,（［，]")


def key_of(text: str) -> str:
    """`Water Temp.` and `water_temp` both become `watertemp`."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", "".join(c for c in letters if c.isalnum()))


@dataclass(frozen=True)
class Heading:
    text: str
    position: int
    # The cell below the heading, in a table with a row of units.
    units_cell: str = ""

    @cached_property
    def name(self) -> str:
        """The text before any bracket or comma: `Temp` in `Temp, °C (LGR S/N: 1)`."""
        return _QUALIFIER.split(self.text, maxsplit=1)[0].strip()

    @cached_property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def qualifier(self) -> str:
        """What the table says of the column besides its name, such as a unit or a time zone."""
        return f"{self.text[len(self.name) :]} {self.units_cell}".strip()

    def with_units(self, cell: str) -> "Heading":
        return replace(self, units_cell=cell.strip())


def headings_of(cells: list[str]) -> list[Heading]:
    return [Heading(" ".join(cell.split()), position) for position, cell in enumerate(cells)]
