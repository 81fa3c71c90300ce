import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import Geod
from rio_cogeo.cogeo import cog_validate
from scipy.ndimage import distance_transform_edt

from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.analysis.stores import day, make_store, refusal, table, value_at

CLEAN = SceneSpec(time=day(2024, 1), eddies_k=0.02, front_k=2, upwelling_k=3)
WARM = replace(CLEAN, time=day(2024, 2), plume_k=4)
TRUTH = Truth(WARM)
CORE, TAIL = (WARM.lonlat(TRUTH.outfall_m[0] + east, -600 - east / 4) for east in (400, 1600))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    specs = [
        CLEAN,
        WARM,
        replace(WARM, time=day(2024, 2, second=24), row=36),
        replace(WARM, time=day(2024, 3), cloud_discs=((-1600, -1100, 350),)),
        replace(CLEAN, time=day(2024, 4), cloud_discs=((-3200, -600, 900),)),
    ]
    return make_store(tmp_path_factory.mktemp("plumes"), specs, outfall=TRUTH.outfall)


def test_plumes_through_the_whole_pipeline(thermoshore, store, tmp_path):
    out = tmp_path / "bay"
    passes = table(thermoshore("plumes", store, "--out", tmp_path), out / "plumes.csv")
    assert passes["status"].tolist() == ["none", "plume", "plume", "obscured"]
    clean, warm, clouded, hidden = passes.itertuples()
    assert clean.area_1k_km2 == 0
    assert np.isnan(hidden.area_1k_km2)
    assert clouded.caveats == "partly-clouded"
    assert passes["caveats"].count() == 1

    assert warm.peak_k == pytest.approx(4, rel=0.1)
    assert warm.area_1k_km2 == pytest.approx((TRUTH.plume_excess_k >= 1).sum() * 9e-4, rel=0.1)
    true_k = TRUTH.plume_excess_k * (distance_transform_edt(~TRUTH.land) * 30 > 100)
    col, row = ~WARM.pixel_to_local @ TRUTH.outfall_m
    features = json.loads((out / "plumes.geojson").read_text())["features"]
    for threshold, feature in zip((1, 2, 3), features, strict=False):
        properties, outline = feature["properties"], shapely.geometry.shape(feature["geometry"])
        inside = np.argwhere(true_k >= threshold)
        assert properties["threshold_k"] == threshold
        # The retrieval's gain errs by a few per cent, which tells most near the peak.
        tolerance = 0.05 + 0.05 * threshold
        assert properties["area_km2"] == pytest.approx(len(inside) * 9e-4, rel=tolerance)
        assert properties["reach_m"] == pytest.approx(
            30 * np.hypot(*(inside - (row, col)).T).max(), rel=tolerance
        )
        geodesic_m2 = Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]
        assert geodesic_m2 / 1e6 == pytest.approx(properties["area_km2"], rel=0.005)
        assert outline.is_valid and outline.contains(shapely.Point(CORE))

    # The two scenes of February are one look, and cloud hid the tail in March.
    assert [value_at(out / "looks.tif", at) for at in (CORE, TAIL)] == [3, 2]
    assert [value_at(out / "frequency_1k.tif", at) for at in (CORE, TAIL)] == pytest.approx(
        [66.67, 50]
    )
    assert value_at(out / "frequency_3k.tif", TAIL) == 0
    assert value_at(out / "frequency_1k.tif", WARM.lonlat(4000, 0)) == 0
    assert value_at(out / "excess" / "bay_L8_114035_20240215.tif", CORE) == pytest.approx(
        3.9, abs=0.3
    )
    assert all(cog_validate(path, strict=True, quiet=True)[0] for path in out.rglob("*.tif"))


def test_a_given_outfall_beats_the_configured_one(thermoshore, store, tmp_path):
    ran = thermoshore("plumes", store, "--outfall", *WARM.lonlat(0, -4000), "--out", tmp_path)
    assert set(table(ran, tmp_path / "bay" / "plumes.csv")["status"]) == {"none"}


def test_a_plume_on_the_antimeridian_is_cut_there(thermoshore, tmp_path):
    spec = SceneSpec(128, 128, site=(-179.993, -16.8), plume_k=4)
    store = make_store(tmp_path, [spec], outfall=Truth(spec).outfall)
    assert thermoshore("plumes", store, "--out", tmp_path / "out").status == 0
    feature = json.loads((tmp_path / "out/bay/plumes.geojson").read_text())["features"][0]
    outline = shapely.geometry.shape(feature["geometry"])
    assert outline.bounds[::2] == (-180, 180)
    assert outline.area < 1e-4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--outfall", 10, 10], "no product covers the outfall"),
        (["--outfall", 35.7, 129.4], "swapped"),
        (["--outfall", "nan", 1], "not a finite number"),
        (["--window-km", "nan"], "must be 1 to 50"),
        (["--aoi", "bey"], "Did you mean 'bay'"),
    ],
)
def test_refusals(thermoshore, store, tmp_path, words, message):
    assert message in refusal(thermoshore("plumes", store, "--out", tmp_path, *words))
    assert not any(tmp_path.iterdir())


def test_an_outfall_far_inland_is_pointed_out(thermoshore, store, tmp_path):
    ran = thermoshore("plumes", store, "--outfall", *WARM.lonlat(-5000, 2000), "--out", tmp_path)
    assert set(table(ran, tmp_path / "bay" / "plumes.csv")["status"]) == {"obscured"}
    assert "move the outfall" in ran.err
