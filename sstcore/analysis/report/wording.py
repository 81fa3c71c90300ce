"""Numbers, dates and lists as the report's sentences give them."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

import pandas as pd

from sstcore.science.arrays import Floats

Numbers = TypeVar("Numbers", float, Floats, "pd.Series[float]")
_KELVINS = re.compile(r"([-+]?)(\d+(?:\.\d+)?) K\b")
_MOST_NAMED = 4


@dataclass(frozen=True)
class Finding:
    """A section, and the question that it answers at the top of the page, if any."""

    parts: Sequence[str] = field(default_factory=tuple)
    question: str = ""
    answer: str = ""


@dataclass(frozen=True)
class Units:
    name: str
    symbol: str
    per_kelvin: float
    freezing: float

    def level(self, celsius: Numbers) -> Numbers:
        return celsius * self.per_kelvin + self.freezing

    def span(self, kelvin: Numbers) -> Numbers:
        """Of a difference or an uncertainty, which has no zero to shift."""
        return kelvin * self.per_kelvin

    def temperature(self, celsius: float, sigma_k: float | None = None) -> str:
        return self._figure(number(self.level(celsius)), sigma_k)

    def between(self, low_c: float, high_c: float) -> str:
        return f"{number(self.level(low_c))} to {self.temperature(high_c)}"

    def size(self, kelvin: float, digits: int = 1) -> str:
        return self._figure(number(self.span(abs(kelvin)), digits), None)

    def change(self, kelvin: float, sigma_k: float | None = None, digits: int = 1) -> str:
        return self._figure(number(self.span(kelvin), digits, "+"), sigma_k)

    def limit(self, converted: float) -> str:
        """A threshold, which is not rounded as a measurement is."""
        return self._figure(f"{round(converted, 2):g}".replace("-", "−"), None)

    def reworded(self, text: str) -> str:
        """A message of the library's, whose kelvins are all differences."""
        return _KELVINS.sub(lambda m: m[1].replace("-", "−") + self.size(float(m[2]), 2), text)

    def _figure(self, value: str, sigma_k: float | None) -> str:
        if sigma_k is not None and not pd.isna(sigma_k):
            value += f" ± {max(self.span(sigma_k), 0.1):.1f}"
        return f"{value} {self.symbol}"


UNITS = {"c": Units("c", "°C", 1, 0), "f": Units("f", "°F", 1.8, 32)}


def number(value: float, digits: int = 1, sign: str = "") -> str:
    rounded = round(float(value), digits) + 0.0
    return f"{rounded:{sign if rounded else ''}.{digits}f}".replace("-", "−")


def day(time: date) -> str:
    return f"{time.day} {calendar.month_name[time.month]} {time.year}"


def short_day(time: date) -> str:
    return f"{time.day} {calendar.month_abbr[time.month]} {time.year}"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].removesuffix('.')}."
