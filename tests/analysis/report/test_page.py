import json
import re
from datetime import timedelta

import numpy as np
import pytest

from sstcore.analysis.report import page as report_page
from sstcore.analysis.report import subject
from sstcore.errors import StoreError
from sstcore.synthetic.spec import SceneSpec
from sstcore.synthetic.truth import Truth
from tests.analysis.report.pages import Page
from tests.analysis.stores import RELEASED_STORE, day, forged_store, make_store, refusal, ring
from tests.support.data import FLATHEAD, real_scene

HOSTILE = '<script>alert("양식장")</script> & $x^2$'
CURRENT = {"processing_version": 2, "outfall": None, "synthetic": False, "scene_uncertainty_k": 0.5}


def look(time, celsius, **own):
    properties = {f"thermoshore:{name}": value for name, value in (CURRENT | own).items()}
    return time, np.full((6, 6), float(celsius)), properties


def seasonal(years, k_per_decade=0.0, last_k=0.0, old_years=0):
    """Nine looks a year: 15 ± 5 °C, with weather of ± 0.3 K."""
    looks = []
    for index in range(9 * years):
        elapsed = index / 9
        celsius = 15 - 5 * np.cos(2 * np.pi * elapsed) + k_per_decade * elapsed / 10
        celsius += 0.3 * np.sin(2.4 * index) * (index < 9 * years - 1)
        celsius += last_k * (index == 9 * years - 1)
        time = day(2014, 1) + timedelta(days=round(365.2425 * elapsed))
        looks.append(look(time, celsius, processing_version=1 if elapsed < old_years else 2))
    return looks


def configuration(folder, **aoi):
    path = folder / "aois.yaml"
    aoi = {"id": "bay", "point": [129.45, 35.7], "radius_m": 400, **aoi}
    path.write_text(json.dumps({"version": 1, "aois": [aoi]}))
    return path


@pytest.fixture(scope="module")
def warming(tmp_path_factory):
    return forged_store(tmp_path_factory.mktemp("warming"), seasonal(9, 1.0, last_k=3))


def test_a_long_record_gives_its_trend_in_either_unit(report, warming):
    for unit, expected in (("C", 1.0), ("F", 1.8)):
        page = report(warming, "--units", unit)
        rate = re.search(rf"warming in the whole area \(([\d.]+) °{unit} a decade", page.text)
        assert float(rate[1]) == pytest.approx(expected, rel=0.2)
        assert "the whole area was warmer than usual" in page.text
    assert "°C" not in page.text and not re.search(r"\d K\b", page.text)
    assert "ynthetic data" not in page.text


def test_a_short_span_has_no_trend_but_every_year_says_what_is_usual(report, warming):
    page = report(warming, "--start", "2022-10")
    assert "The trend" not in page.sections and "a decade" not in page.text
    assert "cannot tell whether the water is warming" in page.text
    assert "the whole area was warmer than usual" in page.text and "2021" not in page.text


def test_a_step_between_versions_is_not_shown_as_a_trend(report, tmp_path):
    page = report(forged_store(tmp_path / "store", seasonal(8, 1.0, old_years=4)))
    assert "The trend" not in page.sections and "different versions" in page.text
    assert page.text.startswith("Some of these temperatures come from an earlier version")
    assert "was within the usual range" in page.text


@pytest.fixture(scope="module")
def three_looks(tmp_path_factory):
    looks = [
        look(day(2024, month), celsius, anchor=anchor | {"analysis": "oisst"})
        for month, celsius, anchor in (
            (6, 20, {"difference_k": -1.0, "offset_k": 0.5, "applied": True}),
            (7, 25, {"difference_k": -2.0, "offset_k": 1.5, "applied": True}),
            (8, 10, {"difference_k": None, "offset_k": 0, "applied": False}),
        )
    ]
    return forged_store(tmp_path_factory.mktemp("three"), looks)


def test_fahrenheit_in_words_and_pictures(report, three_looks, drawn, tmp_path):
    rules = [{"above_c": 22}, {"below_c": 5}, {"anomaly_above_k": 2}]
    page = report(three_looks, "--units", "f", "--config", configuration(tmp_path, alerts=rules))
    assert "On 15 August 2024 it averaged 50.0 ±" in page.text
    assert "15 July 2024, when the whole area was above 71.6 °F, at 77.0 °F" in page.text
    assert "below 41 °F: on none of 3 looks" in page.text
    assert "over 3.6 °F warmer than usual: not tried, as the record is too short" in page.text
    # The mean of 1 and 2 K, their root mean square of 1.58 K, and the mean of 0.5 and 1.5 K.
    assert "2.7 °F cooler on average over 2 comparisons, and typically missed by 2.8" in page.text
    assert "2 looks were moved towards it, by 1.8 °F" in page.text
    latest, series, *_, offshore = (figure.axes[0] for figure in drawn)
    assert np.unique(latest.images[-1].get_array()).tolist() == pytest.approx([50])
    assert list(series.lines[0].get_ydata()) == pytest.approx([68, 77, 50])
    assert list(offshore.lines[1].get_ydata()) == pytest.approx([-1.8, -3.6])


