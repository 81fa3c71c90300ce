"""`plumes` on stores whose pixels are given: zones, baselines, projections and tiles."""

import json

import numpy as np
import pytest
from affine import Affine
from pyproj import Transformer

from benchmarks import plume_accuracy
from sstcore.analysis import plume_files, plumes
from sstcore.runtime.storage import open_to_read
from sstcore.store.passes import passes_by_aoi
from tests.analysis.stores import RELEASED_STORE, day, forged_store, refusal, table

SIDE = 200
SOUTH_PX, EAST_PX = np.indices((SIDE, SIDE)) + 0.5 - SIDE / 2


def bell(peak_k, sigma_px, east_px=0):
    return peak_k * np.exp(-((EAST_PX - east_px) ** 2 + SOUTH_PX**2) / 2 / sigma_px**2)


def km2_over(threshold_k, peak_k, sigma_m):
    return 2 * np.pi * sigma_m**2 * np.log(peak_k / threshold_k) / 1e6


def placed(crs, pixel, lonlat=(9.0, 60.0)):
    """An item's properties, for a grid with the outfall at its centre."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lonlat)
    transform = Affine(pixel, 0, x - pixel * SIDE / 2, 0, -pixel, y + pixel * SIDE / 2)
    return {"proj:code": crs, "proj:transform": transform[:6], "thermoshore:outfall": lonlat}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(plume_files, "_write_pictures", lambda study, out: [])


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A shoal at the outfall is 3 K warm. The plant starts in June, and doubles in July."""
    shoal_k, here = bell(3, 20), placed("EPSG:32632", 30)
    maps = {4: 8 + shoal_k, 5: 11 + shoal_k, 6: 14 + shoal_k + bell(4, 10)}
    maps[7] = 17 + shoal_k + bell(8, 20)
    looks = [(day(2024, month), sst_c, here) for month, sst_c in maps.items()]
    return forged_store(tmp_path_factory.mktemp("shoal"), looks)


def test_a_baseline_takes_out_what_is_there_without_the_plant(thermoshore, store, tmp_path):
    words = "plumes", store, "--mixing-zone", 600, 2, "--start", "2024-05", "--out", tmp_path
    plain = table(thermoshore(*words), tmp_path / "bay/plumes.csv")
    assert plain["peak_k"].tolist() == pytest.approx([3, 7, 11], abs=0.2)

    ran = thermoshore(*words, "--baseline", "2024-04", "2024-05")
    passes = table(ran, tmp_path / "bay/plumes.csv")
    assert passes["status"].tolist() == ["none", "plume", "plume"]
    assert passes["in_baseline"].tolist() == [True, False, False]
    assert passes["area_1k_km2"][1] == pytest.approx(km2_over(1, 4, 300), rel=0.05)
    assert passes["edge_excess_k"][2] == pytest.approx(8 * np.exp(-0.5), abs=0.2)
    assert passes["verdict"].tolist() == ["within", "within", "exceeds"]
    assert "2 within, 1 exceeds, 0 cannot-tell" in ran.out
    assert "the baseline itself has what looks like a plume" in ran.err
    index = json.loads((tmp_path / "bay/index.json").read_text())
    assert index["baseline"] == ["2024-04-15", "2024-05-15"]
    assert [each["verdict"] for each in index["passes"]] == passes["verdict"].tolist()
    assert index["passes"][0]["time"] == "2024-05-15T02:00:00Z"
    for name in (index["table"], index["outlines"], index["ground"], index["passes"][1]["excess"]):
        assert (tmp_path / "bay" / name).is_file()


