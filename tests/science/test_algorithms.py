import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.science import atmosphere, emissivity
from sstcore.science.algorithms.model import BUOY_BASIS, Observation
from sstcore.science.algorithms.registry import ALGORITHMS
from sstcore.science.fine_structure import Lattice, gain
from sstcore.science.sensors import SENSORS
from tests.support.data import data_path

LANDSAT8 = SENSORS["landsat-8"]
CASES = {
    "bt11_c": (15.0, 24.0),
    "bt12_c": (14.2, 21.9),
    "st_c": (16.0, 28.0),
    "zenith_deg": (5.0, 7.5),
    "first_guess_c": (16.5, 29.0),
    "tau": (0.85, 0.58),
    "l_up": (1.10, 3.40),
    "l_down": (1.85, 5.10),
    "ta_c": (8.0, 20.0),
    "water_vapour": (2.0, 2.0),
}
# Worked out from the papers' formulas, apart from this code.
CHECK_VALUES = {
    "mcsst1": (16.1894, 27.3667),
    "mcsst2": (16.1969, 27.7681),
    "nlsst1": (16.0710, 27.8771),
    "nlsst2": (16.0711, 28.1560),
    "nlsst3": (16.0727, 28.0779),
    "nlsst4": (16.0751, 28.3186),
    "nlsst5": (16.0767, 28.5287),
    "nlsst6": (16.0769, 28.4852),
    "quadratic": (16.2155, 27.8883),
    "usgs-st": (16.0, 28.0),
    "brightness": (15.0000, 24.0000),
    "planck": (15.4680, 24.4977),
    "mono-window": (16.6629, 27.2287),
    "rte": (16.2589, 29.8375),
    "gerace": (16.4412, 27.8274),
    "jimenez-munoz": (15.9699, 27.4512),
    "cahyono": (17.3188, 30.1486),
    "poteran": (29.2638, 29.4536),
    "syariz-b10-linear": (29.9395, 29.1880),
    "syariz-b11-linear": (29.4847, 28.7178),
    "syariz-b11-quadratic": (29.1227, 25.8651),
    "syariz-b11-cubic": (29.8910, 26.1851),
}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("name", CHECK_VALUES)
def test_check_values_from_the_declared_inputs_alone(name, dtype):
    algorithm = ALGORITHMS[name]
    inputs = {key: np.array(CASES[key], dtype) for key in {*algorithm.inputs, "bt11_c"} & {*CASES}}
    result = algorithm.compute(Observation.of_water(LANDSAT8, **inputs))
    assert result == pytest.approx(CHECK_VALUES[name], abs=1e-3)


def test_the_command_lists_every_algorithm_with_its_source(thermoshore):
    listed = json.loads(thermoshore("algorithms", "--json").out)
    assert set(listed) == set(CHECK_VALUES)
    assert listed["nlsst5"]["published_accuracy"].startswith("RMSE 0.60 K")
    assert "Indonesian waters" in listed["poteran"]["valid_range"]
    assert "Park and Jang" in thermoshore("algorithms").out


def test_brightness_temperature_check_value():
    assert LANDSAT8.planck11.kelvin(3.342e-4 * 25000 + 0.1) == pytest.approx(291.7056, abs=1e-3)


@given(
    surface_k=st.floats(250, 340),
    tau=st.floats(0.2, 1),
    l_up=st.floats(0, 7),
    l_down=st.floats(0, 9),
    surface_emissivity=st.floats(0.9, 1),
    sensor=st.sampled_from(list(SENSORS.values())),
)
def test_rte_inverts_its_forward_model(surface_k, tau, l_up, l_down, surface_emissivity, sensor):
    k1, k2 = sensor.planck11.k1, sensor.planck11.k2
    emitted = k1 / (np.exp(k2 / surface_k) - 1)
    at_sensor = tau * (surface_emissivity * emitted + (1 - surface_emissivity) * l_down) + l_up
    seen = Observation.of_water(
        sensor,
        bt11_c=k2 / np.log(k1 / at_sensor + 1) - 273.15,
        tau=tau,
        l_up=l_up,
        l_down=l_down,
        emissivity11=surface_emissivity,
    )
    assert ALGORITHMS["rte"].compute(seen) + 273.15 == pytest.approx(surface_k, abs=1e-6)


