import hashlib
import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from sstcore.config.model import Aoi, Config, aoi_from_bbox, load_config, whole_scene_aoi
from sstcore.config.settings import Settings
from sstcore.errors import InputError
from tests.support.data import REPOSITORY


def through_json(document):
    return json.loads(json.dumps(document, allow_nan=False))


@pytest.fixture
def config(tmp_path):
    """The example with a coefficient file, all of whose files are then gone."""
    folder = shutil.copytree(REPOSITORY / "examples", tmp_path / "site")
    fitted = {"form": "poly1", "coefficients": {"c0": 0.5, "c1": 1.0}}
    (folder / "fit.json").write_text(json.dumps(fitted))
    loaded = load_config(folder / "config.yaml", {"coefficients": folder / "fit.json"})
    shutil.rmtree(folder)
    return loaded


def test_documents_need_no_other_file(config):
    assert Config.from_document(through_json(config.to_document())) == config
    for aoi in (*config.aois, whole_scene_aoi(16, 37, config)):
        for copy in (
            Aoi.from_document(through_json(aoi.to_document())),
            pickle.loads(pickle.dumps(aoi)),
        ):
            assert (copy, copy.digest, hash(copy)) == (aoi, aoi.digest, hash(aoi))


def test_shared_settings_are_stored_once(config):
    many = replace(config, aois=tuple(replace(config.aois[0], id=f"a{n}") for n in range(100)))
    assert json.dumps(many.to_document()).count("poly1") == 1


def test_a_document_is_read_without_heavy_libraries(config):
    script = (
        "import json, sys; from sstcore.config.model import Config; import sstcore.formats.dates;"
        "import sstcore.formats.areas.boxes;"
        "aoi = Config.from_document(json.load(sys.stdin)).aois[0];"
        "print(aoi.key, aoi.digest, *{'numpy', 'shapely', 'pyproj', 'yaml'} & set(sys.modules))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=json.dumps(config.to_document()), text=True
    )
    assert printed.split() == ["charleston-harbor", config.aois[0].digest]


def test_the_digest_keeps_its_stored_form():
    content = (
        '{"geometry": [[[[0, 0], [0, 20000000], [10000000, 20000000], [10000000, 0]]]], '
        '"outfall": null, "settings": {"tau": 0.5}, "zones": {}}'
    )
    aoi = aoi_from_bbox(0, 0, 1, 2, load_config(None, {"tau": 0.5}))
    assert aoi.digest == hashlib.sha256(content.encode()).hexdigest()


def test_the_digest_follows_the_place_and_settings_only(config):
    aoi, other = config.aoi("diablo-canyon"), config.aoi("taveuni")
    assert replace(aoi, title="x", description="y", start=None).digest == aoi.digest
    changes = {"geojson": other.geojson, "zones": {}, "outfall": (0, 0), "settings": Settings()}
    digests = {replace(aoi, **{key: value}).digest for key, value in changes.items()}
    assert len(digests - {aoi.digest}) == len(changes)


def test_the_digest_ignores_the_order_of_parts_and_corners(config):
    aoi = config.aoi("taveuni")
    parts = [[[*ring[1:], ring[1]][::-1]] for [ring] in aoi.geojson["coordinates"][::-1]]
    assert replace(aoi, geojson=aoi.geojson | {"coordinates": parts}).digest == aoi.digest


@pytest.mark.parametrize("kind", [Aoi, Config])
@pytest.mark.parametrize(
    ("document", "cause"),
    [({"version": 2}, "Upgrade"), ({"version": 1}, "damaged"), ([], "damaged")],
)
def test_a_newer_or_damaged_document_is_refused(kind, document, cause):
    with pytest.raises(InputError, match=cause):
        kind.from_document(document)
