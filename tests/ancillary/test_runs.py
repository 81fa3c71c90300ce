"""Whole runs on synthetic scenes, driven by real first guesses, tables and signed catalogs."""

import json
from datetime import timedelta

import numpy as np
import pytest
import rasterio
import shapely

from sstcore.scenes import signing
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import SOUTH_AUSTRALIA_L2, data_path
from tests.support.http import FileServer, Reply, Server, json_reply
from tests.support.scenes import copy_scene
from tests.support.sst_files import MUR25, MUR25_TIME, OISST, OISST_TIME
from tests.support.stac_api import StacApi

BIGHT, DONGHAE = (-73.125, 40.375), (129.625, 37.625)
# Park and Jang's a1 to a4.
COEFFICIENTS = {
    "nlsst5": (0.8953, 0.0819, 32.3713, 1.4672),
    "nlsst6": (0.8992, 0.0793, 35.3699, 1.4341),
}


def open_sea(folder, time, site=BIGHT, sst_c=21):
    """65 pixels across, with the middle one on `site`."""
    spec = SceneSpec(65, 65, site, time=time, sst_c=sst_c, coast=False, noise_k=0, striping_k=0)
    return write_scene(folder, spec)


@pytest.fixture
def run(thermoshore, tmp_path):
    def run(*words):
        ran = thermoshore(
            "run", *words, "--out", tmp_path / "out", "--set", "smoothing_m=0", "--json"
        )
        return ran.status, json.loads(ran.out)

    return run


def properties(outcome):
    with open(outcome["item"], encoding="utf-8") as file:  # noqa: PTH123
        found = json.load(file)["properties"]
    return {key.removeprefix("thermoshore:"): value for key, value in found.items()}


def middle(path):
    with rasterio.open(path) as raster:
        return float(raster.read(1)[32, 32])


def brightness_c(scene, band, k1, k2):
    return k2 / np.log(k1 / (3.342e-4 * middle(scene.file(f"{band}.TIF")) + 0.1) + 1) - 273.15


@pytest.mark.parametrize(
    ("name", "time", "site", "guess_c", "algorithm"),
    [
        (OISST, OISST_TIME, BIGHT, 21.72, "nlsst5"),
        (OISST, OISST_TIME, DONGHAE, 21.66, "nlsst5"),
        (MUR25, MUR25_TIME, BIGHT, 7.453, "nlsst6"),
        (MUR25, MUR25_TIME, DONGHAE, 14.430, "nlsst6"),
    ],
)
def test_a_real_first_guess_drives_a_run(run, tmp_path, name, time, site, guess_c, algorithm):
    # Warmer than the guess, so that the scene's own temperature could not pass for it.
    scene = open_sea(tmp_path, time, site, guess_c + 3)

    plain = "--set=calibration=none", "--set=destripe=false", "--set=anchor=none"
    _, outcome = run(scene.folder, "--first-guess", data_path("firstguess", name), *plain)

    assert properties(outcome)["algorithm"] == algorithm
    assert properties(outcome)["first_guess"]["file"] == name
    t11 = brightness_c(scene, "B10", 774.8853, 1321.0789)
    split = t11 - brightness_c(scene, "B11", 480.8883, 1201.1442)
    slant = 1 / np.cos(np.radians(middle(scene.file("VZA.TIF")) / 100)) - 1
    expected_c = np.dot(COEFFICIENTS[algorithm], (t11, guess_c * split, split * slant, 1))
    (sst,) = (tmp_path / "out").rglob("*_sst.tif")
    assert middle(sst) / 100 == pytest.approx(expected_c, abs=0.01)


@pytest.mark.parametrize(("name", "time"), [(OISST, OISST_TIME), (MUR25, MUR25_TIME)])
def test_a_first_guess_of_another_year_is_refused(run, tmp_path, name, time):
    words = (
        open_sea(tmp_path, time - timedelta(365)).folder,
        "--first-guess",
        data_path("firstguess", name),
    )

    status, outcome = run(*words, "--algorithm", "nlsst5")
    assert (status, outcome["status"]) == (1, "failed")
    assert "365 days from the scene" in outcome["reason"]

    fallen_back = properties(run(*words)[1])
    assert (fallen_back["algorithm"], fallen_back.get("first_guess")) == ("nlsst4", None)
    assert "365 days from the scene" in " ".join(fallen_back["assumptions"])


