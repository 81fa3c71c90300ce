import math

import numpy as np
import pytest

from sstcore.validation.insitu.readings import readings_frame
from sstcore.validation.matchup.overpass import stations_of
from sstcore.validation.matchup.rules import Dropped

OVERPASS = np.datetime64("2021-06-16T22:30", "s")


def candidates(minutes, insitu_c, **columns):
    time = OVERPASS + np.array(minutes, "timedelta64[m]")
    columns = {"station": "A", "lon": 174.8, "lat": -36.8, "qc": "ok"} | columns
    (station,) = stations_of(readings_frame(time=time, insitu_c=np.array(insitu_c), **columns))
    return list(station.candidates(OVERPASS.astype(int), max_gap_s=3600))


@pytest.mark.parametrize(
    ("minutes", "expected_c", "gap_min"),
    [
        ([-50, -10, 30], 12.5, 10),
        ([-50, 0, 30], 12, 0),
        ([-300, -20, 61], 12, 20),
        ([60, 70, 80], 10, 60),
    ],
)
def test_a_value_is_interpolated_within_the_gap_and_else_the_nearest(minutes, expected_c, gap_min):
    (found,) = candidates(minutes, [10, 12, 14])
    assert (found.insitu_c, found.gap_min) == (expected_c, gap_min)


def test_a_flagged_reading_is_bridged_and_a_missing_wind_is_the_nearest_one_s():
    (found,) = candidates(
        [-10, 0, 30], [10, 30, 14], qc=["ok", "range", "ok"], wind_ms=[5, 1, np.nan]
    )
    assert (found.insitu_c, found.wind_ms) == (11, 5)


def test_reasons_for_no_value():
    assert candidates([-61, 61], [10, 11])[0].dropped is Dropped.NO_READING
    assert candidates([5], [10], qc="daily-range")[0].dropped is Dropped.FAILED_QC


def test_a_boat_s_places_are_not_blended():
    found = candidates([-10, 10], [10, 20], lon=[174.8, 174.805])
    assert [(each.lon, each.insitu_c) for each in found] == [(174.8, 10), (174.805, 20)]


@pytest.mark.parametrize(("step_deg", "place"), [(0.004, 10.25), (0.1, 10)])
def test_a_drifter_is_placed_between_its_fixes_only_if_they_are_close(step_deg, place):
    fixes = np.arange(48)
    (found,) = candidates((fixes - 10) * 60 - 15, fixes * 1.0, lon=170 + fixes * step_deg)
    assert (found.lon, found.insitu_c) == pytest.approx((170 + place * step_deg, place))


def test_a_daily_value_is_that_of_the_local_day():
    # At Auckland, 22:30 UTC on the 16th is the morning of the 17th.
    (found,) = candidates([-1350, 90, 1530], [16, 17, 18], has_clock=False)
    assert found.insitu_c == 17
    assert math.isnan(found.gap_min)
