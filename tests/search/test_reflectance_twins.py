"""LandsatLook keeps a Level-2 scene's reflective bands in an item of their own."""

import json

import pytest

from sstcore.config.model import CatalogRef
from sstcore.scenes.locate import locate_scenes
from sstcore.search.finding import find_scene, search_scenes
from tests.support.data import GREENLAND_L2, real_scene
from tests.support.stac_api import StacApi, landsat_item

LONELY = "LC08_L2SP_005009_20150726_20200908_02_T2"


@pytest.fixture
def items():
    """The real pair, under the ids that the API gives them, and an item that has no twin."""
    pair = [
        json.loads((real_scene(GREENLAND_L2) / f"{GREENLAND_L2}_{end}_stac.json").read_text())
        | {"id": f"{GREENLAND_L2}_{end}"}
        for end in ("SR", "ST")
    ]
    return [*pair, landsat_item(LONELY, id=f"{LONELY}_ST")]


def has_both(source):
    return all(
        source.files[name].endswith(f"{GREENLAND_L2}_{name}.TIF") for name in ("SR_B6", "ST_TRAD")
    )


def test_from_the_api(items, monkeypatch):
    with StacApi(items) as api:
        monkeypatch.setenv("THERMOSHORE_LANDSATLOOK_URL", api.url)
        paired, lonely = search_scenes(CatalogRef("landsatlook-l2"), None, None, None)
        assert has_both(paired.source) and "SR_B6" not in lonely.source.files
        assert len(api.searches) == 2
        assert has_both(find_scene(CatalogRef("landsatlook"), GREENLAND_L2).source)
        item = f"{api.url}/collections/landsat-c2l2-st/items/{GREENLAND_L2}_ST"
        assert has_both(locate_scenes(item)[0])


def test_from_a_saved_search(items, tmp_path):
    for item in items:
        item["id"] = item["id"][:-3]  # as in the files that USGS ships
    path = tmp_path / "items.json"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    assert has_both(search_scenes(CatalogRef(str(path)), None, None, None)[0].source)
