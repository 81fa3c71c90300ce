"""Verdicts, ranges and attribution, on a straight coast whose true excess is a formula."""

import numpy as np
import pytest

from sstcore.analysis.background import Scale
from sstcore.analysis.detection import find_plumes
from sstcore.analysis.mixing import judge
from sstcore.analysis.plume_areas import area_of, extent_of_plume
from sstcore.science.flags import Flag
from sstcore.science.neighbourhood import gaussian

SIDE, OUTFALL = 280, (140.0, 40.0)
SOUTH_M, EAST_M = 30 * (np.indices((SIDE, SIDE)) + 0.5 - np.array(OUTFALL)[:, None, None])
AWAY_M = np.hypot(SOUTH_M, EAST_M)
LAND = EAST_M < 0


def bell(peak_k, sigma_m, east_m=0, south_m=0):
    return peak_k * np.exp(-((EAST_M - east_m) ** 2 + (SOUTH_M - south_m) ** 2) / 2 / sigma_m**2)


def disc(east_m, south_m, radius_m):
    return np.hypot(EAST_M - east_m, SOUTH_M - south_m) < radius_m


def surveyed(warmth_k, cloud=False, unimaged=False, land=LAND, **more):
    flags = np.select(np.broadcast_arrays(unimaged, cloud, land), [Flag.NO_DATA, Flag.CLOUD, 1])
    sst_c = 15 + warmth_k + np.random.default_rng(0).normal(0, 0.06, land.shape)
    sst_c = np.where(flags, np.nan, sst_c).astype("f4")
    more = {"corrected": True} | more
    return find_plumes(sst_c, flags.astype("u2"), Scale(30, 6000), OUTFALL, **more)


def verdict(warmth_k, radius_m=500, limit_k=3, **more):
    return judge(surveyed(warmth_k, **more), radius_m >= AWAY_M, limit_k)


@pytest.mark.parametrize(
    ("edge_k", "expected"),
    [(0, "within"), (2, "within"), (2.8, "cannot-tell"), (3.3, "cannot-tell"), (4.5, "exceeds")],
)
def test_the_edge_must_be_clear_of_the_limit_by_its_uncertainty(edge_k, expected):
    judged = verdict(bell(edge_k * np.exp(0.5), 500))
    assert judged.verdict == expected
    assert judged.edge_k == pytest.approx(edge_k, abs=0.2)
    assert judged.low_k <= edge_k + 0.05 and edge_k <= judged.high_k


@pytest.mark.parametrize("hiding", ["cloud", "unimaged"])
def test_a_hidden_stretch_of_the_edge_is_never_within(hiding):
    judged = verdict(bell(2, 300), **{hiding: disc(350, 350, 150)})
    assert (judged.verdict, judged.reason) == ("cannot-tell", "part of the zone's edge is hidden")
    assert judged.hidden_share == pytest.approx(300 / (np.pi * 500), abs=0.04)
    assert np.isnan(judged.high_k)


def test_cloud_elsewhere_changes_no_verdict():
    assert verdict(bell(2, 300), cloud=disc(-500, 0, 300) | disc(2500, 0, 600)).verdict == "within"
    assert verdict(bell(8, 500), cloud=disc(350, 350, 150)).verdict == "exceeds"


def test_a_zone_that_runs_off_the_map_is_never_within():
    assert verdict(0, radius_m=4500).reason == "the zone runs off the map"


def test_a_plume_that_surfaces_beyond_the_edge_exceeds():
    assert verdict(bell(6, 400, east_m=450), radius_m=60, limit_k=4).verdict == "exceeds"


def test_a_jet_that_the_footprint_flattens_is_not_within():
    true_k = 4 * np.exp(-(SOUTH_M**2) / 2 / 60**2 - (EAST_M / 2500) ** 2)
    judged = verdict(gaussian(true_k, 66 / 30), limit_k=3.5)
    assert judged.edge_k < 2.7
    assert judged.verdict == "cannot-tell"


