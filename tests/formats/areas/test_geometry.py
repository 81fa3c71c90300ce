import json
import math

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import Point, Polygon, box

from sstcore.errors import InputError
from sstcore.formats.areas.geometry import (
    from_crs,
    normalise,
    stac_bbox,
    swap_hint,
    to_crs,
    to_geojson,
)
from sstcore.formats.areas.shapes import box_area, circle_area
from tests.support.data import data_path

GEOD = pyproj.Geod(ellps="WGS84")
FIJI = shapely.MultiPolygon([box(179, -17, 180, -16), box(-180, -17, -179, -16)])


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


def corners(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


@pytest.mark.parametrize(
    "given",
    [
        polygon(corners(179, -17, -179, -16)),
        polygon(corners(179, -17, -179, -16)[::-1]),
        polygon(corners(179, -17, 181, -16)),
        polygon(corners(-181, -17, -179, -16)),
        polygon([[179, -17], [180, -17], [-180, -17], [-179, -17], [-179, -16], [179, -16]]),
        FIJI,
    ],
)
def test_every_spelling_of_the_antimeridian_is_one_place(given):
    assert normalise(given).equals(FIJI)
    assert stac_bbox(normalise(given)) == [179, -17, -179, -16]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (corners(280, 32, 281, 33), box(-80, 32, -79, 33)),
        (corners(359, 50, 1, 51), box(-1, 50, 1, 51)),
        (corners(179, 0, -180, 1), box(179, 0, 180, 1)),
        (corners(-180, -90, 180, 90), box(-180, -90, 180, 90)),
        (corners(-180, 60, 180, 70), box(-180, 60, 180, 70)),
        ([[lon, 85] for lon in (-135, -45, 45, 135)], box(-180, 85, 180, 90)),
        ([[lon, -85] for lon in (10.1, 130.1, 250.1)], box(-180, -90, 180, -85)),
        ([[lon, -85] for lon in (180, 90, 0, -90, -180)], box(-180, -90, 180, -85)),
    ],
)
def test_other_longitudes_and_rings_round_a_pole(given, expected):
    assert normalise(polygon(given)).equals(expected)


def test_a_hole_may_cross_the_antimeridian_or_lie_beyond_it():
    holes = corners(-179.5, -16.5, 179.5, -16.25), corners(-179.5, -16.875, -179.25, -16.625)
    assert normalise(polygon(corners(179, -17, 181, -16), *holes)).area == 2 - 0.25 - 0.0625


def test_a_bow_tie_keeps_both_lobes_and_overlapping_parts_merge():
    assert normalise(polygon([[0, 0], [2, 2], [2, 0], [0, 2]])).area == 2
    assert normalise(shapely.MultiPolygon([box(0, 0, 2, 1), box(1, 0, 3, 1)])).equals(
        box(0, 0, 3, 1)
    )


def test_a_projected_bow_tie_keeps_both_lobes():
    tie = Polygon([(5e5, 0), (5.2e5, 2e4), (5.2e5, 0), (5e5, 2e4)])
    assert to_crs(from_crs(tie, 32617), 32617).area == pytest.approx(2e8, rel=1e-5)


def test_heights_go_and_the_outline_runs_anticlockwise():
    area = normalise(polygon([[x, y, 7] for x, y in corners(0, 0, 1, 1)[::-1]]))
    assert not area.has_z
    assert area.exterior.is_ccw


@pytest.mark.parametrize(
    ("ring", "cause"),
    [
        (corners(35, -121, 36, -120), "look swapped"),
        (corners(590000, 3620000, 600000, 3630000), "look projected"),
        (corners(120, 95, 121, 96), "not on Earth"),
        (corners(0, 0, math.nan, 1), "finite"),
        ([[lon % 360, 80] for lon in range(0, 720, 120)], "more than once"),
    ],
)
def test_impossible_coordinates_are_explained(ring, cause):
    with pytest.raises(InputError, match=cause):
        normalise(polygon(ring))


@given(st.lists(st.tuples(st.integers(-360, 360), st.integers(-90, 90)), min_size=3, max_size=7))
def test_any_ring_comes_out_valid_in_range_and_settled(ring):
    try:
        area = normalise(Polygon(ring))
    except InputError as error:
        assert "more than once" in str(error)
        return
    assert area.is_valid
    assert area.is_empty or box(-180, -90, 180, 90).covers(area)
    assert normalise(to_geojson(area)).symmetric_difference(area).area < 1e-9


