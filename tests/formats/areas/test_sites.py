import json

import pandas as pd
import pytest
import shapely

from sstcore.errors import InputError
from sstcore.formats.areas.sites import places_by_name

SITES = {"Pen 1": shapely.Point(129.45, 35.7), "Baía": shapely.Point(-8.5, 41.25)}
PIN = "<Placemark><name>{}</name><Point><coordinates>{},{},0</coordinates></Point></Placemark>"


def collection(*features):
    listed = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "sites").write_bytes(text.encode(encoding))
    return places_by_name(str(tmp_path / "sites"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nPen 1,129.45,35.7\nBaía,-8.5,41.25\n",
        "Our sites\n\nID;Latitude (°N);Longitude;Site Name\n"
        "1;35,7;129,45;Pen 1\n;;;\n2;41,25;-8,5;Baía",
        "Lease\tX\tY\nPen 1\t129°27'E\t35°42'N\nBaía\t8°30'W\t41°15'N\n",
        collection(*SITES.items()),
        f"<kml>{''.join(PIN.format(name, at.x, at.y) for name, at in SITES.items())}</kml>",
    ],
)
def test_sites_in_any_form(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == SITES


def test_sites_in_a_workbook(tmp_path):
    rows = [(name, at.y, at.x) for name, at in SITES.items()]
    pd.DataFrame(rows, columns=["Farm", "Lat", "Long"]).to_excel(tmp_path / "a.xlsx", index=False)
    assert places_by_name(str(tmp_path / "a.xlsx")) == SITES


def test_no_point_is_lost_to_a_shared_or_missing_name(tmp_path, caplog):
    pins = [shapely.Point(n, 1) for n in range(3)]
    box = shapely.box(0, 0, 1, 1)
    text = collection(("a", pins[0]), ("a", pins[0]), ("a", pins[1]), (None, pins[2]), ("a", box))
    places = read(tmp_path, text)
    assert places.pop("a").equals(box)
    assert places == dict(zip(("a (2)", "a (3)", "point 4"), pins, strict=True))
    assert "share a name" in caplog.text


def test_a_radius_makes_a_circle_and_a_row_with_no_position_is_told(tmp_path, caplog):
    places = read(tmp_path, "name,lon,lat,radius_m\na,0,0,1113.2\nb,1,1,\nc,,,\n")
    assert places["a"].bounds[2] == pytest.approx(0.01, abs=1e-6)
    assert list(places) == ["a", "b"]
    assert "row 4 has no position" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lon,lat\na,35.7,129.4\n", "row 2.*swapped"),
        ("name,x,y\na,540285,3951195\n", "row 2.*not a longitude"),
        ("name,lat\na,35.7\n", "no column 'lon'"),
        ("name,lon,longitude,lat\na,1,2,3\n", "2 columns for lon"),
        ("name,lon,lat\na,,\n", "lists no position"),
        (collection(("a", shapely.LineString([(0, 0), (1, 1)]))), "no polygon or point"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
