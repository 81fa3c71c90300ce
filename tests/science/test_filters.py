"""The numpy filters against scipy's, and the colour ramp against CIE lightness."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from sstcore.science import neighbourhood, qa
from sstcore.science.colours import thermal_ramp
from sstcore.science.flags import Flag
from sstcore.science.histogram import Histogram

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


@given(seeds, st.integers(1, 150), st.integers(1, 150), st.floats(30, 700))
def test_dilation_is_an_exact_disc(random, height, width, distance_m):
    mask = random.random((height, width)) < 0.002
    mask[random.integers(height), random.integers(width)] = True
    expected = ndimage.distance_transform_edt(~mask) <= distance_m / 30 + 1e-9
    assert (neighbourhood.dilate(mask, distance_m, 30) == expected).all()


@given(seeds, st.integers(1, 9))
def test_masked_mean_ignores_what_is_not_counted(random, radius):
    values, counted = random.normal(size=(40, 45)).astype(np.float32), random.random((40, 45)) < 0.3
    total, count = (
        ndimage.correlate(layer.astype(float), np.ones((2 * radius + 1,) * 2))
        for layer in (values * counted, counted)
    )
    expected = np.where(count > 0, total / np.maximum(count, 1), values)
    spoiled = np.where(counted | (count == 0), values, np.nan)
    inner = slice(radius, -radius), slice(radius, -radius)
    assert neighbourhood.masked_mean(spoiled, counted, radius) == pytest.approx(
        expected[inner], abs=1e-5
    )


@given(seeds, st.integers(1, 500))
def test_histogram_statistics_equal_numpys(random, count):
    values = random.integers(-300, 4500, count).astype(np.int16)
    histogram = Histogram(np.append(values, np.int16([-32768] * 7))[None], -32768)
    assert histogram.count == count
    assert (histogram.mean, histogram.stddev) == pytest.approx((values.mean(), values.std()))
    for percent in (0, 5, 50, 99.8, 100):
        assert histogram.percentile(percent) == pytest.approx(np.percentile(values, percent))


@pytest.mark.parametrize(
    ("collection", "value", "expected"),
    [
        (2, 21952, 0),
        (2, 5504, 0),  # Landsat 7's water, without the clear bit
        (2, 21824, Flag.LAND),
        (2, 22280, Flag.CLOUD),
        (2, 21890, Flag.CLOUD),  # dilated cloud over water
        (2, 23888, Flag.SHADOW),
        (2, 54724, Flag.CIRRUS),
        (2, 30048, Flag.SNOW_ICE),
        (2, 1, Flag.NO_DATA),
        (1, 0, Flag.NO_DATA),
        (1, 2720, 0),
        (1, 2800, Flag.CLOUD),
        (1, 2976, Flag.SHADOW),
        (1, 3744, Flag.SNOW_ICE),
        (1, 6816, Flag.CIRRUS),
    ],
)
def test_qa_values_of_real_scenes(collection, value, expected):
    assert qa.classify(np.uint16([value]), collection, trust_water_bit=True) == [expected]


def test_the_ramp_brightens_evenly():
    srgb = thermal_ramp(17) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    steps = np.diff(116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]))
    assert steps.min() > 0.7 * steps.mean() > 0.5 * steps.max()
