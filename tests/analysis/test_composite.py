import json
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pystac
import pytest
import rasterio
from rio_cogeo.cogeo import cog_validate

from sstcore.analysis import stacks
from sstcore.store import grids
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.analysis.stores import FLAT, day, forged_store, make_store, refusal, value_at
from tests.support.products import validate_stac

SPEC = SceneSpec(64, 64, site=(132, 35), utm_zone=52, coast=False, **FLAT)
EAST = replace(SPEC, utm_zone=53, path=113, centre_m=(900, 0))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    specs = [
        replace(SPEC, time=day(2023, 1), sst_c=9),
        replace(SPEC, time=day(2023, 12), sst_c=10),
        replace(SPEC, time=day(2023, 12, second=24), row=36, sst_c=10),
        replace(EAST, time=day(2024, 1), sst_c=11),
        replace(SPEC, time=day(2024, 2), sst_c=17),
        replace(SPEC, time=day(2024, 3), sst_c=20),
    ]
    return make_store(tmp_path_factory.mktemp("composite"), specs)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("all", {"all": (11, 5)}),
        ("year", {"2023": (9.5, 2), "2024": (17, 3)}),
        ("season", {"2023-djf": (9, 1), "2024-djf": (11, 3), "2024-mam": (20, 1)}),
        ("season --climatology", {"all-djf": (10.5, 4), "all-mam": (20, 1)}),
        (
            "month --climatology",
            {"all-01": (10, 2), "all-02": (17, 1), "all-03": (20, 1), "all-12": (10, 1)},
        ),
    ],
)
def test_each_period_has_its_median_and_count(thermoshore, store, tmp_path, words, expected):
    assert thermoshore("composite", store, "--out", tmp_path, "--by", *words.split()).status == 0
    assert {path.name for path in (tmp_path / "bay").iterdir()} == set(expected)
    shared = SPEC.lonlat(450, 0)
    retrieved_k = sorted(value_at(path, shared) for path in store.rglob("*_sst.tif"))
    for period, (true_c, count) in expected.items():
        folder = tmp_path / "bay" / period
        median_k = np.interp(true_c, (9, 10, 10, 11, 17, 20), retrieved_k)
        assert value_at(folder / "median.tif", shared) == pytest.approx(median_k, abs=0.03)
        assert value_at(folder / "count.tif", shared) == count


def test_runs_add_up_to_one_catalog_of_cogs_that_covers_both_zones(thermoshore, store, tmp_path):
    for by in ("all", "year", "year"):
        assert thermoshore("composite", store, "--out", tmp_path, "--by", by).status == 0
    for path in tmp_path.rglob("*.json"):
        validate_stac(json.loads(path.read_text()))
    items = list(pystac.Catalog.from_file(tmp_path / "catalog.json").get_items())
    assert sorted(item.id for item in items) == ["bay_2023", "bay_2024", "bay_all"]
    whole = next(item for item in items if item.id == "bay_all")
    assert len(whole.get_links("derived_from")) == 6
    assert whole.assets["count"].extra_fields["statistics"] == {"minimum": 1, "maximum": 5}
    for name in ("median", "count", "visual"):
        assert cog_validate(whole.assets[name].get_absolute_href(), strict=True, quiet=True)[0]
    counts = [value_at(tmp_path / "bay/all/count.tif", SPEC.lonlat(x, 0)) for x in (-800, 1700)]
    assert counts == [4, 1]


def test_small_tiles_and_another_zone_shift_nothing(thermoshore, tmp_path, monkeypatch):
    west = replace(SPEC, width=128, height=128, front_k=2, time=day(2024, 1))
    store = make_store(tmp_path, [west, replace(west, utm_zone=53, time=day(2024, 2))])
    monkeypatch.setattr(stacks, "STACK_PIXELS", 2 * 50**2)
    assert thermoshore("composite", store, "--by", "month", "--out", tmp_path / "out").status == 0
    with rasterio.open(tmp_path / "out/bay/2024-02/median.tif") as file:
        made = file.read(
            1,
            masked=True,
            window=file.window(*rasterio.transform.array_bounds(128, 128, west.transform)),
        )
    # The front climbs 0.2 K a pixel, so a shift of one pixel would show.
    error_k = made / 100 - Truth(west).sst_c
    assert np.abs(error_k - np.ma.median(error_k)).max() < 0.19
    assert made.count() > 0.95 * 128**2


