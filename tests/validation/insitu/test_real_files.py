"""The expected values are those of the data folder's README."""

import gzip

import pytest

from tests.support.data import data_path

STATIONS = """\
Station;Latitude;Longitude
46097;44,639;-124,304
46035;57,026;-177,738
44029;42,523;-70,566
annapolis.md;38,9833;-76,4816
QU5_Mooring_15m_20392468_20210803;50,1;-125,2
"""
HOBO = "QU5_Mooring_15m_20392468_20210803.csv"
# Valid readings, the first one's time and value, and the mean.
FILES = {
    "46097h201908qc.txt": (4464, "2019-08-01T00:00:00Z", 13.5, 13.668),
    "46097.txt": (2000, "2019-04-02T13:50:00Z", 11.1, 10.602),
    "46035h1995.txt": (1997, "1995-01-01T00:00:00Z", 2.7, 1.531),
    "46035h2005.txt": (2000, "2005-01-01T00:00:00Z", 3.1, 2.568),
    "22101.drift": (1084, "2018-08-01T14:00:00Z", 22.1, 18.440),
    "44029.ocean": (1092, "2022-06-05T12:04:00Z", 13.1, 9.908),
    "cwwcNDBCMet_e13b_a87a_95c5.csv": (1915, "2021-11-01T00:04:00Z", 12.8, 9.866),
    "sd1045_hurricane_2021.csv": (2000, "2021-08-01T14:00:00Z", 28.4053, 28.541),
    "Annapolis.MD.csv": (2000, "2020-06-18T15:42:00Z", 23.7, 25.127),
    "IR_201511_TS_MO_61198.nc": (674, "2015-11-01T00:00:00Z", 21.4, 20.172),
    "GL_TS_DC_2300691.nc": (1021, "2013-12-01T00:00:00Z", 27.54, 28.956),
    HOBO: (2000, "2021-06-16T21:35:28Z", 32.587, 11.613),
}


def test_every_real_file_is_listed():
    assert {path.name for path in data_path("insitu").iterdir()} == {*FILES, "README.md"}


@pytest.mark.parametrize("name", FILES)
def test_a_real_file_gives_its_known_values(name, insitu, saved):
    valid, first_time, first_c, mean_c = FILES[name]
    frame = insitu(data_path("insitu", name), "--stations", saved(STATIONS))
    assert list(frame) == ["station", "time", "lon", "lat", "insitu_c", "wind_ms", "qc"]
    assert len(frame) == valid
    assert list(frame.insitu_c[frame.time == first_time]) == [first_c]
    # Two of the README's means were rounded twice: 18.43948 is given as 18.440.
    assert frame.insitu_c.mean() == pytest.approx(mean_c, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("46097h201908qc.txt", ["46097", -124.304, 44.639, 1.6]),
        ("22101.drift", ["22101", 126.02, 37.24, 1.0]),
        ("cwwcNDBCMet_e13b_a87a_95c5.csv", ["44034", -68.11, 44.11, 7.5]),
        ("IR_201511_TS_MO_61198.nc", ["61198", -2.34619, 36.5723, 10.8]),
    ],
)
def test_station_position_and_wind_also_when_gzipped(name, row, insitu, saved):
    packed = saved(gzip.compress(data_path("insitu", name).read_bytes()), f"{name}.gz")
    frame = insitu(packed, "--stations", saved(STATIONS)).set_index("time")
    assert list(frame.loc[FILES[name][1], ["station", "lon", "lat", "wind_ms"]]) == row


def test_a_logger_s_hours_in_the_air_are_flagged(insitu):
    frame = insitu(data_path("insitu", HOBO), "--lon", "-125.2", "--lat", "50.1")
    assert "ok" not in set(frame.qc[frame.time < "2021-06-17T17"])
    assert (frame.qc[frame.time > "2021-06-18"] == "ok").mean() > 0.9


def test_ndbc_is_utc_whatever_zone_other_files_are_in(insitu):
    frame = insitu(data_path("insitu", "22101.drift"), "--timezone", "Asia/Seoul")
    assert frame.time.max() == "2018-08-01T14:00:00Z"
