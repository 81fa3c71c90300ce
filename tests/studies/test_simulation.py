"""The arithmetic around the band model, which is itself never run here."""

import numpy as np
import pandas as pd
import pytest

from studies.bands import WAVELENGTHS_UM, black_body
from studies.simulation import forward, split_window
from studies.simulation.cases import seen_by
from studies.simulation.fitting import reference_fits
from studies.simulation.lowtran import Sky
from studies.simulation.packages import packaged_file


def test_a_grey_slab_gives_back_its_own_terms(bands):
    air = 0.4 * black_body(np.array([290.0]))
    sky = Sky(np.full_like(air, 0.6), air, air)
    seen = seen_by(bands["landsat-8 band 10"], sky, np.array([290.0]), np.ones_like(WAVELENGTHS_UM))
    assert seen["t_up_c"] == pytest.approx(16.85, abs=0.001)
    assert seen["gain"] == pytest.approx(1 / 0.6, rel=0.002)
    assert seen["bt_c"] == pytest.approx(16.85 + 0.12, abs=0.01)


@pytest.mark.parametrize(("number", "bt_c"), [(10, 23.614), (11, 20.931)])
def test_the_forward_formula_gives_the_reference_fits_check_values(bands, number, bt_c):
    name = f"landsat-8 band {number}"
    case = {"platform": "landsat-8", "band": number, "water_vapour": 4.3, "air_c": 27.5}
    cases = pd.DataFrame([case | {"zenith_deg": 0.0, "sst_c": 29.0, "bt_c": bt_c}])
    error = forward.errors(cases, bands[name], reference_fits("forward")[name])
    assert error.item() == pytest.approx(0, abs=0.002)


def test_the_fit_recovers_a_known_split_window():
    t, d = np.random.default_rng(0).uniform((0, 0), (28, 4), (50, 2)).T
    truth = {"sst_c": 0.4 + t + 0.6 * d + 0.3 * d**2 + 0.02 * t * d, "gain": np.exp(0.1 * d)}
    cases = pd.concat(
        pd.DataFrame({"platform": "landsat-9", "band": n, "bt_c": bt, "zenith_deg": 0.0, **truth})
        for n, bt in ((10, t), (11, t - d))
    )
    fits = split_window.fit(cases, "landsat-9")
    assert fits == {"sst": [0.4, 1, 0.6, 0.3, 0.02], "ln_gain": [0, 0, 0.1, 0, 0]}


def test_a_missing_package_is_refused_with_the_remedy():
    with pytest.raises(SystemExit, match=r"see studies/README\.md"):
        packaged_file("no-band-model", "model.f")
