import contextlib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sstcore.formats.tables.cells import CellError
from sstcore.formats.tables.time_zones import parse_zone, zone_in_heading
from sstcore.formats.tables.times import parse_times


def utc(*cells, **options):
    return [str(moment) for moment in parse_times(cells, **options).utc]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-06-16T14:35:00Z",
        "2021-06-16 14:35",
        "2021-06-16 14:35:00.250+00:00",
        "2021-06-16T23:35:00+0900",
        "2021-06-16 07:35 GMT-07:00",
        "2021-06-17 00:05:00+09:30",
        "2021-06-16 23:35 KST",
        "2021/6/16 14:35",
        "2021. 6. 16. 14:35",
        "2021년 6월 16일 14:35",
        "16.06.2021 14:35",
        "6/16/2021 2:35 PM",
        "06/16/21 02:35:00 p.m.",
        "16 Jun 2021 14:35",
        "16-JUN-21 14:35",
        "16Jun2021 14:35",
        "June 16th, 2021, 2:35pm",
        "Wed, 16 Jun 2021 14:35:00 GMT",
        "202106161435",
        "20210616T143500Z",
        "44363.607638889",
        "44363,607638889",
        "1623854100",
        "1623854100000",
    ],
)
def test_spellings_of_one_moment(cell):
    assert utc(cell) == ["2021-06-16T14:35:00"]


def test_the_ends_of_a_day():
    assert utc("2021-06-16 12:00 AM", "2021-06-16 12:00 PM", "2021-06-16 24:00", "") == [
        "2021-06-16T00:00:00",
        "2021-06-16T12:00:00",
        "2021-06-17T00:00:00",
        "NaT",
    ]


def test_one_telling_date_settles_the_order_of_the_column():
    assert utc("01/02/2021", "13/02/2021")[0] == "2021-02-01T00:00:00"
    assert utc("01/02/2021", "01/13/2021")[0] == "2021-01-02T00:00:00"


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_a_named_order_settles_an_ambiguous_column(order, day):
    assert utc("01/02/03", order=order) == [f"{day}T00:00:00"]


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        (["01/01/2021", "01/02/2021"], r"01 February 2021 \(dmy\) or 02 January 2021 \(mdy\)"),
        (["13/02/2021", "02/13/2021"], "no date in the column's order"),
        (["2021-02-30"], "no date"),
        (["2021-06-16 25:00"], "not a date or time"),
        (["2021-06-16 114:35"], "not a date or time"),
        (["2021-06-16 14:35 PM"], "not a date or time"),
        (["2021-06-16 14:35 CST"], "no known time zone"),
        (["14:35"], "not a date or time"),
        (["2021"], "not a date or time"),
    ],
)
def test_refusals(cells, problem):
    with pytest.raises(CellError, match=problem):
        parse_times(cells)


def test_a_zone_follows_daylight_saving_and_leaves_offsets_and_dates_alone():
    cells = ["2021-01-16 12:00", "2021-06-16 12:00", "2021-06-16 12:00Z", "2021-06-16"]
    assert utc(*cells, "2021-10-31 02:30", zone=parse_zone("europe/warsaw")) == [
        "2021-01-16T11:00:00",
        "2021-06-16T10:00:00",
        "2021-06-16T12:00:00",
        "2021-06-16T00:00:00",
        "NaT",
    ]


@pytest.mark.parametrize(
    ("heading", "hours"),
    [
        ("Date Time, GMT-07:00", -7),
        ("time_utc", 0),
        ("Date-Time (PDT)", -7),
        ("Time (UTC+5:30)", 5.5),
        ("Time (+09:00)", 9),
        ("time (Asia/Seoul)", 9),
        ("Date/Time", None),
        ("Date (dd/mm/yyyy)", None),
    ],
)
def test_zones_in_headings(heading, hours):
    zone = zone_in_heading(heading)
    offset = zone and datetime(2021, 6, 16, tzinfo=zone).utcoffset()
    assert offset == (None if hours is None else timedelta(hours=hours))


@given(
    st.lists(st.integers(315_532_800, 2_500_000_000), min_size=1, max_size=5),
    st.sampled_from(
        [
            ("%Y-%m-%dT%H:%M:%S%z", None),
            ("%d %B %Y %H:%M:%S", None),
            ("%Y%m%d%H%M%S", None),
            ("%d/%m/%y %H:%M:%S", "dmy"),
            ("%m/%d/%Y %I:%M:%S %p", "mdy"),
        ]
    ),
)
def test_what_strftime_writes_is_read_back(seconds, spelling):
    cells = [datetime.fromtimestamp(second, UTC).strftime(spelling[0]) for second in seconds]
    assert list(parse_times(cells, order=spelling[1]).utc.astype(np.int64)) == seconds


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*"0129-/.: TZ+²", "2021", "06", "14:35", "jun", "pm"])).map("".join)
)
def test_any_text_is_a_time_or_a_cell_error(cell):
    with contextlib.suppress(CellError):
        (moment,) = parse_times([cell]).utc
        assert np.isnat(moment) or np.datetime64("1899") < moment < np.datetime64("2101")
