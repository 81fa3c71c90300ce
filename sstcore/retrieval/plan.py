"""Everything that is settled about a retrieval before a thermal pixel is read."""

from dataclasses import dataclass, field
from typing import Any

from sstcore.ancillary.first_guess import FirstGuess
from sstcore.config.settings import ATMOSPHERE_KEYS, EmissivityModel, Settings
from sstcore.retrieval.analyses import Lookup
from sstcore.science.algorithms.model import Algorithm
from sstcore.science.anchoring import Anchor
from sstcore.science.flags import Quality


@dataclass
class Plan:
    settings: Settings
    algorithm: Algorithm = field(init=False)
    roles: list[str] = field(default_factory=lambda: ["thermal11"])
    """The bands to read."""
    constants: dict[str, float] = field(default_factory=dict)
    """Inputs of the algorithm that are the same for every pixel."""
    guess_lookup: Lookup | None = None
    reference: Lookup | str = "none was sought"
    """The analysis to anchor to, or why there is none."""
    atmosphere_is_estimated: bool = False
    emissivity: EmissivityModel | float | None = None
    zenith_from_orbit: bool = False
    outside_region: bool = False
    anchor: Anchor = field(default_factory=Anchor)
    corrections: dict[str, Any] = field(default_factory=dict)
    """What was done to the temperatures, by name. The item has each as `thermoshore:NAME`."""
    ceiling: int = Quality.BEST_QUALITY
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def caveat(self, sentence: str, ceiling: int = Quality.ACCEPTABLE_QUALITY) -> None:
        self.assumptions.append(sentence)
        self.ceiling = min(self.ceiling, ceiling)

    def warn(self, sentence: str, ceiling: int = Quality.ACCEPTABLE_QUALITY) -> None:
        self.caveat(sentence, ceiling)
        self.warnings.append(sentence)

    @property
    def guess(self) -> FirstGuess | None:
        return self.guess_lookup.analysis if self.guess_lookup else None

    @property
    def why_no_guess(self) -> str | None:
        """Set when a first guess was asked for and could not be had."""
        error = self.guess_lookup.error if self.guess_lookup else None
        return str(error) if error else None

    @property
    def lookups(self) -> list[Lookup]:
        return [each for each in (self.guess_lookup, self.reference) if isinstance(each, Lookup)]

    @property
    def provisional(self) -> bool:
        """Running the job again later may find a better analysis."""
        return any(lookup.provisional for lookup in self.lookups)

    @property
    def guess_kind(self) -> str | None:
        constant = None if self.settings.first_guess_c is None else "constant"
        return self.guess.kind if self.guess else constant

    @property
    def first_guess(self) -> dict[str, Any] | None:
        if "first_guess_c" in self.constants:
            return {"kind": "constant", "value_c": self.constants["first_guess_c"]}
        return self.guess.describe() if self.guess else None

    @property
    def atmosphere(self) -> dict[str, float]:
        return {key: value for key, value in self.constants.items() if key in ATMOSPHERE_KEYS}
