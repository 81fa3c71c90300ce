import json
from datetime import date

import pytest
import shapely

from sstcore.config.model import (
    CatalogRef,
    aoi_from_bbox,
    aoi_from_geometry,
    aois_from_file,
    load_config,
    whole_scene_aoi,
)
from sstcore.config.settings import Settings
from sstcore.errors import InputError
from tests.formats.areas.samples import BAY, GEOMETRY, collection, feature, kml, write_with_gdal
from tests.support.data import REPOSITORY
from tests.support.http import FileServer

BOX = "bbox: [-80, 32, -79, 33]"
FITTED = {"form": "mcsst", "coefficients": {"a1": 1.0, "a2": 2.0, "a4": 0.5}}


@pytest.fixture
def load(tmp_path):
    def load(text, *args, encoding="utf-8"):
        (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "c.yaml", *args)

    return load


def test_the_example(caplog):
    config = load_config(REPOSITORY / "examples" / "config.yaml")
    harbor, diablo, bay, taveuni = config.aois
    assert (harbor.title, harbor.start) == ("Charleston Harbor", date(2024, 1, 1))
    assert harbor.settings == Settings(first_guess="oisst", min_clear_water_km2=0.5)
    assert (diablo.outfall, list(diablo.zones)) == ((-120.857, 35.211), ["cove", "reference"])
    assert (bay.catalog, bay.settings.first_guess) == (CatalogRef("planetary-computer"), None)
    assert list(bay.zones) == ["North pens", "South pens"]
    assert (taveuni.bbox, taveuni.start) == ([179.8, -17.1, -179.7, -16.6], date(2025, 1, 1))
    assert not caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_ids_stay_as_typed_in_any_encoding(load, encoding):
    ids = ["no", "007", "7", "1.10", "2024-01-01", "true", "Bahía/../Sur"]
    text = "aois:\r\n" + "".join(f"- id: {aoi_id}\r\n  {BOX}\r\n" for aoi_id in ids)
    assert [aoi.id for aoi in load(text, encoding=encoding).aois] == ids


@pytest.mark.parametrize(
    "place",
    [
        BOX,
        "bbox: -80, 32, -79, 33",
        "bbox: -80,32, -79,33",
        "bbox: [−80, 32, −79, '33']",
        "bbox: 280 32 281 33",
        f"geometry: {shapely.box(-80, 32, -79, 33).wkt}",
        f"geometry: {shapely.to_geojson(shapely.box(-80, 32, -79, 33))}",
        f"geometry: '{shapely.to_geojson(shapely.box(-80, 32, -79, 33))}'",
    ],
)
def test_one_place_written_many_ways_has_one_digest(load, place):
    [aoi] = load(f"aois:\n- id: a\n  {place}").aois
    assert aoi.bbox == [-80, 32, -79, 33]
    assert aoi.digest == aoi_from_bbox(-80, 32, -79, 33, load_config(None)).digest


def test_an_area_smaller_than_a_pixel_is_kept(load):
    [aoi] = load("aois: [{id: a, point: [0, 0], radius_m: 5}]").aois
    # A degree of the equator is 111,319 m.
    assert aoi.bbox[2] == pytest.approx(5 / 111_319, abs=1e-7)


def test_overrides_beat_aois_which_beat_defaults(load):
    config = load(
        "defaults: {tau: 0.5, l_up: 1, l_down: 2, smoothing_m: 90, thermal_tests: no}\n"
        f"aois: [{{id: a, {BOX}, tau: 0.6, l_up: 3, smoothing_m: null}}]",
        {"tau": "0.7"},
    )
    assert config.aois[0].settings == Settings(tau=0.7, l_up=3, l_down=2, thermal_tests=False)
    assert (config.defaults.tau, config.defaults.l_up) == (0.7, 1)


def test_a_later_choice_replaces_its_inherited_rival(load, tmp_path):
    (tmp_path / "fit.json").write_text(json.dumps(FITTED))
    text = (
        "defaults: {algorithm: nlsst5, first_guess: oisst}\n"
        f"aois: [{{id: a, {BOX}, coefficients: fit.json, first_guess_c: 20}}]"
    )
    own = load(text).aois[0].settings
    assert (own.algorithm, own.coefficients.form, own.first_guess) == ("auto", "mcsst", None)
    forced = load(text, {"algorithm": "mcsst1"}).aois[0].settings
    assert (forced.algorithm, forced.coefficients) == ("mcsst1", None)
    inherited = load("defaults: {coefficients: fit.json}", {"algorithm": "fitted"}).defaults
    assert inherited.coefficients.form == "mcsst"