def test_thermometers_are_compared(report, three_looks, tmp_path, thermoshore):
    buoy = tmp_path / "buoy.csv"
    rows = [f"<i>pier,2024-{m}-15T02:00Z,129.4463,35.7028,{c}" for m, c in (("06", 21), ("07", 26))]
    buoy.write_text("\n".join(["station,time,lon,lat,insitu_c", *rows]))
    page = report(three_looks, "--insitu", buoy, "--units", "f")
    assert "<i>pier 2 −1.80 °F 1.80 °F" in page.text and "too few to be sure" in page.text

    buoy.write_text("time,insitu_c\n2024-06-15T02:00Z,21\n")
    ran = thermoshore("report", three_looks, "--insitu", buoy, "--out", tmp_path / "other.html")
    assert "thermoshore insitu" in refusal(ran)


def test_a_glimpse_does_not_stand_for_the_whole(report, tmp_path):
    glimpse = look(day(2024, 6, 23), 30, clear_water_fraction=0.1, clear_water_km2=0.05)
    glimpse[1][1:] = np.nan
    page = report(forged_store(tmp_path / "store", [look(day(2024, 6), 20), glimpse]))
    assert "On 15 June 2024 it averaged 20.0" in page.text
    assert "Since then, 1 look showed too little" in page.text and "30.0" not in page.text
    assert "clear on 1 of 2 satellite passes" in page.text


def test_a_quality_that_nothing_reaches_gives_no_temperature(report, tmp_path):
    page = report(forged_store(tmp_path / "store", [look(day(2024, m), np.nan) for m in (5, 6, 7)]))
    assert "No recent look was clear enough" in page.text and page.pictures == 0


def test_the_released_store(report):
    page = report(RELEASED_STORE)
    assert page.text.startswith("Synthetic data.") and "earlier version" in page.text
    assert "middle 18.1 ± 1.0 °C 15 Jun 2024" in page.text
    assert "clear on 1 of 2 satellite passes" in page.text and "no view at all in 1." in page.text
    assert not {"Alerts", "The trend", "The typical pattern"} & set(page.sections)


def test_a_real_scene_whose_cloud_is_over_land(thermoshore, report, tmp_path, monkeypatch):
    assert thermoshore("run", real_scene(FLATHEAD), "--out", tmp_path / "store").status == 0
    [item] = tmp_path.glob("store/aois/*/*/*/item.json")
    mean_c = float(re.search(r"Mean ([\d.]+)", item.read_text())[1])
    for largest_px in (800, 150):
        monkeypatch.setattr(subject, "LARGEST_MAP_PX", largest_px)
        page = report(tmp_path / "store")
        stated = re.search(r"On 4 June 2015 it averaged ([\d.]+)", page.text)
        assert float(stated[1]) == pytest.approx(mean_c, abs=0.21)
        assert page.sections == ["Method and limits"] and "could be seen" not in page.text


def test_names_stay_text_and_the_page_needs_no_other_file(thermoshore, tmp_path):
    spec = SceneSpec(plume_k=6)
    store = make_store(
        tmp_path,
        [spec],
        title=HOSTILE,
        zones={HOSTILE: ring(spec, 0, 0, 900, 900)},
        alerts=[{"zone": HOSTILE, "above_c": 5}],
        outfall=Truth(spec).outfall,
        mixing_zone={"radius_m": 300, "limit_k": 1},
    )
    assert thermoshore("report", store, "--out", tmp_path / "a.html").status == 0
    page = Page(tmp_path / "a.html")
    assert f"raised an alert for {HOSTILE}." in page.text and "script" not in page.tags
    assert page.pictures and all(each.startswith(("#", "data:")) for each in page.addresses)
    assert "1 °C at most. Of 1 look, 1 showed more." in page.text
    assert str(tmp_path) not in page.text


def test_a_failure_leaves_the_earlier_report(
    thermoshore, three_looks, tmp_path, monkeypatch, drawn
):
    def fail(_):
        raise StoreError("the store went away.")

    monkeypatch.setitem(report_page.SECTIONS, "Method and limits", fail)
    (tmp_path / "a.html").write_text("earlier")
    assert thermoshore("report", three_looks, "--out", tmp_path / "a.html").status == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_refusals(thermoshore, three_looks, tmp_path):
    out = tmp_path / "a.html"
    assert ".html" in refusal(thermoshore("report", three_looks, "--out", tmp_path / "a.pdf"))
    assert "no store" in refusal(thermoshore("report", tmp_path, "--out", out))
    other = configuration(tmp_path, id="other")
    ran = thermoshore("report", three_looks, "--config", other, "--out", out)
    assert "has no AOI 'bay'" in refusal(ran) and not out.exists()
