"""The map from Collection 1's thermal radiances to Collection 2's, from pixels that are in both."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sstcore.science.algorithms.model import Observation
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.science.arrays import Values
from sstcore.science.calibration import COLLECTION_2_FROM_1, rescaled_celsius
from sstcore.science.radiometry import ZERO_C_IN_KELVIN, Planck
from sstcore.science.sensors import SENSORS
from sstcore.validation.regression import robust_regression
from studies.inputs import data_path

LANDSAT_8 = SENSORS["landsat-8"]
FIRST_YEAR = 2015
"""Scenes of 2013 and 2014 follow another map."""
COMPARED_C = np.array([5.0, 15.0, 25.0])
_COLUMNS = {"thermal11": "bt11_c", "thermal12": "bt12_c"}


@dataclass(frozen=True)
class Map:
    """L(Collection 2) = slope · L(Collection 1) + intercept, in W/(m²·sr·µm)."""

    planck: Planck
    slope: float
    intercept: float

    def undone(self, collection2_c: Values) -> Values:
        radiance = self.planck.radiance(collection2_c + ZERO_C_IN_KELVIN)
        return self.planck.kelvin((radiance - self.intercept) / self.slope) - ZERO_C_IN_KELVIN


def read_pairs() -> pd.DataFrame:
    pairs = pd.read_csv(data_path("physics", "collection_pairs_landsat8.csv"))
    return pairs.assign(year=pairs.scene_id.str[-8:-4].astype(int))


def fit_map(pairs: pd.DataFrame, role: str) -> Map:
    """Robustly, since a few pairs differ by many times the scatter of the rest."""
    planck = LANDSAT_8.planck11 if role == "thermal11" else LANDSAT_8.planck12
    assert planck is not None
    old, new = (
        planck.radiance(pairs[f"c{n}_{_COLUMNS[role]}"].to_numpy() + ZERO_C_IN_KELVIN)
        for n in (1, 2)
    )
    slope, intercept = robust_regression(
        np.column_stack([old, np.ones_like(old)]), new
    ).coefficients
    return Map(planck, slope, intercept)


def departure_k(derived: Map, role: str) -> Values:
    """The product's map less `derived`, at `COMPARED_C`."""
    return rescaled_celsius(COMPARED_C, LANDSAT_8, role, 1) - derived.undone(COMPARED_C)


def nlsst4_shifts(pairs: pd.DataFrame) -> pd.DataFrame:
    """`nlsst4` from Collection 2 less that from Collection 1, without and with the map."""

    def nlsst4(bands: list[Values]) -> Values:
        seen = Observation.of_water(LANDSAT_8, bt11_c=bands[0], bt12_c=bands[1], zenith_deg=0.0)
        return ALGORITHMS["nlsst4"].compute(seen)

    old, new = ([pairs[f"c{n}_{column}"] for column in _COLUMNS.values()] for n in (1, 2))
    undone = [rescaled_celsius(c, LANDSAT_8, r, 1) for c, r in zip(new, _COLUMNS, strict=True)]
    return pd.DataFrame(
        {"as delivered": nlsst4(new) - nlsst4(old), "map undone": nlsst4(undone) - nlsst4(old)}
    )


def main() -> None:
    pairs = read_pairs()
    recent = pairs[pairs.year >= FIRST_YEAR]
    print(f"{len(recent)} pairs of {recent.scene_id.nunique()} scenes from {FIRST_YEAR} on")
    for role, column in _COLUMNS.items():
        derived = fit_map(recent, role)
        residuals = derived.undone(recent[f"c2_{column}"]) - recent[f"c1_{column}"]
        print(
            f"{role}: slope {derived.slope:.4f}, intercept {derived.intercept:.4f}, "
            f"scatter {np.std(residuals):.2f} K. The product's {COLLECTION_2_FROM_1[role]} "
            f"differs by {departure_k(derived, role).round(3)} K at {COMPARED_C} °C"
        )
    print("\nnlsst4 from Collection 2 less that from Collection 1, mean in K")
    print(nlsst4_shifts(pairs).groupby(pairs.year).mean().round(2).to_string())


if __name__ == "__main__":
    main()
