"""Fits `quadratic` and its gain, and scores them and `nlsst4` on the simulated cases."""

import numpy as np
import pandas as pd

from sstcore.science.algorithms.model import Observation
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.science.algorithms.simulated import LN_GAIN, QUADRATIC, SST
from sstcore.science.arrays import Values
from sstcore.science.sensors import SENSORS
from studies.bands import Floats
from studies.simulation.fitting import Fits, bias_and_scatter, least_squares

_DIFFERENCE_BINS_K = np.arange(-1.0, 6.5, 0.5)


def _observed(cases: pd.DataFrame, platform: str) -> tuple[Observation, pd.DataFrame]:
    """The platform's pairs of brightness temperatures, and band 10's rows for their truth."""
    band10, band11 = (cases[(cases.platform == platform) & (cases.band == n)] for n in (10, 11))
    seen = Observation.of_water(
        SENSORS[platform], bt11_c=band10.bt_c, bt12_c=band11.bt_c, zenith_deg=band10.zenith_deg
    )
    return seen, band10


def _design(seen: Observation) -> Floats:
    return np.column_stack(np.broadcast_arrays(*(term(seen) for term in QUADRATIC.terms.values())))


def fit(cases: pd.DataFrame, platform: str) -> Fits:
    seen, truth = _observed(cases, platform)
    return {
        "sst": least_squares(_design(seen), truth.sst_c),
        "ln_gain": least_squares(_design(seen), np.log(truth.gain)),
    }


def held_by_product(platform: str) -> Fits:
    return {"sst": list(SST[platform].values()), "ln_gain": list(LN_GAIN[platform].values())}


def errors(cases: pd.DataFrame, platform: str, own: Fits) -> pd.DataFrame:
    """Each case's error: in K for the temperatures, and in % for the gains."""
    seen, truth = _observed(cases, platform)
    design, product = _design(seen), held_by_product(platform)
    bins = pd.cut(seen.difference_k, _DIFFERENCE_BINS_K.tolist())

    def gain_error(coefficients: list[float]) -> Values:
        return 100 * (np.exp(design @ coefficients) / truth.gain.to_numpy() - 1)

    return pd.DataFrame(
        {
            "nlsst4": ALGORITHMS["nlsst4"].compute(seen) - truth.sst_c,
            "quadratic": design @ product["sst"] - truth.sst_c,
            "refit": design @ own["sst"] - truth.sst_c,
            "gain %": gain_error(product["ln_gain"]),
            "refit gain %": gain_error(own["ln_gain"]),
        }
    ).set_index([bins.rename("T11−T12"), truth.departure_k.rename("the sea's departure")])


def summary(case_errors: pd.DataFrame, by: str) -> str:
    """Bias ± scatter, in groups and over all cases."""
    groups = [*case_errors.groupby(level=by, observed=True), ("all", case_errors)]
    rows = {
        str(name): {"cases": len(group)}
        | {str(column): bias_and_scatter(error) for column, error in group.items()}
        for name, group in groups
    }
    return pd.DataFrame.from_dict(rows, orient="index").to_string()
