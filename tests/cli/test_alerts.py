"""`thermoshore alerts`, and the word from `run`, on synthetic open sea."""

import csv
import json
import math
import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import yaml

from sstcore.cli import main
from sstcore.config.model import load_config
from sstcore.runtime.storage import open_store
from sstcore.store.alerts import readings
from sstcore.store.alerts.judging import alerts_of_products
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.aws import bbox
from tests.support.data import REPOSITORY
from tests.support.products import Product, snapshot, validate_stac

START = datetime(2023, 1, 10, 1, 58, 30, tzinfo=UTC)
HEATWAVE, COLD_SNAP, LOOKS = 7, 4, 13
ZONES = {"pens": {"bbox": bbox(half_m=300)}, "양식장 <b>": {"bbox": bbox(500, half_m=150)}}
RULES = [{"zone": "pens", "above_c": 21}, {"zone": "pens", "anomaly_above_k": 2}]


def truth_c(look):
    """A season of 13 to 19 °C, with one look 6 K warmer and one 4 K colder."""
    usual_c = 16 - 3 * math.cos(2 * math.pi * 32 * look / 365.2425)
    return usual_c + 6 * (look == HEATWAVE) - 4 * (look == COLD_SNAP)


def day(look):
    return f"{START + timedelta(32 * look):%Y-%m-%d}"


def scene(folder, **changes):
    spec = SceneSpec(**{"width": 64, "height": 64, "coast": False, "sst_c": 24} | changes)
    return write_scene(folder, spec).folder


def configure(folder, alerts=RULES, half_m=800, zones=ZONES, **top):
    aoi = {"id": "farm", "bbox": bbox(half_m=half_m), "zones": zones, "alerts": alerts}
    path = folder / "aois.yaml"
    path.write_text(yaml.safe_dump({"aois": [aoi], **top}))
    return path


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    folder = tmp_path_factory.mktemp("year")
    for look in range(LOOKS):
        scene(folder / "scenes", time=START + timedelta(32 * look), sst_c=truth_c(look), seed=look)
    words = ["run", folder / "scenes", "--config", configure(folder), "--out", folder / "store"]
    assert main(list(map(str, words))) == 0
    return folder


@pytest.fixture
def alerts(thermoshore):
    def listed(store, *words):
        listed.ran = thermoshore("alerts", store, "--json", *words)
        assert listed.ran.status == 0, listed.ran.err
        return [json.loads(line) for line in listed.ran.out.splitlines()]

    return listed


def said(ran):
    assert ran.status == 0, ran.err
    return [line for line in (ran.out + ran.err).splitlines() if line.startswith("alert ")]


def test_the_stored_rules_find_the_heatwave_with_the_values_of_series(
    year, alerts, thermoshore, tmp_path
):
    warm, unusual = alerts(year / "store")
    thermoshore("series", year / "store", "--out", tmp_path / "s.csv")
    rows = csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines())
    [row] = (r for r in rows if r["zone"] == "pens" and r["time"].startswith(day(HEATWAVE)))

    assert list(warm)[:7] == ["aoi", "zone", "time", "rule", "value", "uncertainty_k", "item"]
    assert (warm["aoi"], warm["zone"], warm["rule"]) == ("farm", "pens", "above_c: 21")
    assert warm["time"][:10] == unusual["time"][:10] == day(HEATWAVE)
    assert (warm["value"], warm["uncertainty_k"]) == (
        float(row["mean_c"]),
        float(row["uncertainty_k"]),
    )
    assert Product(year / warm["item"]).item["properties"]["datetime"] == warm["time"]
    assert unusual["value"] == pytest.approx(6, abs=0.7)
    assert unusual["value"] == pytest.approx(float(row["anomaly_k"]), abs=0.002)
    assert unusual["uncertainty_k"] >= warm["uncertainty_k"]


