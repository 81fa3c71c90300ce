import numpy as np
import pytest

from sstcore.science.sensors import SENSORS
from studies import footprint
from tests.support.data import FLATHEAD, real_scene


def test_the_products_footprint_is_the_one_that_flathead_lake_shows():
    real_scene(FLATHEAD)
    derived = np.median(footprint.best_sigmas_m())
    assert SENSORS["landsat-8"].footprint_sigma_m == pytest.approx(derived, abs=1.5)