@given(st.floats(-180, 180), st.floats(-89, 89), st.floats(100, 100_000))
def test_a_circle_has_a_circles_area(lon, lat, radius_m):
    equal_area = f"+proj=laea +lon_0={lon:.9f} +lat_0={lat:.9f} +datum=WGS84"
    on_the_ground = to_crs(circle_area(lon, lat, radius_m), equal_area)
    assert on_the_ground.area == pytest.approx(math.pi * radius_m**2, rel=0.005)
    assert on_the_ground.centroid.distance(Point(0, 0)) < 0.005 * radius_m


@pytest.mark.parametrize(("lat", "radius_m"), [(-89.9, 50_000), (-90, 100), (-89.999, 120)])
def test_a_circle_round_the_pole_is_whole_on_the_antarctic_grid(lat, radius_m):
    disc = to_crs(circle_area(30, lat, radius_m), "EPSG:3031")
    assert shapely.get_num_coordinates(disc) < 20_000
    assert disc.buffer(-10).geom_type == "Polygon"
    assert not disc.buffer(-10).interiors
    assert disc.contains(Point(0, 0))


def test_the_two_halves_rejoin_in_utm_and_part_again():
    projected = to_crs(FIJI, rasterio.CRS.from_epsg(32660))
    assert projected.buffer(-1).geom_type == "Polygon"
    assert projected.bounds[3] < 0, "Landsat uses northern zones, with negative northings"
    assert from_crs(projected, 32660).symmetric_difference(FIJI).area < 1e-5


def test_edges_follow_their_parallel():
    middle = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(15, 70)
    assert to_crs(box(12, 70, 18, 71), 32633).exterior.distance(Point(middle)) < 0.1


def test_an_area_far_from_the_zone_is_not_folded_onto_it():
    assert to_crs(box(95, -5, 105, 5), 32617).is_empty
    assert to_crs(box(0, 80, 10, 90), 3031).is_empty


def test_the_whole_world_covers_a_scene_or_its_clip():
    world, clip = box_area(-180, -90, 180, 90), box(-81, 32, -79, 34)
    assert to_crs(world, 32617).contains(box(4e5, 3.5e6, 7e5, 3.8e6))
    true_area, _ = GEOD.geometry_area_perimeter(shapely.segmentize(clip, 0.1))
    assert to_crs(world, 32617, clip).area == pytest.approx(true_area, rel=0.001)


def test_an_area_that_only_touches_its_clip_is_empty():
    assert to_crs(box(-80, 32, -79, 33), 32617, clip=box(-79, 32, -78, 33)).is_empty


def test_points_are_converted_too():
    assert to_crs(Point(-81, 0), 32617).distance(Point(500_000, 0)) < 1e-6
    assert from_crs(Point(500_000, 0), 32617).distance(Point(-81, 0)) < 1e-9


def test_a_real_items_grid_and_footprint_agree():
    item = json.loads(data_path("stac", "landsatlook_c2l1_LC09.json").read_text())
    properties, footprint = item["properties"], normalise(item["geometry"])
    extent = rasterio.transform.array_bounds(
        *properties["proj:shape"], rasterio.Affine(*properties["proj:transform"][:6])
    )
    assert from_crs(box(*extent), properties["proj:epsg"]).buffer(0.01).covers(footprint)
    np.testing.assert_allclose(stac_bbox(footprint), item["bbox"])


def test_boxes_cross_the_antimeridian_only_when_west_is_greater():
    assert box_area(179, -17, -179, -16).equals(FIJI)
    assert box_area(-179, -17, 179, -16).equals(box(-179, -17, 179, -16))


@pytest.mark.parametrize(
    ("sides", "cause"),
    [
        ((-79, 32, -80, 33), "not left of"),
        ((-80, 33, -79, 32), "not below"),
        ((-80, 32, -80, 33), "not left of"),
        ((-80, 32, math.inf, 33), "finite"),
        ((-80, 32, -79, math.nan), "finite"),
        ((35, 139, 36, 140), "look swapped"),
    ],
)
def test_a_muddled_box_is_refused(sides, cause):
    with pytest.raises(InputError, match=cause):
        box_area(*sides)


def test_a_swap_that_stays_in_range_is_seen_against_the_scene():
    scene = box(-81, 32, -79, 34)
    assert "swapped" in swap_hint(box(32.7, -80, 32.8, -79.9), scene)
    assert swap_hint(box(-80, 32.7, -79.9, 32.8), scene) == ""
    assert swap_hint(box(10, 50, 11, 51), scene) == ""