@pytest.mark.parametrize("colder", ["2", "-2"])
def test_flags_replace_the_rules_and_hold_for_every_zone(year, alerts, colder):
    found = alerts(year / "store", "--anomaly-below", colder, "--below", 12)
    assert [(a["zone"], a["rule"], a["time"][:10]) for a in found] == [
        (zone, "anomaly_below_k: -2", day(COLD_SNAP)) for zone in ZONES
    ]


def test_dates_narrow_the_list_but_not_the_record_that_says_what_is_usual(year, alerts):
    assert alerts(year / "store", "--start", day(HEATWAVE)) == alerts(year / "store")
    assert alerts(year / "store", "--end", day(HEATWAVE - 1)) == []


def test_a_point_is_a_place_and_one_off_the_map_is_refused(year, alerts, thermoshore):
    [found] = alerts(year / "store", "--point", *SceneSpec().site, "--above", 21)
    assert (found["zone"], found["time"][:10]) == ("point", day(HEATWAVE))
    ran = thermoshore("alerts", year / "store", "--point", 10, 10, "--above", 21)
    assert ran.status == 2 and "no product covers" in ran.err


def test_a_configuration_overrides_and_may_have_zones_that_no_item_has(year, alerts, tmp_path):
    rules = [{"zone": "new", "above_c": 21}]
    path = configure(tmp_path, rules, zones={"new": {"bbox": bbox(-400, half_m=200)}})
    [found] = alerts(year / "store", "--config", path)
    assert (found["zone"], found["time"][:10]) == ("new", day(HEATWAVE))


def test_the_whole_aoi_is_its_pixels_mean_whatever_the_blocks(year, alerts, tmp_path, monkeypatch):
    monkeypatch.setattr(readings, "_BLOCK_PX", 20)
    path = configure(tmp_path, [{"above_c": 21}])
    [found] = alerts(year / "store", "--config", path, "--start", day(HEATWAVE))
    product = Product(year / found["item"])
    assert found["zone"] == "whole AOI" and found["seen_fraction"] > 0.95
    assert found["value"] == pytest.approx(np.mean(product.sst_c[product.quality >= 3]), abs=0.002)


def test_one_new_product_is_judged_from_the_catalogs_as_the_command_judges_it(
    year, alerts, tmp_path
):
    path = configure(tmp_path, [{"anomaly_above_k": 2}, {"zone": "pens", "anomaly_above_k": 2}])
    listed, [aoi] = alerts(year / "store", "--config", path), load_config(path).aois
    store = shutil.copytree(year / "store", tmp_path / "store")
    key = listed[0]["item"].removeprefix(f"{year / 'store'}/")
    for raster in store.rglob("*.tif"):
        if raster.parent.parent != (store / key).parent:
            raster.unlink()
    found = alerts_of_products(open_store(store), aoi, aoi.alerts, {key}).alerts
    assert [a.value for a in found] == pytest.approx([a["value"] for a in listed], abs=0.02)
    assert len(found) == 2


def test_the_release_s_store_answers_and_says_that_it_is_too_short(alerts, thermoshore):
    store = REPOSITORY / "tests/released/v1/store"
    assert alerts(store, "--above", 0)
    assert alerts(store, "--anomaly-above", -9) == []
    assert "too short" in alerts.ran.err and "8 clear looks" in alerts.ran.err
    for words in ([], ["--above", "nan"]):
        ran = thermoshore("alerts", store, *words)
        assert ran.status == 2 and len(ran.err.splitlines()) == 1


def test_run_names_an_alert_once_whatever_becomes_of_its_pass(thermoshore, alerts, tmp_path):
    path = configure(tmp_path, RULES[:1])

    def run(folder, *words):
        return said(thermoshore("run", folder, "--config", path, "--out", tmp_path / "s", *words))

    # Its two scenes lie either side of midnight, and of New Year.
    time = datetime(2023, 12, 31, 23, 59, 50, tzinfo=UTC)
    first = scene(tmp_path / "a", time=time, tier="RT")
    [line] = run(first)
    assert "farm  pens" in line and "±" in line and "above 21 °C" in line
    assert run(first) == run(first, "--force") == []
    assert run(scene(tmp_path / "b", time=time, processed=time.date() + timedelta(9))) == []
    assert run(scene(tmp_path / "c", time=time + timedelta(seconds=24), row=36)) == []
    assert len(alerts(tmp_path / "s")) == 1
    assert run(scene(tmp_path / "d", time=time + timedelta(16), sst_c=18)) == []