def test_with_no_out_they_go_where_the_viewer_looks(thermoshore, store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "my store")
    ran = thermoshore("composite", copy / "catalog.json", "--by", "all")
    assert "thermoshore serve '" in ran.err
    catalog = json.loads((copy / "viewer/maps.json").read_text())["composites"]
    assert [item.id for item in pystac.Catalog.from_file(copy / catalog).get_items()] == ["bay_all"]
    assert "--out" in refusal(thermoshore("composite", "http://127.0.0.1:9/", "--by", "all"))


def test_refusals(thermoshore, store, tmp_path, monkeypatch):
    def refused(out, *words):
        return refusal(thermoshore("composite", store, "--by", "all", "--out", out, *words))

    assert "store's own files" in refused(store)
    assert "store's own files" in refused(store / "aois" / ".." / "aois")
    assert "goes with --by month" in refused(tmp_path, "--climatology")
    monkeypatch.setattr(grids, "MAX_PIXELS", 1000)
    assert "smaller AOIs" in refused(tmp_path)
    (tmp_path / "catalog.json").write_text(json.dumps({"id": "mine"}))
    assert "no catalog of composites" in refused(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["catalog.json"]


def test_kinds_of_temperature_are_not_mixed(thermoshore, tmp_path):
    make_store(tmp_path, [SPEC])
    store = make_store(tmp_path, [replace(SPEC, time=day(2024, 7))], "--algorithm", "brightness")
    ran = thermoshore("composite", store, "--by", "all", "--out", tmp_path / "out")
    assert "mixes brightness and buoy-depth" in refusal(ran)


@pytest.mark.parametrize("stack_pixels", [10**6, 7 * 30**2])
def test_clouds_leave_no_outlines(thermoshore, tmp_path, monkeypatch, stack_pixels):
    monkeypatch.setattr(stacks, "STACK_PIXELS", stack_pixels)
    chance, (rows, cols) = np.random.default_rng(0), np.mgrid[:60, :60]
    pattern_k = cols / 30 + 3 * np.exp(-((np.hypot(rows - 20, cols - 15) / 6) ** 2))
    levels_c, looks = np.linspace(11, 18, 7), []
    for number, level_c in enumerate(levels_c):
        sst_c = level_c + pattern_k + chance.normal(0, 0.03, pattern_k.shape)
        for row, col in chance.uniform(0, 60, (3, 2)):
            sst_c[np.hypot(rows - row, cols - col) < 15] = np.nan
        if number == 3:  # The median look shows only a corner, in the warmest water.
            sst_c[2:], sst_c[:2] = np.nan, np.where(cols[:2] > 56, level_c + pattern_k[:2], np.nan)
        looks.append((day(2024, 3, 1) + timedelta(12 * number), sst_c, {}))
    store = forged_store(tmp_path / "store", looks)

    def made(name, *words):
        ran = thermoshore("composite", store, "--by", "season", "--out", tmp_path / "out", *words)
        assert ran.status == 0
        with rasterio.open(tmp_path / f"out/bay/2024-mam/{name}.tif") as file:
            return file.read(1, masked=True) / 100

    assert np.abs(made("median") - pattern_k - 14.5).max() < 0.1
    assert np.abs(made("difference") - pattern_k + pattern_k.mean()).max() < 0.1
    plain = np.nanmedian([sst_c for _, sst_c, _ in looks], axis=0)
    assert np.abs(made("median", "--method", "median") - plain).max() < 0.011
    assert np.nanmax(np.abs(plain - pattern_k - 14.5)) > 1