def test_an_override_can_unset(load):
    assert load("defaults: {first_guess: oisst}", {"first_guess": None}).defaults == Settings()


def test_files_beside_a_remote_configuration_are_found(tmp_path):
    write_with_gdal(tmp_path / "bay.shp", epsg=32617)
    (tmp_path / "c.yaml").write_text("aois: [{geometry: bay.shp, first_guess: guess.nc}]")
    with FileServer(tmp_path) as server:
        [aoi] = load_config(f"{server.url}/c.yaml").aois
        assert aoi.settings.first_guess == f"{server.url}/guess.nc"
    assert aoi.id == "Bahía"
    assert aoi.bbox == pytest.approx(BAY.bounds)


def test_paths_are_relative_to_the_file_and_overrides_to_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "bay.kml").write_bytes(kml().encode())
    (tmp_path / "site" / "c.yaml").write_text(
        "catalog: scenes/catalog.json\naois: [{id: a, geometry: bay.kml, first_guess: g.nc}]"
    )
    monkeypatch.chdir(tmp_path)
    [aoi] = load_config("site/c.yaml", {"atmosphere": "air.csv"}).aois
    assert aoi.geometry.equals(BAY)
    assert aoi.settings.file_hrefs() == [str(tmp_path / "site" / "g.nc"), str(tmp_path / "air.csv")]
    assert aoi.catalog.location == str(tmp_path / "site" / "scenes" / "catalog.json")


def test_catalogs(load):
    text = (
        "catalog: {location: 'http://127.0.0.1/stac', collection: l1}\n"
        f"aois: [{{id: a, {BOX}}}, {{id: b, {BOX}, catalog: earth-search}},"
        f" {{id: c, {BOX}, catalog: {{collection: l2}}}}]"
    )
    assert [aoi.catalog for aoi in load(text).aois] == [
        CatalogRef("http://127.0.0.1/stac", "l1"),
        CatalogRef("earth-search"),
        CatalogRef("http://127.0.0.1/stac", "l2"),
    ]
    assert {aoi.catalog for aoi in load(text, {}, "landsatlook").aois} == {CatalogRef()}


def test_features_are_grouped_by_name(load, tmp_path):
    islet = shapely.geometry.mapping(shapely.box(0, 0, 1, 1))
    path = tmp_path / "My farms.geojson"
    path.write_text(collection(feature(name="a"), feature(islet), feature(islet, name="a")))
    config = load("defaults: {tau: 0.5, start: 2024}\naois: [{geometry: My farms.geojson}]")
    assert [(aoi.id, aoi.geometry.area) for aoi in config.aois] == [
        ("a", BAY.area + 1),
        ("My farms", 1),
    ]
    assert aois_from_file(path, config) == list(config.aois)
    assert load("aois: [{id: all, geometry: My farms.geojson}]").aois[0].geometry.area > 1


def test_a_zone_or_outfall_outside_its_aoi_is_pointed_out(load, caplog):
    load(
        f"aois: [{{id: a, {BOX}, outfall: [32.5, -79.5], zones: {{far: {{bbox: [0, 0, 1, 1]}}}}}}]"
    )
    zone, outfall = caplog.messages
    assert zone.endswith("zone 'far' lies outside the AOI.")
    assert "outfall lies outside the AOI. Latitude and longitude look swapped" in outfall


@pytest.mark.parametrize("given", [BAY, BAY.wkt, GEOMETRY, feature(), collection(feature())])
def test_an_aoi_from_a_geometry(given):
    assert aoi_from_geometry("bay", given, load_config(None)).geometry.equals(BAY)


def test_a_geometry_given_as_text_is_never_a_path():
    with pytest.raises(InputError, match="no geometry"):
        aoi_from_geometry("a", str(REPOSITORY / "examples" / "pens.geojson"), load_config(None))


