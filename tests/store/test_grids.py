import pytest
from pyproj import Transformer

from sstcore.store.grids import common_grid, grid_of, pixel_m
from sstcore.store.published import StoredItem


def item(epsg, size, lonlat=(5, 60)):
    x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(*lonlat)
    grid = {"code": f"EPSG:{epsg}", "shape": [9, 9], "transform": [size, 0, x, 0, -size, y]}
    return StoredItem(None, "", {"properties": {f"proj:{key}": grid[key] for key in grid}})


@pytest.mark.parametrize(
    ("product", "metres"),
    [
        (item(32631, 30), 30),
        (item(3857, 60), 30),  # The scale is the secant of the latitude.
        (item(3031, 30, (0, -90)), 30 / 0.97277),  # EPSG's scale at the pole
    ],
)
def test_a_pixel_is_measured_on_the_ground(product, metres):
    assert pixel_m(grid_of(product)) == pytest.approx(metres, rel=0.003)


def test_web_mercator_is_the_common_grid_only_if_there_is_no_other():
    mercator, utm = item(3857, 30), item(32631, 30)
    assert common_grid([mercator, mercator, utm]).crs.epsg == 32631
    assert common_grid([mercator, mercator]).crs.epsg == 3857
