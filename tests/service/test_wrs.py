import csv
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from sstcore.service.wrs import area_km2, boxes_touch, scene_centre, scene_reach, scenes_per_day
from tests.support.data import data_path

EARTH = Geod(ellps="WGS84")
# The bounding boxes of two real night scenes, from their STAC items.
NIGHT_SCENES = {
    (59, 220): (-2.3453, 50.6182, 1.0244, 52.7657),  # LC80592202023335LGN00, southern England
    (208, 161): (149.5757, -34.2580, 152.1519, -32.0792),  # LC82081612020043LGN00, Sydney
}


def kilometres(a, b):
    return EARTH.inv(*a, *b)[2] / 1000


def holds(box, lon, lat):
    return boxes_touch(box, (lon, lat, lon, lat))


def real_footprints():
    for path in [*data_path("stac").glob("*.json"), *data_path("scenes").glob("*/*stac.json")]:
        document = json.loads(path.read_text())
        for item in document.get("features", [document]):
            if "geometry" in item:
                cell = (int(item["properties"][f"landsat:wrs_{key}"]) for key in ("path", "row"))
                yield *cell, item["bbox"], item["geometry"]["coordinates"][0]


def test_centres_and_reach_match_the_real_footprints():
    footprints = list(real_footprints())
    assert len(footprints) >= 10
    for path, row, (west, south, east, north), corners in footprints:
        assert kilometres(scene_centre(path, row), ((west + east) / 2, (south + north) / 2)) < 25
        assert all(holds(scene_reach(path, row), *corner) for corner in corners)


@pytest.mark.parametrize("cell", NIGHT_SCENES)
def test_night_rows_match_real_night_scenes(cell):
    west, south, east, north = NIGHT_SCENES[cell]
    assert kilometres(scene_centre(*cell), ((west + east) / 2, (south + north) / 2)) < 25


def test_every_real_matchup_station_is_within_its_scene_s_reach():
    rows = [
        row
        for path in data_path("matchups").glob("*.csv")
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    ]
    assert len(rows) > 100
    for row in rows:
        path, wrs_row = re.search(r"(?:^LC8|_)(\d{3})(\d{3})", row["scene_id"]).groups()
        assert holds(scene_reach(int(path), int(wrs_row)), float(row["lon"]), float(row["lat"]))


def flown(path, row):
    """The point below a satellite flown from path 1's node for as many orbits as it takes."""
    orbits = next(n for n in range(233) if 16 * n % 233 == path - 1) + (row - 60) / 248
    angle, tilt = math.pi + 2 * math.pi * orbits, math.radians(98.2)
    x, y, z = np.array([[1, 0], [0, math.cos(tilt)], [0, math.sin(tilt)]]) @ [
        math.cos(angle),
        math.sin(angle),
    ]
    return math.degrees(math.atan2(y, x)) - 180 - 64.6 - 360 * orbits * 16 / 233, math.degrees(
        math.asin(z)
    )


def test_no_scene_on_earth_leaves_its_reach_even_when_rolled():
    for path in range(1, 234, 4):
        for row in range(1, 249):
            lon, lat = flown(path, row)
            rim = EARTH.fwd([lon] * 12, [lat] * 12, list(range(0, 360, 30)), [315_000] * 12)
            reach = scene_reach(path, row)
            assert all(holds(reach, *point) for point in zip(*rim[:2], strict=True)), (path, row)


def test_fiji_is_reached_from_both_sides_of_the_antimeridian_and_london_is_not():
    reach = scene_reach(73, 72)
    assert reach[0] > reach[2]
    assert holds(reach, 179.9, -17) and holds(reach, -179.9, -17)
    assert boxes_touch(reach, (179.5, -17.5, -179.5, -16.5))
    assert not holds(reach, 0, -17) and not holds(reach, 0, 51.5)


def test_rows_off_the_grid_are_never_dropped():
    assert holds(scene_reach(40, 991), 170, -84)


@given(st.lists(st.integers(-180, 180), min_size=4, max_size=4))
def test_boxes_touch_when_they_share_a_meridian(lons):
    def meridians(west, east):
        return {lon % 360 for lon in range(west, east + 1 + (360 if west > east else 0))}

    a, b = lons[:2], lons[2:]
    shared = bool(meridians(*a) & meridians(*b))
    assert boxes_touch((a[0], 0, a[1], 1), (b[0], 1, b[1], 2)) == shared
    assert not boxes_touch((a[0], 0, a[1], 1), (b[0], 1.1, b[1], 2))


def test_sizes_of_work():
    assert area_km2((-180, -90, 180, 90)) == pytest.approx(510e6, rel=0.001)
    assert area_km2((179.5, 0, -179.5, 1)) == pytest.approx(111.2**2, rel=0.001)
    # Two satellites see a point on the equator every 8 days, and a little more for the overlap.
    assert 1 / 8 < scenes_per_day((0, 0, 0, 0)) < 1.3 / 8
