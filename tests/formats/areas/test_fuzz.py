"""Damaged copies of good files are read or refused in one line, and never raise anything else.

THERMOSHORE_FUZZ_ROUNDS sets the length of a run, and THERMOSHORE_FUZZ_SEED its course.
"""

import json
import os
import random
import re
import shutil
import zipfile

import pytest
import shapely

from sstcore.config.model import Config, aois_from_file, load_config
from sstcore.errors import InputError
from tests.formats.areas import samples
from tests.support.data import REPOSITORY

ROUNDS = int(os.environ.get("THERMOSHORE_FUZZ_ROUNDS", "100"))
SEED = os.environ.get("THERMOSHORE_FUZZ_SEED", "0")
TOKEN = re.compile(rb'"[^"\n]*"|-?[0-9.]+|\w+|\s+|.', re.S)
ODD_TOKENS = [
    *b"null true [] {} [[]] [1] {a:1} 0 -0 180 -180 360 90 -90 91 1e308 -1e308".split(),
    *b"1e999 1e-320".split(),
    *b'NaN Infinity nan "" "x" "\\ud800" "\\u0000" *a &a << ! ? - , : ( ) < > EMPTY ~x/y'.split(),
    *(b"9" * 400, b"9" * 5000, b"\xff", b"\n", b'"Point"', b'"Feature"', b'"MultiPolygon"'),
]
SQUARE = shapely.box(600_000, 3_600_000, 610_000, 3_610_000)
TEXTS = {
    "a.geojson": samples.collection(
        samples.feature(name="a"),
        samples.feature({"type": "Point", "coordinates": [1, 2]}, radius_m=50),
        samples.feature(shapely.geometry.mapping(SQUARE)) | {"crs": "EPSG:32617"},
    ),
    "a.wkt": f"{samples.BAY.wkt}\nSRID=32617;{shapely.GeometryCollection([SQUARE]).wkt}",
    "a.kml": samples.kml(),
    "a.yaml": re.sub("#.*", "", (REPOSITORY / "examples" / "config.yaml").read_text()),
}


def with_odd_tokens(data, chance):
    tokens = TOKEN.findall(data)
    words = [at for at, token in enumerate(tokens) if token.strip(b" \n,:[]{}()<>/")]
    for _ in range(chance.choice([1, 1, 2, 3])):
        at = chance.choice(words if chance.random() < 0.8 else range(len(tokens)))
        tokens[at] = chance.choice(chance.choice([ODD_TOKENS, tokens, [b""]]))
    return b"".join(tokens)


def with_odd_bytes(data, chance):
    damaged = bytearray(data)
    for _ in range(chance.choice([1, 2, 8])):
        damaged[chance.randrange(len(data))] = chance.choice([0, 127, 255, chance.randrange(256)])
    return bytes(damaged)


def is_read(path, data):
    path.write_bytes(data)
    try:
        if path.suffix == ".yaml":
            config = load_config(path)
        else:
            config = Config(aois=tuple(aois_from_file(path, Config())))
    except InputError as error:
        assert "\n" not in str(error)
        return False
    stored = json.dumps(config.to_document(), allow_nan=False, ensure_ascii=False).encode()
    assert Config.from_document(json.loads(stored)) == config
    for aoi in config.aois:
        assert aoi.geometry.is_valid
        assert shapely.box(-180, -90, 180, 90).covers(aoi.geometry)
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats(tmp_path, name):
    shutil.copy(REPOSITORY / "examples" / "pens.geojson", tmp_path)
    chance, good = random.Random(SEED), TEXTS[name].encode()
    results = {is_read(tmp_path / name, with_odd_tokens(good, chance)) for _ in range(ROUNDS)}
    assert results == {True, False}


@pytest.mark.parametrize("part", ["bay.shp", "bay.shx", "bay.dbf", "bay.prj", "bay.cpg"])
def test_shapefiles(tmp_path, part):
    chance, members = random.Random(SEED), samples.shapefile_members(tmp_path, epsg=2273)
    assert is_read(tmp_path / "a.zip", samples.zipped(members))
    for _ in range(ROUNDS // 10):
        damaged = members | {part: with_odd_bytes(members[part], chance)}
        is_read(tmp_path / "a.zip", samples.zipped(damaged))


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_archives(tmp_path, compression):
    chance, good = random.Random(SEED), samples.zipped({"doc.kml": samples.kml()}, compression)
    results = {is_read(tmp_path / "a.kmz", with_odd_bytes(good, chance)) for _ in range(ROUNDS)}
    assert results == {True, False}


def test_geopackages(tmp_path):
    chance, good = random.Random(SEED), samples.write_with_gdal(tmp_path / "b.gpkg").read_bytes()
    assert is_read(tmp_path / "a.gpkg", good)
    for _ in range(ROUNDS // 10):
        is_read(tmp_path / "a.gpkg", with_odd_bytes(good, chance))
