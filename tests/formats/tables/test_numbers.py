import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.formats.tables.cells import CellError
from sstcore.formats.tables.numbers import parse_latitude, parse_longitude, parse_number

# Deokjeokdo buoy, 126°01'08"E, in Park and Jang's Table 1.
EAST = 126 + 1 / 60 + 8 / 3600


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("126°01'08\"E", EAST),
        ("126°01`08``E", EAST),
        ("126º 01′ 08″ W", -EAST),
        ("E 126 01 08", EAST),
        ("-126:01:08", -EAST),
        ("126°01,5'e", 126.025),
        ("-0°30'", -0.5),
        ("70.566W", -70.566),
        ("289.434", -70.566),
        ("1.26e2", 126),
    ],
)
def test_longitudes(cell, degrees):
    assert parse_longitude(cell) == pytest.approx(degrees, abs=1e-9)


@pytest.mark.parametrize("cell", ["126.0", "37°61'N", "37°14'E", "-37°14'S", "37.5°14'", "N37S"])
def test_wrong_latitudes_are_refused(cell):
    with pytest.raises(CellError):
        parse_latitude(cell)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_is_read_back_with_either_decimal_mark(value):
    assert parse_number(repr(value)) == parse_number(repr(value).replace(".", ",")) == value


@given(st.text("0159 .,-+eNS°'\"²٣_", max_size=12))
def test_any_text_is_a_latitude_or_a_cell_error(cell):
    with contextlib.suppress(CellError):
        degrees = parse_latitude(cell)
        assert math.isnan(degrees) or abs(degrees) <= 90
