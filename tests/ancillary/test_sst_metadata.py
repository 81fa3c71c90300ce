import contextlib
from datetime import UTC, date, datetime

import netCDF4
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.ancillary.sst_metadata import cf_time, day_in_name, product_kind
from tests.support.sst_files import MUR25, OISST

UNITS = [
    "seconds since 1981-01-01 00:00:00 UTC",
    "days since 1978-01-01 12:00:00",
    "days since 1800-1-1 00:00:0.0",
    "hours since 1950-01-01",
    "seconds since 1970-01-01T00:00:00Z",
    "minutes since 2000-01-01 06:30 +00:00",
]


@given(st.sampled_from(UNITS), st.integers(0, 100_000))
def test_cf_times_agree_with_cftime(units, value):
    expected = netCDF4.num2date(value, units, only_use_cftime_datetimes=False)
    assert cf_time(str(value), units) == datetime.combine(expected.date(), expected.time(), UTC)


@pytest.mark.parametrize(
    "units",
    ["months since 2000-01-01", "days since 0001-01-01", "days since 2000-01-01 0:00 +09:00"],
)
def test_a_time_unit_that_would_be_misread_is_refused(units):
    with pytest.raises(ValueError, match="its time"):
        cf_time(1, units)


@given(
    st.floats(), st.sampled_from(UNITS), st.text("0123456789-: T", max_size=4), st.integers(0, 35)
)
def test_a_damaged_time_is_a_value_error(value, units, junk, place):
    with contextlib.suppress(ValueError):
        assert cf_time(value, units[:place] + junk + units[place:]).tzinfo == UTC


@pytest.mark.parametrize(
    ("name", "day", "kind"),
    [
        (OISST, date(2026, 7, 1), "oisst"),
        (MUR25, date(2018, 12, 31), "mur"),
        (
            "20240615120000-UKMO-L4_GHRSST-SSTfnd-OSTIA-GLOB-v02.0-fv02.0.nc",
            date(2024, 6, 15),
            "ostia",
        ),
        ("murmansk_2024_06_15.tif", date(2024, 6, 15), "other"),
        ("climatology_19910101_20201231.tif", None, "other"),
        ("sst_20240231.tif", None, "other"),
    ],
)
def test_what_a_name_says(name, day, kind):
    named = day_in_name(name)
    assert (named and named.date(), product_kind(name, {})) == (day, kind)