def test_an_interrupted_run_s_alert_comes_with_the_next(thermoshore, tmp_path, monkeypatch):
    words = ["run", scene(tmp_path), "--config", configure(tmp_path), "--out", tmp_path / "s"]
    with monkeypatch.context() as patch:
        patch.setattr("sstcore.viewer.install.install_viewer", lambda _: _interrupt())
        assert thermoshore(*words).status == 130
    ran = thermoshore(*words, "--json")
    assert json.loads(ran.out)["status"] == "unchanged"
    assert len(said(ran)) == 1 and "too short" in ran.err


def _interrupt():
    raise KeyboardInterrupt


def test_scenes_that_each_show_too_little_of_a_place_add_up(thermoshore, alerts, tmp_path):
    rules = [{"zone": "pens", "above_c": 21}, {"above_c": 21}]
    path = configure(tmp_path, rules, half_m=1500, zones={"pens": {"bbox": bbox(half_m=1400)}})
    shown = []
    for row, north_m in ((35, 1200), (36, -1200)):
        time = START + timedelta(seconds=24 * row)
        half = scene(tmp_path, width=110, centre_m=(0, north_m), row=row, time=time)
        shown.append(len(said(thermoshore("run", half, "--config", path, "--out", tmp_path / "s"))))
    assert shown == [0, 2]
    # Each scene is 1,920 m tall, so a strip of 480 m between them is missed.
    found = alerts(tmp_path / "s", "--config", path)
    assert [a["seen_fraction"] for a in found] == pytest.approx([0.83, 0.84], abs=0.03)


def test_a_mostly_hidden_zone_raises_none_while_its_clear_neighbour_does(
    thermoshore, alerts, tmp_path
):
    zones = {"hidden": {"bbox": bbox(-900, half_m=450)}, "clear": {"bbox": bbox(900, half_m=200)}}
    path = configure(tmp_path, [{"zone": z, "above_c": 21} for z in zones], 1500, zones)
    cloudy = scene(tmp_path, width=110, height=110, cloud_discs=((-1100, 0, 380),))
    ran = thermoshore("run", cloudy, "--config", path, "--out", tmp_path / "s")
    [found] = alerts(tmp_path / "s")
    hidden = Product(tmp_path / found["item"])["zones"]["hidden"]
    assert hidden["mean_c"] > 21 and 0 < hidden["clear_fraction"] < 0.5
    assert found["zone"] == "clear" and len(said(ran)) == 1
    assert "'hidden' in 'farm' was mostly hidden" in alerts.ran.err


def test_new_rules_and_a_new_licence_take_effect_with_no_product_redone(
    thermoshore, alerts, tmp_path
):
    store, words = tmp_path / "s", ["run", scene(tmp_path), "--json", "--out", tmp_path / "s"]
    collection = store / "aois/farm/collection.json"
    thermoshore(*words, "--config", configure(tmp_path, None))
    assert json.loads(collection.read_text())["license"] == "CC0-1.0"
    before = snapshot(store)

    ran = thermoshore(*words, "--config", configure(tmp_path, RULES[:1], licence="CC-BY-4.0"))
    assert json.loads(ran.out)["status"] == "unchanged" and said(ran) == []
    changed = {path.name for path, _ in snapshot(store).items() - before.items()}
    assert changed == {"watch.json", "collection.json"}
    assert len(alerts(store)) == 1

    collection.unlink()
    assert thermoshore("reindex", store).status == 0
    assert json.loads(collection.read_text())["license"] == "CC-BY-4.0"
    validate_stac(json.loads(collection.read_text()))

    thermoshore(*words, "--config", configure(tmp_path, None))
    assert json.loads(collection.read_text())["license"] == "CC0-1.0"
    assert thermoshore("alerts", store).status == 2