@pytest.mark.parametrize(
    "natural_k",
    [4.0 * (EAST_M > 900), bell(5, 250, east_m=1100), 4 * np.exp(-np.abs(EAST_M) / 250)],
    ids=["front", "patch", "shallows"],
)
def test_natural_warmth_on_the_edge_is_not_the_discharge(natural_k):
    assert verdict(natural_k, radius_m=1100).verdict == "within"
    assert verdict(natural_k + bell(4, 200), radius_m=1100).verdict != "exceeds"


@pytest.mark.parametrize(
    ("warmth_k", "unimaged"),
    [
        (3.5 / (1 + np.exp((AWAY_M - 4500) / 300)), False),
        (bell(4, 3000), AWAY_M > 1500),
        (bell(1.5, 300) + 3.2 * (EAST_M < 4000), False),
        (3.5 * np.exp(-((EAST_M / 300) ** 2)) / (1 + np.exp(-(SOUTH_M + 300) / 100)), False),
    ],
    ids=["wider than the window", "wider than the AOI", "on its own far field", "along the shore"],
)
def test_a_plume_that_passes_for_background_is_never_within(warmth_k, unimaged):
    assert verdict(warmth_k, unimaged=unimaged).verdict != "within"


BAY = (EAST_M < 0) | (EAST_M < 2000) & (np.abs(SOUTH_M) > 900)
WARM_BAY_K = np.clip(4 - EAST_M / 600, 0, None) * (np.abs(SOUTH_M) < 900)


def test_a_warm_bay_is_undecided_until_a_baseline_shows_that_it_is_new():
    survey = surveyed(WARM_BAY_K, land=BAY)
    assert (survey.status, survey.doubted[0].caveats) == ("undecided", ("fills-a-bay",))
    assert verdict(WARM_BAY_K, limit_k=1, land=BAY).verdict == "cannot-tell"
    assert verdict(WARM_BAY_K, limit_k=1, land=BAY, bays_are_known=True).verdict == "exceeds"


def test_warmth_that_peaks_away_from_the_outfall_is_undecided():
    survey = surveyed(bell(4, 600, east_m=1200))
    assert (survey.status, survey.doubted[0].caveats) == ("undecided", ("peaks-elsewhere",))
    [plume] = surveyed(bell(4, 600, east_m=1200), cloud=disc(0, 0, 400)).plumes
    assert "outfall-hidden" in plume.caveats


def area(survey, threshold):
    extents = [extent_of_plume(survey.water, plume) for plume in survey.plumes]
    return area_of(survey.water, extents, threshold)


@pytest.mark.parametrize("corrected", [True, False])
def test_the_shoreline_is_in_the_area_if_corrected_and_else_only_in_its_range(corrected):
    true_k = bell(3, 350) * ~LAND
    found = area(surveyed(true_k, corrected=corrected), 1)
    counted = (true_k >= 1) & (corrected | (EAST_M > 90))
    assert found.seen == pytest.approx(counted.sum(), rel=0.08)
    assert found.low < (true_k >= 1).sum() < found.high


@pytest.mark.parametrize("cloud", [disc(900, 0, 300), disc(0, 1200, 900), EAST_M > 600])
def test_a_clouded_plume_says_how_much_is_hidden(cloud):
    true_k = bell(5, 600) * ~LAND
    survey = surveyed(true_k, cloud=cloud & (AWAY_M < 2500))
    for threshold in (1, 2, 3):
        found = area(survey, threshold)
        assert found.low <= (true_k >= threshold).sum() <= found.high
    assert found.hidden > 0
    assert area(survey, 1).hidden_share == pytest.approx(cloud[true_k >= 1].mean(), abs=0.15)


def test_a_speck_over_a_threshold_is_no_area():
    found = area(surveyed(bell(3.15, 400, east_m=200)), 3)
    assert found.seen == 0 < found.high
