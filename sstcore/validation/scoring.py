"""What `validate` finds: each algorithm's statistics, overall and by station and season."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.products.pages.frame import SYNTHETIC
from sstcore.validation.estimates import FITTED, Estimate
from sstcore.validation.matchup_table import Matchups
from sstcore.validation.screening import screen
from sstcore.validation.statistics import Statistics, describe, intervals

SEASONS = ("DJF", "MAM", "JJA", "SON")


@dataclass(frozen=True)
class Scores:
    matchups: Matchups
    # Both in order of RMSE, the least first.
    estimates: dict[str, Estimate]
    statistics: dict[str, Statistics]
    conditions: Sequence[str]
    left_out: tuple[str, ...] = ()

    def ranked(self, asked_for: Collection[str]) -> "Scores":
        """Without the regional fits that mean nothing here, unless the user named algorithms."""
        away = [n for n, s in self.statistics.items() if s["outside_region"] and n != FITTED]
        if asked_for or not away or len(away) == len(self.statistics):
            return self
        kept = [name for name in self.statistics if name not in away]
        note = (
            f"{len(away)} regional fits are not ranked, since the table's lon and lat do not put "
            "it in their region. --algorithm ranks any by name, and --json has them all."
        )
        return replace(
            self,
            estimates={name: self.estimates[name] for name in kept},
            statistics={name: self.statistics[name] for name in kept},
            left_out=(note,),
        )

    @property
    def best(self) -> str:
        """The least RMSE among those scored on at least half as many rows as any other."""
        most = max(scores["n"] for scores in self.statistics.values())
        return next(name for name, scores in self.statistics.items() if 2 * scores["n"] >= most)

    @property
    def notes(self) -> list[str]:
        notes = [note for scores in self.statistics.values() for note in scores["assumptions"]]
        if len({scores["n"] for scores in self.statistics.values()}) > 1:
            notes.append(
                "Some rows lack an algorithm's inputs: compare only those with the same n."
            )
        return list(dict.fromkeys([*notes, *self.left_out]))

    def by_station(self, name: str) -> dict[str, Statistics]:
        if "station" not in self.matchups:
            return {}
        return self._grouped(name, self.matchups["station"])

    def by_season(self, name: str) -> dict[str, Statistics]:
        if "time" not in self.matchups:
            return {}
        seasons = (self.matchups.rows["time"].dt.month % 12 // 3).map(dict(enumerate(SEASONS)))
        found = self._grouped(name, seasons.to_numpy())
        return {season: found[season] for season in SEASONS if season in found}

    def to_json(self) -> dict[str, Statistics]:
        return {
            name: scores | {"by_station": self.by_station(name), "by_season": self.by_season(name)}
            for name, scores in self.statistics.items()
        }

    def _grouped(self, name: str, labels: NDArray[Any]) -> dict[str, Statistics]:
        celsius = self.estimates[name].celsius
        groups = pd.Series(celsius).groupby(labels).indices
        return {str(label): _score(self.matchups, celsius, rows) for label, rows in groups.items()}


def score(
    matchups: Matchups, estimates: Sequence[Estimate], conditions: Sequence[str] = ()
) -> Scores:
    """With `conditions`, the statistics of the rows that meet them are added, as `screened`."""
    kept, positions = screen(matchups, conditions), matchups.positions()
    shared = [SYNTHETIC] * matchups.is_synthetic + list(matchups.notes)
    statistics = {}
    for estimate in estimates:
        scores = _score(matchups, estimate.celsius, slice(None))
        if conditions:
            scores["screened"] = _score(matchups, estimate.celsius, kept)
        scores["uncertainty"] = _coverage(matchups, estimate)
        scores["against_first_guess"] = (
            describe(estimate.celsius, matchups["first_guess_c"])
            if "first_guess_c" in matchups
            else None
        )
        scores["outside_region"] = _is_outside_region(estimate, positions)
        scores["assumptions"] = [*shared, *estimate.notes]
        statistics[estimate.name] = scores
    ranked = sorted(estimates, key=lambda estimate: statistics[estimate.name]["rmse"])
    return Scores(
        matchups,
        {estimate.name: estimate for estimate in ranked},
        {estimate.name: statistics[estimate.name] for estimate in ranked},
        conditions,
    )


def _is_outside_region(estimate: Estimate, positions: Sequence[tuple[float, float]]) -> bool:
    """Or not known to be inside it."""
    if not (estimate.algorithm and estimate.algorithm.is_regional):
        return False
    return not positions or not all(estimate.algorithm.valid_range.covers(*at) for at in positions)


def _score(matchups: Matchups, celsius: NDArray[np.float64], rows: Any) -> Statistics:
    pair = celsius[rows], matchups["insitu_c"][rows]
    stations = matchups.rows["station"].iloc[rows].to_numpy() if "station" in matchups else None
    return describe(*pair) | {"intervals": intervals(*pair, stations)}


def _coverage(matchups: Matchups, estimate: Estimate) -> dict[str, Any] | None:
    """A true one-sigma covers 68% of normal errors, and twice it covers 95%."""
    if estimate.sigma_k is None:
        return None
    errors = np.abs(estimate.celsius - matchups["insitu_c"])
    known = np.isfinite(errors + estimate.sigma_k)
    if not known.any():
        return None
    errors, sigma_k = errors[known], estimate.sigma_k[known]
    return {
        "sigma": float(np.median(sigma_k)),
        "basis": estimate.sigma_basis,
        "within_1_sigma": float(np.mean(errors <= sigma_k)),
        "within_2_sigma": float(np.mean(errors <= 2 * sigma_k)),
    }
