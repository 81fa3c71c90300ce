import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import pytest

from sstcore.cli import COMMANDS
from sstcore.runtime.storage import LocalStore
from sstcore.store.published import published_items
from sstcore.synthetic.scene import write_catalog, write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import FLATHEAD, real_scene
from tests.support.http import FileServer
from tests.support.scenes import bbox_around
from tests.support.stac_api import StacApi

SEA = SceneSpec(48, 48, coast=False)
AREA = bbox_around(SEA, 0, 0, 500)


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    """15 June, 1 July, 17 July and 2 August."""
    folder = tmp_path_factory.mktemp("scenes")
    return [write_scene(folder, replace(SEA, time=SEA.time + timedelta(16 * n))) for n in range(4)]


@pytest.fixture(scope="module")
def catalog(scenes):
    return write_catalog(scenes[0].folder.parent, scenes)


def test_a_search_includes_the_whole_end_day(run, scenes, catalog):
    jobs = run("--catalog", catalog, *AREA, "--start", "2024-07-01", "--end", "2024-07-17")
    assert [job["scene"] for job in jobs] == [scene.product_id for scene in scenes[1:3]]
    assert list(jobs[0]) == ["scene", "aoi", "status", "reason", "item"]
    assert "2 published" in run.ran.err


def test_workers_share_a_store(run, scenes):
    with StacApi() as api, FileServer(scenes[0].folder.parent) as files:
        api.items += [scene.item(f"{files.url}/{scene.product_id}") for scene in scenes]
        run("--catalog", api.url, *AREA, "--workers", 4)
    assert run.ran.status == 0, run.ran.err
    assert len(published_items(LocalStore(run.store))) == 4


def test_a_product_id_is_looked_up(run, scenes, catalog):
    assert run.product(scenes[2].product_id, "--catalog", catalog)["scene"] == scenes[2].product_id
    assert "not in the catalog" in run.refusal(2, FLATHEAD, "--catalog", catalog)


def test_a_dry_run_writes_nothing(run, catalog):
    assert [job["status"] for job in run("--catalog", catalog, "--dry-run")] == ["planned"] * 4
    assert not run.store.exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--algorithm", "nlsts4"], "Did you mean 'nlsst4'?"),
        (["--set", "smothing_m=0"], "Did you mean 'smoothing_m'?"),
        (["--set", "smoothing_m"], "KEY=VALUE"),
        (["--set", "tau=1.5"], "less than or equal to 1"),
        (["--set", "tau=nan"], "finite"),
        (["--set", "first_guess_c=290"], "first_guess_c"),
        (["--set", "emissivity=sea"], "ndvi-log"),
        (["--set", "water_mask=sceen"], "Did you mean 'scene'?"),
        (["--set", "water_mask=absent.geojson"], "absent.geojson"),
        (["--first-guess", "absent.nc"], "absent.nc"),
        (["--coefficients", "absent.json"], "does not exist"),
        (["--bbox", 10, 10, 11, 11], "lies outside"),
        (["--bbox", 35.6, 129.4, 35.8, 129.5], "swapped"),
        (["--start", "2024-07-01", "--end", "2024-06-01"], "Swap"),
        (["--workers", 0], "--workers"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(run, scenes, words, said):
    assert said in run.refusal(2, scenes[0].folder, *words)


def test_an_aoi_off_a_cropped_scene(run):
    line = run.refusal(2, real_scene(FLATHEAD), "--bbox", -115.0, 47.0, -114.9, 47.1)
    assert "lies outside" in line


def test_a_search_needs_an_area(run):
    assert "--bbox" in run.refusal(2)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples_and_loads_no_heavy_library(command):
    words = [sys.executable, "-X", "importtime", "-m", "sstcore.cli", *command.split(), "--help"]
    ran = subprocess.run(words, capture_output=True, text=True, check=True)
    assert f"examples:\n  thermoshore {command}" in ran.stdout
    assert "numpy" not in ran.stderr
