"""Units in the cells and headings of in-situ files and matchup tables."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.formats.tables.numbers import split_unit
from sstcore.validation.matchup_table import read_matchups


def logger(heading, *cells):
    rows = [f'2021-06-16T1{hour}:00Z,126.5,37.25,20,"{cell}"' for hour, cell in enumerate(cells)]
    return "\n".join([f"time,lon,lat,temp_c,{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("wind", ["8.7 m/s", "8,7m/s", "8.7 m s-1", "8.7 ms⁻¹", "8.7㎧", "8.7"], [8.7] * 6),
        ("wind", ["10 kts", "36 km/h", "10 MPH", "Calm", "0"], [5.144, 10, 4.47, 0, 0]),
        ("wind", ["10 knots", "10", "99.0 kn", "n/a"], [5.144, 5.144, math.nan, math.nan]),
        ("Wind (km/h)", ["36", "5 m/s", "888"], [10, 5, math.nan]),
        ("Wind (Bft)", ["4"], [6.688]),
    ],
)
def test_a_wind_is_converted(heading, cells, expected, insitu, saved):
    frame = insitu(saved(logger(heading, *cells)))
    assert list(frame.wind_ms) == pytest.approx(expected, nan_ok=True)
    assert frame.attrs["err"] == ""


def test_a_wind_that_cannot_be_read_is_named_and_costs_no_temperature(insitu, saved):
    frame = insitu(saved(logger("wind", "5 m/s", "3 furlongs", "breezy")))
    assert (frame.insitu_c.count(), frame.wind_ms.count()) == (3, 1)
    assert "row 3, column 'wind': '3 furlongs' has the unit 'furlongs'" in frame.attrs["err"]
    assert "2 in all" in frame.attrs["err"]


def test_a_bare_number_among_mixed_units_is_refused(refusal, saved, tmp_path):
    path = saved(logger("wind", "5 m/s", "5 kn", "5"))
    assert "row 4" in refusal("insitu", path, "--out", tmp_path / "o.csv")


def test_depths_with_units_leave_the_top_sensor(insitu, saved):
    rows = ["2021-06-16T10:00Z,1,1,9 degC,2 m", "2021-06-16T10:00Z,1,1,20 deg C,3 ft"]
    assert list(insitu(saved("\n".join(["time,lon,lat,temp,depth", *rows]))).insitu_c) == [20]


def test_a_matchup_table_s_units_are_converted(saved, as_json):
    path = saved(
        "Water (°F),bt11_c,zenith_deg,wind_ms,tau,water_vapour,l_up,uncertainty_k\n"
        "68,288.15 K,5°,10 kn,85%,20 mm,1.1 W/m²/sr/µm,0.9 °F\n"
    )
    matchups = read_matchups(str(path), {"insitu_c": "Water (°F)"})
    expected = {"insitu_c": 20, "bt11_c": 15, "zenith_deg": 5, "wind_ms": 5.1444, "tau": 0.85}
    expected |= {"water_vapour": 2, "l_up": 1.1, "uncertainty_k": 0.5}
    assert {name: matchups[name][0] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert "'Water (°F)' is taken to be in °F" in matchups.notes[0]
    flags = ("--column", "insitu_c=Water", "--screen", "wind_ms<6", "--algorithm", "brightness")
    assert as_json("validate", path, *flags)["brightness"]["screened"]["n"] == 1


def test_a_matchup_table_s_unknown_unit_is_refused_by_name(refusal, saved):
    assert "has the unit 'm/s'" in refusal("validate", saved("insitu_c,sst_c\n15,15 m/s\n"))


@given(
    st.floats(-1e6, 1e6),
    st.sampled_from(["", " ", "\xa0"]),
    st.sampled_from(["m/s", "°F", "%", "kn", "g/cm2"]),
)
def test_any_number_is_told_from_its_unit(value, space, unit):
    assert split_unit(f"{value}{space}{unit}") == (value, unit)
    assert split_unit(str(value)) is None
