"""What passes for a plume, on true SST with noise."""

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

from sstcore.analysis.background import Scale
from sstcore.analysis.detection import find_plumes
from sstcore.science.flags import Flag
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth


def survey(with_outfall=True, added_k=0, window_m=6000, **features):
    """Returns the survey, and the true excess in the water that can be measured."""
    truth = Truth(SceneSpec(**{"eddies_k": 0.02} | features))
    shoreline = (distance_transform_edt(~truth.land) * 30 <= 100) & ~truth.land
    flags = np.select([truth.cloud, truth.land, shoreline], [Flag.CLOUD, Flag.LAND, Flag.SHORELINE])
    noise_k = np.random.default_rng(0).normal(0, 0.08, flags.shape)
    # The shoreline is as hot as land can make it, and only its flag keeps it out.
    sst_c = np.where(truth.cloud, np.nan, truth.sst_c + added_k + noise_k + 6 * shoreline)
    col, row = ~truth.spec.pixel_to_local @ truth.outfall_m
    outfall = (row, col) if with_outfall else None
    found = find_plumes(sst_c.astype("f4"), flags.astype("u2"), Scale(30, window_m), outfall)
    return found, np.where(shoreline, 0, truth.plume_excess_k)


@pytest.mark.parametrize(
    "features",
    [
        {"with_outfall": False},
        {"front_k": 2, "upwelling_k": 4},
        {"front_k": -2},
        {"plume_heading_deg": 20},
        {"plume_heading_deg": 190},
        {"plume_length_m": 4000},
        {"width": 128, "height": 128},
    ],
    ids=str,
)
def test_a_plume_has_its_true_size_and_does_not_raise_the_ambient(features):
    found, true_k = survey(plume_k=4, **features)
    [plume] = found.plumes
    assert plume.ambient.temperature_c == pytest.approx(18, abs=0.1)
    assert np.nanmax(plume.excess_k) == pytest.approx(true_k.max(), abs=0.2)
    for threshold in (1, 2, 3):
        area = (plume.excess_k >= threshold).sum()
        assert area == pytest.approx((true_k >= threshold).sum(), rel=0.1)


def test_warm_shallows_do_not_lengthen_a_plume():
    found, true_k = survey(plume_k=4, shallows_k=3)
    [plume] = found.plumes
    assert (plume.excess_k >= 1).sum() == pytest.approx((true_k >= 1).sum(), rel=0.1)


@pytest.mark.parametrize("with_outfall", [True, False])
@pytest.mark.parametrize(
    "features",
    [
        {"front_k": 3, "upwelling_k": 4},
        {"front_k": -3},
        {"shallows_k": 3},
        {"shallows_k": 3, "front_k": 2, "upwelling_k": 3, "width": 200, "height": 200, "seed": 1},
        {"front_k": 3, "shallows_k": 3, "cloud_cover": 0.3},
        {"eddies_k": 0.4, "seed": 2},
    ],
    ids=str,
)
def test_natural_warmth_is_no_plume(features, with_outfall):
    assert survey(with_outfall, **features)[0].plumes == []


@pytest.mark.parametrize("with_outfall", [True, False])
@pytest.mark.parametrize("width_m", [700, 1500])
def test_warm_water_behind_a_coastal_front_is_no_plume(width_m, with_outfall):
    meander_m = 300 * np.sin(np.arange(400) / 15)[:, None]
    inshore = Truth(SceneSpec()).offshore_m < width_m + meander_m
    assert survey(with_outfall, added_k=2.5 * inshore)[0].plumes == []


def test_a_warm_patch_elsewhere_is_not_laid_to_the_outfall():
    rows, cols = np.ogrid[:400, :400]
    patch_k = 3 * np.exp(-((rows - 220) ** 2 + (cols - 180) ** 2) / 20**2)
    assert survey(added_k=patch_k)[0].status == "none"
    assert survey(with_outfall=False, added_k=patch_k)[0].status == "plume"


def test_a_plume_cut_in_two_by_cloud_keeps_both_parts_and_says_so():
    band = tuple((-2200.0, north, 200.0) for north in range(-2000, 400, 150))
    found, _ = survey(plume_k=4, cloud_discs=band)
    assert [plume.caveats for plume in found.plumes] == [("partly-clouded",)] * 2


def test_a_plume_at_the_edge_of_the_map_says_so():
    found, _ = survey(plume_k=4, layout_m=12000, width=200, height=200, centre_m=(-4800, 0))
    assert [plume.caveats for plume in found.plumes] == [("leaves-the-map",)]


def test_a_hidden_outfall_is_not_a_clean_one():
    assert survey(cloud_discs=((-3200, -600, 900),))[0].status == "obscured"


def test_a_wider_window_measures_a_larger_plume():
    large = {
        "plume_k": 4,
        "plume_length_m": 12000,
        "width": 1000,
        "height": 1000,
        "layout_m": 30000,
    }
    assert "fills-the-window" in survey(**large)[0].plumes[0].caveats
    found, true_k = survey(window_m=20000, **large)
    assert found.plumes[0].caveats == ()
    assert (found.plumes[0].excess_k >= 1).sum() == pytest.approx((true_k >= 1).sum(), rel=0.1)