def test_a_configuration_gives_the_zone_and_results_go_into_the_store(thermoshore, store, tmp_path):
    aoi = {"id": "bay", "bbox": [8.9, 59.9, 9.1, 60.1], "outfall": [9, 60]}
    aoi["mixing_zone"] = {"bbox": [8.98, 59.99, 9.02, 60.01], "limit_k": 3}
    config = tmp_path / "aois.yaml"
    config.write_text(json.dumps({"version": 1, "aois": [aoi]}))
    ran = thermoshore("plumes", store, "--config", config, "--start", "2024-07")
    [row] = table(ran, store / "plumes/bay/plumes.csv").itertuples()
    assert (row.verdict, row.limit_k) == ("within", 3)
    assert row.edge_excess_k == pytest.approx(11 * np.exp(-0.5 * (1114 / 600) ** 2), abs=0.2)

    config.write_text(json.dumps({"version": 1, "aois": [aoi | {"id": "other"}]}))
    assert "Use an id of 'bay'" in refusal(thermoshore("plumes", store, "--config", config))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--baseline", "2020", "2021"], "--baseline, for 'bay'"),
        (["--baseline", "2024-05", "2024-04"], "Swap them"),
        (["--mixing-zone", 500, 0], "above 0"),
        (["--mixing-zone", "nan", 3], "Give metres"),
        (["--out", "plumes.xlsx"], "Name a folder"),
    ],
)
def test_refusals(thermoshore, store, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    assert message in refusal(thermoshore("plumes", store, "--out", "out", *words))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("crs", "pixel", "lonlat", "ground_m"),
    [("EPSG:3857", 60, (9.0, 60.0), 30.05), ("EPSG:3031", 30, (-60.0, -62.0), 30 / 1.0331)],
)
def test_sizes_are_on_the_ground(thermoshore, tmp_path, crs, pixel, lonlat, ground_m):
    store = forged_store(tmp_path, [(day(2024, 6), 5 + bell(4, 15), placed(crs, pixel, lonlat))])
    ran = thermoshore("plumes", store, "--mixing-zone", 450, 3)
    [row] = table(ran, store / "plumes/bay/plumes.csv").itertuples()
    sigma_m = 15 * ground_m
    assert row.area_1k_km2 == pytest.approx(km2_over(1, 4, sigma_m), rel=0.025)
    assert row.reach_m == pytest.approx(sigma_m * np.sqrt(2 * np.log(4)), abs=50)
    assert row.edge_excess_k == pytest.approx(4 * np.exp(-0.5 * (450 / sigma_m) ** 2), abs=0.15)


def test_a_plume_on_the_seam_of_two_tiles_is_counted_once(thermoshore, tmp_path, monkeypatch):
    nowhere = placed("EPSG:32632", 30) | {"thermoshore:outfall": None}
    store = forged_store(tmp_path, [(day(2024, 6), 5 + bell(4, 6) + bell(3, 6, 60), nowhere)])
    monkeypatch.setattr(plumes, "TILE_PX", 199)
    ran = thermoshore("plumes", store, "--window-km", 2)
    [row] = table(ran, store / "plumes/bay/plumes.csv").itertuples()
    assert row.plumes == 2
    assert row.area_1k_km2 == pytest.approx(km2_over(1, 4, 180) + km2_over(1, 3, 180), abs=0.03)


def test_the_record_in_memory_writes_nothing(store):
    before = set(store.rglob("*"))
    [passes] = passes_by_aoi(open_to_read(str(store)), None)
    record = plumes.plume_record(passes[-2:])
    assert record.latest.row["time"] == day(2024, 7)
    assert record.table["verdict"].isna().all()
    assert set(store.rglob("*")) == before


def test_a_released_store_is_read(thermoshore, tmp_path):
    ran = thermoshore("plumes", RELEASED_STORE, "--out", tmp_path)
    assert len(table(ran, next(tmp_path.glob("*/plumes.csv"))))


def test_verdicts_and_ranges_hold_the_truth_of_synthetic_scenes(tmp_path, monkeypatch):
    monkeypatch.setattr(plume_accuracy, "RADII_M", (500, 1000))
    areas, verdicts = plume_accuracy.measure(tmp_path, [10])  # Its long plume fills the AOI.
    assert len(areas) >= 6 and areas["held"].all()
    assert not verdicts["wrong"].any()
    assert verdicts.query("kind == 'clear' and clear_cut")["decided"].all()
    assert {"within", "exceeds"} <= set(verdicts["verdict"])
