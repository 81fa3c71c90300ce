"""What an AOI's water is judged against. No product depends on it, so a change reprocesses none."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from sstcore.errors import InputError

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

log = logging.getLogger(__name__)

DEFAULT_LICENCE = "CC0-1.0"
CONDITIONS = ("above_c", "below_c", "anomaly_above_k", "anomaly_below_k")
_WATER_C = (-3, 45)


@dataclass(frozen=True)
class Rule:
    condition: str
    """One of `CONDITIONS`."""
    threshold: float
    zone: str | None = None
    """None stands for the whole AOI."""

    @classmethod
    def checked(cls, condition: str, threshold: float, zone: str | None = None) -> Self:
        """From a user. `anomaly_below_k` means colder than usual, with or without its minus."""
        if not math.isfinite(threshold):
            raise InputError(f"{threshold} is no threshold. Give a number, such as 21.")
        if condition.endswith("_c") and not _WATER_C[0] <= threshold <= _WATER_C[1]:
            log.warning("an alert's threshold is in °C, and no sea is at %g °C.", threshold)
        signed = -abs(threshold) if condition == "anomaly_below_k" else threshold
        return cls(condition, signed + 0.0, zone)

    @property
    def is_anomaly(self) -> bool:
        return self.condition.startswith("anomaly")

    @property
    def is_upper(self) -> bool:
        return "above" in self.condition

    def margin_k(self, value: float) -> float:
        """How far a value lies beyond the threshold. It meets the rule if that is positive."""
        return value - self.threshold if self.is_upper else self.threshold - value

    def __str__(self) -> str:
        return f"{self.condition}: {self.threshold:.10g}"

    def to_document(self) -> dict[str, Any]:
        return ({"zone": self.zone} if self.zone else {}) | {self.condition: self.threshold}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        [condition] = (name for name in CONDITIONS if name in document)
        return cls(condition, float(document[condition]), document.get("zone"))


@dataclass(frozen=True)
class MixingZone:
    geojson: dict[str, Any] = field(repr=False)
    limit_k: float
    """The most that the water at its edge may be warmed."""
    radius_m: float | None = None
    """Given if it is a circle round the outfall."""

    @cached_property
    def geometry(self) -> "BaseGeometry":
        from shapely.geometry import shape

        return shape(self.geojson)

    def to_document(self) -> dict[str, Any]:
        return {"geometry": self.geojson, "limit_k": self.limit_k, "radius_m": self.radius_m}

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        return cls(dict(document["geometry"]), float(document["limit_k"]), document.get("radius_m"))


@dataclass(frozen=True)
class Watch:
    """The part of an AOI's configuration that a store keeps beside its products."""

    alerts: tuple[Rule, ...] = ()
    mixing_zone: MixingZone | None = None
    licence: str = DEFAULT_LICENCE

    def to_document(self) -> dict[str, Any]:
        return {
            "alerts": [rule.to_document() for rule in self.alerts],
            "mixing_zone": self.mixing_zone and self.mixing_zone.to_document(),
            "licence": None if self.licence == DEFAULT_LICENCE else self.licence,
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> Self:
        zone = document.get("mixing_zone")
        return cls(
            tuple(map(Rule.from_document, document.get("alerts") or ())),
            MixingZone.from_document(zone) if zone else None,
            document.get("licence") or DEFAULT_LICENCE,
        )
