import importlib.util
import json
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely

from sstcore.errors import InputError
from sstcore.formats.areas.files import read_areas
from tests.formats.areas.samples import (
    BAY,
    GEOMETRY,
    HOLE,
    SHELL,
    collection,
    feature,
    in_crs,
    kml,
    shapefile_members,
    write_with_gdal,
    zipped,
)

NAMED = json.dumps(feature(name="Bahía"), ensure_ascii=False)
UTM = shapely.geometry.mapping(in_crs(BAY, 32617))


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def rings(*coordinates):
    return json.dumps({"type": "Polygon", "coordinates": coordinates})


@pytest.fixture
def read(tmp_path):
    def read(content, name="area.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_areas(tmp_path / name)

    return read


def assert_is_the_bay(areas, name):
    [area] = areas
    assert area.name == name
    assert area.geometry.symmetric_difference(BAY).area < 1e-6


UNNAMED_FORMS = {
    "geometry": json.dumps(GEOMETRY),
    "null properties": json.dumps(feature() | {"properties": None, "id": 0}),
    "heights": rings(*([[*point, 0.0] for point in ring] for ring in (SHELL, HOLE))),
    "wound backwards": rings(SHELL[::-1], HOLE[::-1]),
    "open rings": rings(SHELL[:-1], HOLE[:-1]),
    "quoted numbers": rings(*([list(map(str, point)) for point in ring] for ring in (SHELL, HOLE))),
    "geometry collection": json.dumps({"type": "GeometryCollection", "geometries": [GEOMETRY]}),
    "urn crs": collection(feature(UTM), crs=crs("urn:ogc:def:crs:EPSG::32617")),
    "url crs": json.dumps(UTM | {"crs": crs("http://www.opengis.net/def/crs/EPSG/0/32617")}),
    "code crs": json.dumps(feature(UTM | {"crs": {"type": "EPSG", "properties": {"code": 32617}}})),
    "crs84": collection(feature(), crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")),
    "4326 stays lon, lat": collection(feature(), crs=crs("urn:ogc:def:crs:EPSG::4326")),
    "wkt": BAY.wkt,
    "wkt, lower case with heights": f"\r\n {shapely.force_3d(BAY).wkt.lower()};\r\n",
    "ewkt": f"SRID=3857;{in_crs(BAY, 3857).wkt}",
    "ewkt in feet": f"SRID=2273;{in_crs(BAY, 2273).wkt}",
}
NAMED_FORMS = {
    "feature": NAMED,
    "byte-order mark": NAMED.encode("utf-8-sig"),
    "utf-16": NAMED.encode("utf-16"),
    "windows-1252": NAMED.encode("cp1252"),
    "upper-case field": collection(feature(NAME=" Bahía ", id=4)),
    "feature id": collection(feature() | {"id": "Bahía"}),
    "kml": kml(),
    "kml with spaces": kml(position="{} , {}", between="\r\n"),
    "kml with cdata": kml(name="<![CDATA[Bahía]]>"),
    "kml in its declared code page": kml(encoding="macintosh").encode("mac-roman"),
    "kml saved as utf-16": kml().encode("utf-16"),
    "kml with a stale declaration": kml(encoding="ISO-8859-1").encode("utf-8-sig"),
    "kmz": zipped({"doc.kml": kml(), "files/icon.png": b"\x89PNG"}),
    "zipped geojson": zipped({"bay.geojson": NAMED}),
}


@pytest.mark.parametrize("form", UNNAMED_FORMS)
def test_unnamed_forms(read, form):
    assert_is_the_bay(read(UNNAMED_FORMS[form]), None)


@pytest.mark.parametrize("form", NAMED_FORMS)
def test_named_forms(read, form, caplog):
    assert_is_the_bay(read(NAMED_FORMS[form]), "Bahía")
    assert ("read as Windows-1252" in caplog.text) == (form == "windows-1252")


@pytest.mark.parametrize(
    ("file", "epsg"),
    [
        *[("bay.shp", epsg) for epsg in (4326, 32617, 2273)],
        *[("bay.gpkg", epsg) for epsg in (4326, 3857)],
        ("bay.geojson", 32617),
    ],
)
def test_what_gdal_writes(tmp_path, file, epsg):
    assert_is_the_bay(read_areas(write_with_gdal(tmp_path / file, "東京湾", epsg)), "東京湾")


def test_kml_that_gdal_writes(tmp_path):
    path = write_with_gdal(tmp_path / "bay.kml", "東京湾", driver="KML")
    assert_is_the_bay(read_areas(path), "東京湾")


def test_a_shapefile_zipped_on_a_mac_in_a_folder_with_its_own_code_page(tmp_path, read):
    members = shapefile_members(tmp_path, name="Залив", epsg=32617, encoding="cp1251")
    archive = {f"../Export/{name.upper()}": data for name, data in members.items()}
    archive["__MACOSX/Export/._BAY.SHP"] = b"\x00\x05\x16\x07"
    assert_is_the_bay(read(zipped(archive), "export.zip"), "Залив")


def test_a_shapefile_without_its_prj_is_read_only_if_in_degrees(tmp_path, read, caplog):
    assert_is_the_bay(read(zipped(without(shapefile_members(tmp_path), "bay.prj"))), "Bahía")
    assert "names no CRS" in caplog.text
    with pytest.raises(InputError, match="look projected"):
        read(zipped(without(shapefile_members(tmp_path, epsg=32617), "bay.prj")))


def test_utf8_names_survive_the_loss_of_the_cpg(tmp_path, read):
    members = without(shapefile_members(tmp_path, name="東京湾"), "bay.cpg")
    assert_is_the_bay(read(zipped(members)), "東京湾")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_prj_and_cpg_saved_by_an_editor(tmp_path, read, encoding):
    members = shapefile_members(tmp_path, name="Залив", epsg=32617, encoding="cp1251")
    for name in ("bay.prj", "bay.cpg"):
        members[name] = members[name].decode().replace("Zone", "Zóna").encode(encoding)
    assert_is_the_bay(read(zipped(members)), "Залив")


def without(members, name):
    return {key: data for key, data in members.items() if key != name}


def test_a_shapefile_without_its_index_says_so(tmp_path, read):
    with pytest.raises(InputError, match=r"\.shx is missing"):
        read(zipped(without(shapefile_members(tmp_path), "bay.shx")))


def test_a_shapefile_cut_short_is_not_read_in_part(tmp_path, read):
    members = shapefile_members(tmp_path)
    with pytest.raises(InputError, match="damaged"):
        read(zipped(members | {"bay.shp": members["bay.shp"][:-40]}))


def test_every_layer_of_a_geopackage_is_read(tmp_path):
    path = write_with_gdal(tmp_path / "site.gpkg", "one", layer="a")
    write_with_gdal(path, "two", 32617, layer="b")
    write_with_gdal(path, "buoy", geometry=shapely.Point(-79.9, 32.6), layer="c")
    assert [area.name for area in read_areas(path)] == ["one", "two"]


def test_edits_still_in_a_geopackages_journal_are_seen(tmp_path):
    path = write_with_gdal(tmp_path / "bay.gpkg", "old", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode=WAL; UPDATE bay SET NAME='new';")
        assert_is_the_bay(read_areas(path), "new")


def test_only_shapefiles_and_geopackages_need_the_extra(tmp_path, read, monkeypatch):
    paths = [write_with_gdal(tmp_path / name) for name in ("bay.shp", "bay.gpkg")]
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for path in paths:
        with pytest.raises(InputError, match=r"thermoshore\[formats\]"):
            read_areas(path)
    assert_is_the_bay(read(NAMED_FORMS["kmz"]), "Bahía")


def test_features_without_an_area_are_left_out_with_a_warning(read, caplog):
    pin = {"type": "Point", "coordinates": [-79.9, 32.6]}
    areas = read(collection(feature(pin), feature(None), feature(id=7.0), feature(pin, radius_m=5)))
    assert [area.name for area in areas] == ["7", None]
    assert areas[1].geometry.contains(shapely.Point(-79.9, 32.60004))
    assert not areas[1].geometry.contains(shapely.Point(-79.9, 32.60005))
    assert "left out 2 of 4" in caplog.text


def test_several_wkt_lines_are_several_areas(read):
    areas = read(f"{BAY.wkt}\n\n{shapely.box(0, 0, 1, 1).wkt}\n")
    assert [area.geometry.bounds[0] for area in areas] == [-80, 0]


@pytest.mark.parametrize(
    ("wkt", "warning"),
    [
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", "crosses itself"),
        ("POLYGON ((179 0, -179 0, -179 1, 179 1, 179 0))", "crossing the antimeridian"),
    ],
)
def test_what_was_assumed_is_said(read, caplog, wkt, warning):
    assert read(wkt)[0].geometry.area == 2
    assert warning in caplog.text


REFUSED = {
    "It is empty": "",
    "no geometry": "lon,lat\n-80,32\n",
    "not in a format": b"II*\x00\x08\x00\x00\x00" + bytes(range(256)),
    "line 1, column (19|20)": '{"type": "Polygon",}',
    "Did you mean 'polygon'": '{"type": "Poligon", "coordinates": []}',
    "Not GeoJSON": '{"rings": []}',
    "not numbers nested": json.dumps({"type": "Polygon", "coordinates": SHELL}),
    "one more bracket": json.dumps({"type": "MultiPolygon", "coordinates": [SHELL]}),
    "fewer than three corners": rings(SHELL[:2]),
    "encloses no area": rings([[0, 0], [1, 1], [2, 2], [0, 0]]),
    "no polygon": collection(),
    "give a point a radius_m": "POINT (1 2)",
    "feature 2: .*look swapped": collection(
        feature(), feature(shapely.geometry.mapping(shapely.box(35, 139, 36, 140)))
    ),
    "look projected": json.dumps(UTM),
    "EPSG:999999' is unknown": json.dumps(UTM | {"crs": crs("EPSG:999999")}),
    "not understood": json.dumps(UTM | {"crs": crs("+proj=utm +zone=17")}),
    "look like degrees": json.dumps(GEOMETRY | {"crs": crs("EPSG:32617")}),
    "ending on its first point": "POLYGON ((0 0, 1 0, 1 1, 0 1))",
    "Not valid WKT": BAY.wkt[:-1],
    "Curved": "CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))",
    "finite": "POLYGON ((0 0, 1 0, nan 1, 0 0))",
    "Not valid XML at line": kml()[:-20],
    "<html>, not KML": "<html><body>Sign in</body></html>",
    "only links": "<kml><NetworkLink><Link><href>more.kml</href></Link></NetworkLink></kml>",
    "entities": '<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>',
    "decimal points": kml().replace("-80.0,32.5", "-80,0,32,5"),
    "holds no area file": zipped({"notes.txt": "hello"}),
    "damaged": zipped({"doc.kml": kml()})[:-30],
    "unusual compression": zipped({"doc.kml": kml()}, zipfile.ZIP_BZIP2),
    "file is damaged": b"SQLite format 3\x00" + bytes(200),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(read, cause):
    with pytest.raises(InputError, match=rf"area\.txt: .*{cause}"):
        read(REFUSED[cause])


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_areas(tmp_path / "absent.kml")
