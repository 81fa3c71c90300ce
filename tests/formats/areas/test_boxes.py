import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.formats.areas.boxes import union_bbox


@pytest.mark.parametrize(
    ("boxes", "expected"),
    [
        ([[0, 0, 1, 1], [5, -3, 6, 0]], [0, -3, 6, 1]),
        ([[178, 0, 179, 1], [-179, 0, -178, 2]], [178, 0, -178, 2]),
        ([[179, 0, -179, 1], [170, 0, 171, 1]], [170, 0, -179, 1]),
        ([[179, 0, 180, 1]], [179, 0, 180, 1]),
        ([[-180, 80, 180, 90], [10, 70, 11, 71]], [-180, 70, 180, 90]),
        ([[10, 0, -10, 1], [-20, 0, 20, 1]], [-180, 0, 180, 1]),
    ],
)
def test_union(boxes, expected):
    assert union_bbox(boxes) == expected


def degrees_in(west, east):
    return {(west + step) % 360 for step in range((east - west) % 360 + 1)}


@given(st.lists(st.tuples(st.integers(-179, 179), st.integers(-179, 179)), min_size=1, max_size=4))
def test_union_is_the_narrowest_cover_in_any_order(spans):
    boxes = [[west, 0, east, 1] for west, east in spans]
    west, _, east, _ = map(int, union_bbox(boxes))
    assert union_bbox(reversed(boxes)) == [west, 0, east, 1]
    covered = set().union(*(degrees_in(*span) for span in spans))
    if east - west < 360:
        assert covered <= degrees_in(west, east)
        narrowest = min(max((lon - start) % 360 for lon in covered) for start in covered)
        assert (east - west) % 360 == narrowest
    else:
        assert len(covered) == 360
