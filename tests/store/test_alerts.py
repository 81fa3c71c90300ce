"""An alert's words and name, and the usual temperature that it is judged by."""

import re
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.config.watch import Rule
from sstcore.service.wrs import scene_centre
from sstcore.store.alerts.alert import Alert
from sstcore.store.alerts.usual import Past, usual_at
from sstcore.store.published import StoredItem

NOON = datetime(2024, 6, 15, 12, tzinfo=UTC)
NAMES = st.text(min_size=1, max_size=200)


def alert(value=21.6, zone="pens", title="Bay", time=NOON, path=114):
    own = {"aoi": "bay", "aoi_title": title, "wrs_path": path, "temperature_kind": "skin"}
    properties = {"platform": "landsat-9"} | {f"thermoshore:{k}": v for k, v in own.items()}
    document = {"collection": "bay", "properties": properties}
    item = StoredItem(None, "aois/bay/2024/L9_114035_20240615/item.json", document)
    return Alert(Rule("above_c", 21, zone), item, time, value, 0.4, value, 0.9)


@given(NAMES, NAMES)
def test_any_names_give_a_subject_that_sns_takes_and_stay_text_elsewhere(zone, title):
    found = alert(zone=zone, title=title)
    assert re.fullmatch("T[ -~]{1,98}", found.subject()) and "21.6 C" in found.subject()
    assert zone in found.message() and title in found.message()
    assert parse_qs(found.map_address("https://site").partition("#")[2])["zone"] == [zone]
    assert re.fullmatch(r"bay/L9_114_20240615/[0-9a-f]{16}", found.id)


def test_a_subject_drops_accents_but_shows_no_stump_of_a_name():
    assert alert(zone="Bahía").subject().endswith("at Bahia, Bay")
    assert alert(zone="양식장 2").subject().endswith("2024-06-15 at Bay")


def test_a_near_thing_is_called_one_and_is_not_rounded_away():
    assert "21.04 ± 0.4 °C" in alert(21.04).message()
    assert "less than the uncertainty" in alert(21.04).message()
    assert "less than the uncertainty" not in alert(21.6).message()


def test_every_row_of_an_orbit_has_one_id_on_every_path():
    for path in range(1, 234):
        # Landsat crosses the equator southward at about 10:10 local time, in row 60 of 248.
        crossing = NOON + timedelta(hours=-1.83 - scene_centre(path, 60)[0] / 15)
        times = [crossing + timedelta(seconds=23.92 * (row - 60)) for row in (1, 60, 248)]
        assert len({alert(time=time, path=path).id for time in times}) == 1


def test_the_usual_temperature_s_error_is_as_stated():
    rng, scores = np.random.default_rng(1), []
    days = np.arange(0, 720, 24)
    season_c = 15 + 5 * np.sin(2 * np.pi * np.append(days, 730) / 365.2425)
    for _ in range(60):
        values = season_c[:-1] + rng.normal(0, 0.8, days.size)
        past = [Past(NOON + timedelta(int(d)), "", v, 1) for d, v in zip(days, values, strict=True)]
        [usual] = usual_at([NOON + timedelta(730)], past)
        scores.append((usual.temperature_c - season_c[-1]) / usual.uncertainty_k)
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.3)
    assert usual_at([NOON], past[:7]) is None
