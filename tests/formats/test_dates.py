from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.formats.dates import parse_end, parse_start

SPELLINGS = [
    *("2024-02-09", " 2024-2-9\n", "2024/02/09", "2024.02.09", "20240209", date(2024, 2, 9)),
    *("9 Feb 2024", "09-FEB-2024", "February 9, 2024"),
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_an_end_date_includes_its_whole_day(text):
    assert parse_start(text) == datetime(2024, 2, 9, tzinfo=UTC)
    assert parse_end(text) == datetime(2024, 2, 9, 23, 59, 59, 999_999, UTC)


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [("2024", "2024-01-01", "2024-12-31"), ("2024-02", "2024-02-01", "2024-02-29")],
)
def test_a_year_or_month_is_taken_whole(text, first, last):
    assert parse_start(text).isoformat() == f"{first}T00:00:00+00:00"
    assert parse_end(text).isoformat() == f"{last}T23:59:59.999999+00:00"


@pytest.mark.parametrize(
    "text",
    ["2024-02-09T00:00", "2024-02-09t00:00:00z", "2024-02-09 00:00 UTC", "2024-02-09T09:00+09:00"],
)
def test_a_time_is_exact_and_in_utc(text):
    assert parse_end(text).isoformat() == "2024-02-09T00:00:00+00:00"


@given(st.dates(date(1982, 1, 1), date(2099, 1, 1)), st.sampled_from(["/", "-", ".", ". "]))
def test_a_year_last_date_is_read_when_it_has_one_reading(day, mark):
    for numbers in ((day.day, day.month, day.year), (day.month, day.day, day.year)):
        text = mark.join(map(str, numbers))
        if day.day > 12 or day.day == day.month:
            assert parse_start(text).date() == parse_end(f"{text} 10:30").date() == day
        else:
            with pytest.raises(InputError, match="day or its month first"):
                parse_start(text)


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match="day or its month first"):
        parse_start("01/02/2024")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "soon",
        "2023-02-29",
        "2024-13",
        "31/02/2024",
        "20/12/24",
        "2024-00",
        "0000",
        "2024-02-09+09:00",
        "0001-01-01T00+09",
    ],
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        parse_end(text)


@given(st.text("0123456789-/.:TZW+ ", max_size=22) | st.dates().map(str))
def test_any_text_is_a_period_or_a_refusal(text):
    try:
        assert parse_start(text) <= parse_end(text)
    except InputError as error:
        assert "YYYY-MM-DD" in str(error)
