import statistics
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from sstcore.validation.insitu.qc import check_readings
from sstcore.validation.insitu.readings import readings_frame

CALM = [15.0, 15.2] * 12


def buoy(*days, station="A"):
    """Hourly readings from midnight on each of the days."""
    hours = [24 * day + hour for day, values in enumerate(days) for hour in range(len(values))]
    return readings_frame(
        time=np.datetime64("2021-06-01", "s") + np.array(hours, "timedelta64[h]"),
        insitu_c=np.concatenate(days, dtype=float),
        station=station,
        lon=1.0,
        lat=2.0,
    )


def verdicts(frame):
    return dict(Counter(check_readings(frame)))


def test_ten_readings_make_a_day():
    assert verdicts(buoy(CALM, CALM[:10], CALM[:9])) == {"ok": 34, "few-readings": 9}


def test_a_daily_range_of_four_degrees_is_too_much():
    assert verdicts(buoy([12.4, 16.4] * 12)) == {"daily-range": 24}
    assert verdicts(buoy([12.4, 16.3] * 12)) == {"ok": 24}


def test_a_spike_is_flagged_alone():
    qc = check_readings(buoy([*CALM[:5], 17, *CALM[6:]]))
    assert qc[qc != "ok"].to_dict() == {5: "spike-1-day"}


def test_a_reading_can_suit_its_day_and_not_the_four_days():
    assert verdicts(buoy(CALM, CALM, CALM, [*CALM[:20], 17, 17, 17, 17]))["spike-4-days"] == 4


def test_a_jump_fails_until_it_has_left_the_four_days():
    qc = check_readings(buoy(CALM, *[np.add(CALM, 6)] * 4))
    assert list(qc[::24]) == ["ok", *["variable-4-days"] * 3, "ok"]


def test_constant_water_passes():
    assert verdicts(buoy([13.1] * 24, [13.1] * 24)) == {"ok": 48}


def test_an_impossible_reading_does_not_cost_its_day():
    assert verdicts(buoy([*CALM[:23], 60])) == {"ok": 23, "range": 1}


def test_overlapping_files_count_once():
    twice = pd.concat([buoy(CALM)] * 2).sort_values("time", ignore_index=True)
    assert verdicts(twice) == {"ok": 24, "duplicate": 24}


def test_boat_samples_and_daily_gauges_skip_the_buoy_tests():
    across_a_plume = buoy(np.linspace(15, 23, 12)).assign(lon=np.linspace(1, 1.1, 12))
    assert verdicts(across_a_plume) == {"spot": 12}
    assert verdicts(buoy([15], [22], [9])) == {"spot": 3}


def test_a_drifter_is_a_time_series():
    assert verdicts(buoy(CALM).assign(lon=np.linspace(1, 1.1, 24))) == {"ok": 24}


def test_the_command_counts_what_each_test_removed(insitu, saved):
    path = saved(buoy(CALM, CALM[:3], [10, 16] * 6)[["station", "time", "lon", "lat", "insitu_c"]])
    lines = [line.split()[:3] for line in insitu(path).attrs["out"].splitlines()]
    for expected in ("24 kept ok", "3 flagged few-readings", "12 flagged daily-range"):
        assert expected.split() in lines
    assert set(insitu(path, "--no-qc").qc) == {"unchecked"}


def passing_by_the_paper(days):
    """Park and Jang's tests, written plainly."""
    kept = defaultdict(list)
    kept |= {n: list(v) for n, v in enumerate(days) if len(v) >= 10 and max(v) - min(v) < 4}

    def window(day, length):
        return [value for back in range(length) for value in kept.get(day - back, [])]

    for length in (1, 4):
        spans = {day: window(day, length) for day in kept}
        limits = {day: (statistics.mean(v), statistics.stdev(v)) for day, v in spans.items()}
        kept = {
            day: [v for v in values if abs(v - limits[day][0]) <= 3 * limits[day][1]]
            for day, values in kept.items()
        }
        kept = {day: values for day, values in kept.items() if values}
    return [
        v for day, values in kept.items() if statistics.stdev(window(day, 4)) < 2 for v in values
    ]


@given(st.integers(0, 10_000))
def test_two_stations_are_each_checked_as_the_paper_says(seed):
    random = np.random.default_rng(seed)
    stations = {
        name: [
            random.normal(15, 2) + 0.2 * random.standard_t(3, count)
            for count in (24, *random.integers(6, 25, 6))
        ]
        for name in "AB"
    }
    frame = pd.concat([buoy(*days, station=n) for n, days in stations.items()], ignore_index=True)
    expected = [value for days in stations.values() for value in passing_by_the_paper(days)]
    assert list(frame.insitu_c[check_readings(frame) == "ok"]) == expected