def test_a_product_improves_as_oisst_appears(run, tmp_path, monkeypatch):
    data = data_path("firstguess", OISST).read_bytes()
    words = open_sea(tmp_path, OISST_TIME).folder, "--first-guess", "oisst"
    history = []
    with Server(lambda ask: Reply(200, data) if ask.path.endswith(ending) else Reply(404)) as noaa:
        monkeypatch.setenv("THERMOSHORE_OISST_URL", noaa.url)
        for ending in ("nothing", "0701_preliminary.nc", "0701.nc", "0701.nc"):  # noqa: B007
            _, outcome = run(*words)
            guess = properties(outcome).get("first_guess")
            history.append((outcome["status"], guess and guess["provisional"]))
    assert history == [
        ("published", None),
        ("published", True),
        ("published", False),
        ("unchanged", False),
    ]


def test_an_atmosphere_table_gives_what_its_values_give_as_constants(run, tmp_path):
    scene = open_sea(tmp_path, OISST_TIME)
    table = tmp_path / "air.csv"
    table.write_text(
        "time,tau,l_up,l_down\n2026-07-01T15:00Z,.9,1,2\n2026-07-01T16:00Z,.8,1.4,2.2\n"
    )
    seen = []
    for settings in ([f"atmosphere={table}"], ["tau=0.85", "l_up=1.2", "l_down=2.1"]):
        _, outcome = run(scene.folder, "--algorithm", "rte", *(f"--set={one}" for one in settings))
        seen.append(properties(outcome))
    assert seen[0]["atmosphere"] == pytest.approx(seen[1]["atmosphere"])
    assert "interpolated between" in " ".join(seen[0]["assumptions"])
    first, second = map(middle, (tmp_path / "out").rglob("*_sst.tif"))
    assert first == second > 0


def test_planetary_computer_reads_are_signed_and_no_token_is_kept(run, tmp_path, monkeypatch):
    """A recorded item of that catalog, pointed at a real Level-2 scene."""
    copy_scene(SOUTH_AUSTRALIA_L2, tmp_path / "landsat-c2")
    item = json.loads(data_path("stac", "planetarycomputer_c2-l2_LC09.json").read_text())
    for asset in item["assets"].values():
        suffix = asset["href"].rpartition("_T1_")[2]
        asset["href"] = (
            f"{signing.BLOB_URL}/landsat-c2/{SOUTH_AUSTRALIA_L2}/{SOUTH_AUSTRALIA_L2}_{suffix}"
        )
    del item["assets"]["mtl.json"]  # which the test scene lacks
    footprint = shapely.box(136, -36, 139, -33)
    item |= {"id": "LC08_L2SP_098084_20210503_02_T1", "bbox": footprint.bounds}
    item["geometry"] = footprint.__geo_interface__
    item["properties"]["datetime"] = "2021-05-03T00:39:15Z"
    token = json_reply({"token": "sig=secret", "msft:expiry": "2100-01-01T00:00:00Z"})
    with (
        StacApi([item]) as api,
        Server(lambda _: token) as tokens,
        FileServer(tmp_path) as blobs,
    ):
        for name, server in (("URL", api), ("TOKEN_URL", tokens), ("BLOB_URL", blobs)):
            monkeypatch.setenv(f"THERMOSHORE_PLANETARY_COMPUTER_{name}", server.url)
        bbox = "--bbox", 136.2, -35.6, 137.5, -34.5
        _, outcome = run(
            "--catalog", "planetary-computer", *bbox, "--start", "2021-05", "--end", "2021-05"
        )
        assert outcome["status"] == "published"
        assert outcome["scene"] == SOUTH_AUSTRALIA_L2
        assert {request.query for request in blobs.requests} == {"sig=secret"}
    assert not [p for p in (tmp_path / "out").rglob("*.*") if b"sig=secret" in p.read_bytes()]