def test_made_up_ids():
    config = load_config(None, {"tau": 0.5})
    box, scene = aoi_from_bbox(-79.95, -10, 0, 20.5, config), whole_scene_aoi(16, 37, config)
    assert box.id == box.key == "bbox-79p95w-10s-0e-20p5n"
    assert (scene.id, scene.geometry, scene.settings.tau) == ("wrs-016-037", None, 0.5)


def test_an_aoi_is_found_by_id_or_key(load):
    config = load(f"aois: [{{id: Bahía Azul, {BOX}}}]")
    assert config.aoi("Bahi\u0301a Azul") is config.aoi(config.aois[0].key) is config.aois[0]
    with pytest.raises(InputError, match="Did you mean 'Bahía Azul'"):
        config.aoi("Bahia Azul")


def aoi_with(*lines):
    return "aois:\n  - id: bay\n" + "".join(f"    {line}\n" for line in lines)


REFUSED = {
    "line 4, AOI 'bay': unknown key 'algoritm'. Did you mean 'algorithm'": aoi_with(
        BOX, "algoritm: rte"
    ),
    "line 3, .*'geometery'. Did you mean 'geometry'": aoi_with("geometery: a.kml"),
    "'radius'. Did you mean 'radius_m'": aoi_with("point: [0, 0]", "radius: 5"),
    "'name'. Did you mean 'id'": f"aois: [{{name: a, {BOX}}}]",
    "line 2, defaults: .*Did you mean 'smoothing_m'": "defaults:\n  Smoothing: 3",
    "'aoi'. Did you mean 'aois'": "aoi: []",
    "catalog: .*Did you mean 'collection'": "catalog: {colection: x}",
    "zones, 'z': .*Did you mean 'bbox'": aoi_with(BOX, "zones: {z: {box: [0, 0, 1, 1]}}"),
    "under 'defaults:'": "algorithm: rte",
    "Did you mean 'nlsst": aoi_with(BOX, "algorithm: nlst5"),
    "line 2, AOI 'bay': tau is '7'": aoi_with(BOX, "tau: 7"),
    "version is 2.*upgrade": "version: 2\nnew_key: 1",
    "is empty": "# nothing yet",
    "no configuration": "- a",
    "Give it with --aoi": collection(feature()),
    "aois should be a list": "aois: {bay: {}}",
    "AOI number 1 should be lines": "aois: [bay]",
    "'id' is missing": f"aois: [{{{BOX}}}]",
    "line 4, .*is taken .*line 2": aoi_with(BOX) + f"  - {{id: ' bay', {BOX}}}",
    "line 4: 'id' is already set": aoi_with(BOX, "id: other"),
    "has no place": aoi_with(),
    "has geometry and bbox": aoi_with(BOX, "geometry: a.kml"),
    "has point\\. Give": aoi_with("point: [0, 0]"),
    r"bbox should be \[west, south, east, north\]": aoi_with("bbox: [-80,5, 32,5, -79,5, 33,5]"),
    "radius_m should be metres": aoi_with("point: [0, 0]", "radius_m: 5 km"),
    "radius_m is -5": aoi_with("point: [0, 0]", "radius_m: -5"),
    "line 3, .*point: .*look swapped": aoi_with("point: [35.2, -120.9]", "radius_m: 500"),
    "outfall: .*look swapped": aoi_with(BOX, "outfall: [35.2, -120.9]"),
    "For a box, use bbox": aoi_with("geometry: [0, 0, 1, 1]"),
    "geometry: .*absent.kml does not exist": aoi_with("geometry: absent.kml"),
    "start: .*day or its month": aoi_with(BOX, "start: 01/02/2024"),
    "zones should be a file": aoi_with(BOX, "zones: [a]"),
    "title should be text": aoi_with(BOX, "title: [a]"),
    "control character": aoi_with(BOX).replace("bay", '"a\\0b"'),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_file_the_place_and_the_cause(load, message):
    with pytest.raises(InputError, match=rf"c\.yaml.*{message}"):
        load(REFUSED[message])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [({"taw": "1"}, "unknown key 'taw'. Did you mean 'tau'"), ({"tau": "7"}, "tau is '7'")],
)
def test_a_bad_override_is_named_as_an_option(load, overrides, message):
    with pytest.raises(InputError, match=f"options: {message}"):
        load("defaults: {l_up: 1}", overrides)
