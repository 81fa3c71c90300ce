"""The array routines against scipy, numpy's own and plain loops."""

import warnings

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

from sstcore.analysis.composite import median_and_count
from sstcore.analysis.morphology import blobs, box_minimum, distance_px, flooded, outline

SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=12)
MASKS = arrays(bool, SHAPES, fill=st.nothing())
LEVELS = arrays(
    np.float32, SHAPES, elements=st.sampled_from([np.nan, 1, 2, 3, 4]), fill=st.nothing()
)


@given(MASKS)
def test_blobs_are_scipys_components(mask):
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    found = list(blobs(mask, margin=1))
    assert len(found) == count
    for blob in found:
        [label] = np.unique(labels[blob.window][blob.mask])
        assert blob.mask.sum() == (labels == label).sum() > 0 < label


@given(MASKS)
def test_an_outline_is_valid_and_has_the_pixels_area(mask):
    shape = outline(mask, Affine.scale(30, -30))
    assert shape.is_valid
    assert shape.area == mask.sum() * 900


@given(MASKS.filter(np.any), st.integers(1, 15))
def test_distances_are_exact_up_to_the_limit(mask, limit):
    exact = ndimage.distance_transform_edt(~mask)
    assert distance_px(mask, limit) == pytest.approx(np.where(exact <= limit, exact, np.inf))


@given(LEVELS, st.integers(1, 3))
def test_flooding_is_repeated_dilation_under_the_surface(surface, radius):
    walls = np.isnan(surface)
    seeds = ndimage.minimum_filter(np.where(walls, 9, surface), 2 * radius + 1, mode="nearest")
    ceiling = np.where(walls, 0, surface)
    level = np.minimum(seeds, ceiling)
    for _ in range(surface.size):
        spread = ndimage.maximum_filter(level, footprint=ndimage.generate_binary_structure(2, 1))
        level = np.minimum(spread, ceiling)
    result = flooded(box_minimum(surface, radius), surface)
    np.testing.assert_array_equal(result, np.where(walls, np.nan, level))


@given(
    arrays(
        np.int16,
        array_shapes(min_dims=3, max_dims=3),
        elements=st.integers(-200, 4500) | st.just(-32768),
    )
)
def test_the_median_leaves_out_nodata(stack):
    values = np.where(stack == -32768, np.nan, stack)
    with warnings.catch_warnings(action="ignore"):
        expected = np.nan_to_num(np.nanmedian(values, axis=0), nan=-32768)
    median, count = median_and_count(stack.copy())
    assert np.abs(median - expected).max() <= 0.5
    assert (count == np.isfinite(values).sum(axis=0)).all()
