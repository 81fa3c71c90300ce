"""The keys `alerts`, `mixing_zone` and `licence`."""

import json

import pyproj
import pytest

from sstcore.config.model import Aoi, Config, aoi_from_bbox, load_config
from sstcore.config.watch import Rule
from sstcore.errors import InputError

BAY = """\
aois:
  - id: bay
    bbox: [10, 50, 10.2, 50.2]
    zones: {pens: {bbox: [10, 50, 10.1, 50.1]}, 007: {bbox: [10, 50, 10.1, 50.1]}}
"""
OUTFALL = "    outfall: [10.1, 50.1]\n"
TRIANGLE = "[[[10, 50], [10.1, 50], [10.1, 50.1], [10, 50]]]"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "c.yaml").write_text(text, "utf-8")
        return load_config(tmp_path / "c.yaml")

    return load


def test_they_survive_the_deployed_documents_and_change_no_digest(load):
    [plain] = load(BAY + OUTFALL).aois
    config = load(
        f"licence: CC-BY-4.0\n{BAY}{OUTFALL}    mixing_zone: {{radius_m: 500, limit_k: 3}}\n"
        "    alerts:\n"
        "      - {zone: pens, above_c: 21, below_c: '4.5'}\n"
        "      - {zone: ' pens', above_c: 21.0}\n"
        "      - {zone: 007, anomaly_above_k: 2}\n"
        "      - {anomaly_below_k: 1.5}\n"
    )
    [aoi] = config.aois
    assert aoi.alerts == (
        Rule("above_c", 21, "pens"),
        Rule("below_c", 4.5, "pens"),
        Rule("anomaly_above_k", 2, "007"),
        Rule("anomaly_below_k", -1.5),
    )
    assert aoi.digest == plain.digest
    assert not {"alerts", "mixing_zone", "licence"} & plain.to_document().keys()
    for kind, value in ((Aoi, aoi), (Config, config)):
        document = json.loads(json.dumps(value.to_document()))
        assert json.dumps(kind.from_document(document).to_document()) == json.dumps(document)
    assert aoi.licence == aoi_from_bbox(0, 0, 1, 1, config).licence == "CC-BY-4.0"

    assert (aoi.mixing_zone.radius_m, aoi.mixing_zone.limit_k) == (500, 3)
    for lon, lat in aoi.mixing_zone.geometry.exterior.coords:
        assert pyproj.Geod(ellps="WGS84").inv(10.1, 50.1, lon, lat)[2] == pytest.approx(500, abs=1)


@pytest.mark.parametrize(
    "place",
    [
        "bbox: [10, 50, 10.1, 50.1]",
        "geometry: 'POLYGON ((10 50, 10.1 50, 10.1 50.1, 10 50))'",
        "geometry: zone.geojson",
        f"type: Polygon, coordinates: {TRIANGLE}",
        "point: [10.05, 50.05], radius_m: 4500",
    ],
)
def test_a_mixing_zone_is_any_place_that_a_zone_can_be(load, tmp_path, place):
    (tmp_path / "zone.geojson").write_text(f'{{"type": "Polygon", "coordinates": {TRIANGLE}}}')
    [aoi] = load(f"{BAY}    mixing_zone: {{{place}, limit_k: 2}}").aois
    assert aoi.mixing_zone.geometry.bounds == pytest.approx((10, 50, 10.1, 50.1), abs=0.015)
    assert (aoi.mixing_zone.radius_m, aoi.mixing_zone.limit_k) == (None, 2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("    alerts: 21", "a list of rules"),
        ("    alerts: [{zone: pen, above_c: 21}]", "Did you mean 'pens'"),
        ("    alerts: [{zone: , above_c: 21}]", "no zone ''"),
        ("    alerts: [{above: 21}]", "Did you mean 'above_c'"),
        ("    alerts: [{zone: pens}]", "no threshold"),
        ("    alerts: [{above_c: 21 °C}]", "plain numbers"),
        ("    alerts: [{above_c: '21,5'}]", "decimal points"),
        ("    alerts: [{above_c: nan}]", "no threshold"),
        ("    mixing_zone: 500", "needs a place and limit_k"),
        ("    mixing_zone: {radius_m: 500}", "needs a place and limit_k"),
        ("    mixing_zone: {radius_m: 500, limit: 3}", "Did you mean 'limit_k'"),
        ("    mixing_zone: {radius_m: 500, limit_k: 3}", "an outfall"),
        ("    mixing_zone: {radius_m: 500, limit_k: -3}", "above 0"),
        ("    mixing_zone: {limit_k: 3}", "no place"),
        ("alerts: []", "under an AOI"),
        ("licence: CC BY 4.0", "SPDX"),
        ("license: MIT", "Did you mean 'licence'"),
    ],
)
def test_a_fault_is_named_with_its_line(load, line, cause):
    with pytest.raises(InputError, match=f"line 5.*{cause}"):
        load(BAY + line)


def test_a_threshold_in_fahrenheit_draws_a_warning(load, caplog):
    load(BAY + "    alerts: {above_c: 70}")
    assert "no sea is at 70 °C" in caplog.text