def test_rte_gives_nothing_when_the_atmosphere_outshines_the_signal():
    seen = Observation.of_water(LANDSAT8, bt11_c=np.array([5.0]), tau=0.5, l_up=9.0, l_down=1.0)
    assert np.isnan(ALGORITHMS["rte"].compute(seen)).all()


def test_atmosphere_check_values():
    tau = atmosphere.transmittance(np.array([1.0, 2.0, 4.0]))
    assert tau == pytest.approx([0.92346, 0.82821, 0.62372], abs=1e-5)
    assert atmosphere.transmittance(0.0) == 1
    assert atmosphere.water_vapour_g_cm2(25, 0.7) == pytest.approx(2.345, abs=1e-3)


@pytest.mark.parametrize(
    ("latitude", "month", "expected_k"),
    [
        (-5, 1, 17.9769 + 0.91715 * 293.15),
        (45, 7, 16.0110 + 0.92621 * 293.15),
        (-45, 1, 16.0110 + 0.92621 * 293.15),
        (-45, 7, 19.2704 + 0.91118 * 293.15),
    ],
)
def test_mean_atmospheric_temperature_follows_latitude_and_season(latitude, month, expected_k):
    profile = atmosphere.standard_profile(latitude, month)
    assert atmosphere.mean_temperature_c(20, profile) + 273.15 == pytest.approx(expected_k)


def test_half_a_pair_of_radiances_is_not_filled_in():
    given_values = {"tau": 0.8, "ta_c": 10.0, "l_down": 2.0}
    assert atmosphere.complete_atmosphere(given_values, LANDSAT8.planck11) == (given_values, {})


def test_emissivity_from_ndvi():
    ndvi = np.array([-0.5, 0.0, 0.5, 0.9])
    mixed = 0.976822  # 1.0094 + 0.047 ln 0.5
    assert emissivity.by_classes(ndvi) == pytest.approx([0.995, 0.970, mixed, 0.990], abs=1e-6)
    assert emissivity.logarithmic(ndvi) == pytest.approx(
        [0.92238, 0.92238, mixed, 0.99441], abs=1e-5
    )


@pytest.mark.parametrize("name", [n for n, a in ALGORITHMS.items() if a.error_basis == BUOY_BASIS])
def test_an_error_said_to_come_from_buoys_does(name):
    table = pd.read_csv(data_path("matchups", "ndbc_buoys_landsat8.csv")).query(
        "cloud_suspect == 0"
    )
    seen = Observation.of_water(LANDSAT8, bt11_c=table.bt11_c, bt12_c=table.bt12_c, zenith_deg=0)
    errors = ALGORITHMS[name].compute(seen) - table.insitu_c
    assert len(errors) == 42
    assert ALGORITHMS[name].error_k == pytest.approx(np.sqrt((errors**2).mean()), abs=0.005)


def test_the_gains_check_values():
    seen = Observation.of_water(LANDSAT8, **{k: np.array(CASES[k]) for k in ("bt11_c", "bt12_c")})
    assert gain(ALGORITHMS["nlsst4"], seen, "landsat-8") == pytest.approx(
        (1.1628, 1.5406), abs=1e-4
    )
    assert gain(ALGORITHMS["nlsst4"].corrected(2, 0), seen, "landsat-8")[0] == pytest.approx(
        2.3256, abs=1e-3
    )
    assert not gain(ALGORITHMS["poteran"], seen, "landsat-8").any()


@given(step=st.integers(1, 7), rise=st.floats(-1, 1), run=st.floats(-1, 1))
def test_smoothing_keeps_a_plane(step, rise, run):
    rows, cols = np.indices((6 * step, 7 * step), np.float32)
    plane, lattice = rise * rows + run * cols, Lattice(np.ones_like(rows), step)
    inner = plane[2 * step : -2 * step, 2 * step : -2 * step]
    assert lattice.interpolated(lattice.mean(plane)) == pytest.approx(inner, abs=1e-3)
