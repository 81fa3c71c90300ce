"""Which file a first guess comes from, and how it gets here."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from affine import Affine

from sstcore.ancillary import download
from sstcore.ancillary.first_guess import load_first_guess
from sstcore.errors import AccessError, AncillaryUnavailableError, InputError, TransientError
from tests.support.data import data_path
from tests.support.http import FileServer, Reply, Server, file_reply
from tests.support.retries import quick_retries  # noqa: F401
from tests.support.sst_files import OISST, OISST_TIME, write_geotiff, write_ghrsst

pytestmark = pytest.mark.usefixtures("quick_retries")

BBOX, POINT = (-73.2, 40.3, -73.1, 40.4), (-73.125, 40.375)
FINAL = f"/202607/{OISST}"
PRELIMINARY = FINAL.replace(".nc", "_preliminary.nc")


@pytest.fixture
def noaa(monkeypatch):
    """Serves the real OISST file under the paths in `published`."""
    data = data_path("firstguess", OISST).read_bytes()

    def respond(request):
        return Reply(200, data, {"ETag": "1"}) if request.path in server.published else Reply(404)

    with Server(respond) as server:
        server.published = {FINAL}
        monkeypatch.setenv("THERMOSHORE_OISST_URL", server.url)
        yield server


def oisst(when=OISST_TIME):
    return load_first_guess("oisst", when, BBOX)


def cached():
    return list(Path(os.environ["THERMOSHORE_CACHE"]).glob("*/*"))


def flat(path, sst_c):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_geotiff(path, np.full((16, 16), sst_c, "float32"))


def test_oisst_is_fetched_once(noaa):
    for guess in (oisst(), oisst()):
        assert guess.sample(*POINT) == pytest.approx(21.72, abs=1e-4)
        assert (guess.kind, guess.provisional, guess.describe()["file"]) == ("oisst", False, OISST)
    assert [request.path for request in noaa.requests] == [FINAL]


def test_the_preliminary_file_serves_until_the_final_one_is_out(noaa):
    noaa.published = {PRELIMINARY}
    early = oisst()
    assert early.provisional
    assert "preliminary" in early.notes[0]
    noaa.published.add(FINAL)
    assert not oisst().provisional
    assert oisst().describe() != early.describe()


def test_three_days_is_the_limit(noaa):
    assert "analysis of 2026-07-01" in oisst(OISST_TIME - timedelta(3)).notes[0]
    with pytest.raises(AncillaryUnavailableError, match="no file within 3 days of 2026-07-05"):
        oisst(OISST_TIME + timedelta(4))


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (503, TransientError),
        ("drop", TransientError),
        ("truncate", TransientError),
        (Reply(200, b"\x89HDF\r\n\x1a\n and no more"), TransientError),
        ("login", AccessError),
        (403, AccessError),
    ],
)
def test_a_fault_is_not_a_missing_day_and_leaves_nothing_in_the_cache(noaa, fault, error):
    noaa.fail(fault, times=None)
    with pytest.raises(error):
        oisst()
    assert not cached()
    noaa.reset()
    assert oisst().sample(*POINT) == pytest.approx(21.72, abs=1e-4)


def test_a_cached_file_that_a_crash_emptied_is_fetched_again(noaa):
    before = oisst().describe()
    cached()[0].write_bytes(b"")
    assert oisst().describe() == before


def test_threads_can_fetch_the_same_day_at_once(noaa):
    with ThreadPoolExecutor(6) as pool:
        digests = set(pool.map(lambda _: oisst().describe()["values_digest"], range(6)))
    assert len(digests) == len(cached()) == 1


@pytest.mark.parametrize("spec", ["", "{date:%Y}/sst_{date:%Y-%m-%d}.tif"])
@pytest.mark.parametrize(
    ("day", "hour", "expected_c"), [(10, 23, 10), (11, 2, 10), (11, 22, 12), (15, 0, 12)]
)
def test_the_nearest_day_of_a_folder_or_pattern(tmp_path, spec, day, hour, expected_c):
    for file_day in (10, 12):
        flat(tmp_path / "2020" / f"sst_2020-06-{file_day}.tif", file_day)
    (tmp_path / "2020" / "._sst_2020-06-10.tif").write_bytes(b"left by macOS")
    guess = load_first_guess(str(tmp_path / spec), datetime(2020, 6, day, hour, tzinfo=UTC), BBOX)
    assert (guess.sample(*POINT), guess.provisional) == (expected_c, False)


def test_yesterdays_file_is_provisional_for_a_new_scene(tmp_path):
    now = datetime.now(UTC)
    path = flat(tmp_path / f"{now - timedelta(1):%Y%j}.tif", 20)
    guess = load_first_guess(f"{tmp_path}/{{date:%Y%j}}.tif", now, BBOX)
    assert (guess.provisional, guess.describe()["file"]) == (True, Path(path).name)


def test_a_monthly_climatology_does_not_pass_for_the_days_analysis(tmp_path):
    flat(tmp_path / "07.tif", 20)
    guess = load_first_guess(f"{tmp_path}/{{date:%m}}.tif", OISST_TIME, BBOX)
    assert guess.describe()["date"] is None
    assert "has no date" in guess.notes[0]


def test_a_files_own_time_beats_its_name(tmp_path):
    shutil.copy(data_path("firstguess", OISST), tmp_path / "20200610.nc")
    with pytest.raises(AncillaryUnavailableError, match="is for 2026-07-01"):
        load_first_guess(str(tmp_path), datetime(2020, 6, 10, tzinfo=UTC), BBOX)


def test_a_folder_prefers_the_final_file_and_refuses_two_products(tmp_path):
    flat(tmp_path / "a.20260701_preliminary.tif", 10)
    flat(tmp_path / "a.20260701.tif", 11)
    assert load_first_guess(str(tmp_path), OISST_TIME, BBOX).sample(*POINT) == 11
    flat(tmp_path / "b.20260701.tif", 12)
    with pytest.raises(InputError, match="2 files for 2026-07-01"):
        load_first_guess(str(tmp_path), OISST_TIME, BBOX)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ostia", "does not exist. Give oisst"),
        (".", "no NetCDF or GeoTIFF file with a date"),
        ("%Y%m%d.nc", "no valid pattern"),
        ("{date.year}.nc", "no valid pattern"),
        ("{date:YYYYMMDD}.nc", "no valid pattern"),
        ("{date:%Y}{day}.nc", "no valid pattern"),
        ("typo/{date:%Y%m%d}.nc", "folder typo does not exist"),
        ("s3://bucket/ostia/", "remote folder"),
    ],
)
def test_a_bad_spec_is_refused(tmp_path, monkeypatch, spec, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        load_first_guess(spec, OISST_TIME, BBOX)


@pytest.mark.parametrize(
    "pattern",
    ["{url}/my%20sst/{{date:%Y%m%d}}.tif?token=secret", "s3://my sst/{{date:%Y%m%d}}.tif"],
)
def test_a_remote_pattern_sees_a_replaced_file_and_keeps_no_secret(tmp_path, monkeypatch, pattern):
    def respond(request):
        reply = file_reply(tmp_path, request)
        return Reply(reply.status, reply.body, {**reply.headers, "ETag": f'"{sst_c}"'})

    with Server(respond) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        spec = pattern.format(url=server.url).replace("s3://", "s3://bucket/")
        for sst_c in (10, 11, 11):
            for folder in (tmp_path, tmp_path / "bucket"):
                flat(folder / "my sst" / "20260630.tif", sst_c)
            server.reset()
            guess = load_first_guess(spec, OISST_TIME, BBOX)
            assert guess.sample(*POINT) == sst_c
        assert server.bytes_served < 1000
    assert "secret" not in f"{guess.describe()} {guess.notes}"


@pytest.fixture(scope="module")
def large_files(tmp_path_factory):
    """A grid the size of MUR's, with noise that does not compress round a plane at `POINT`."""
    folder = tmp_path_factory.mktemp("large")
    (folder / "bucket").mkdir()
    lon, lat = np.arange(36000) / 100 - 179.99, np.arange(17999) / 100 - 89.99
    rows, cols = np.s_[12000:14000], np.s_[9500:12000]
    sst_c = np.random.default_rng(0).uniform(0, 30, (2000, 2500))
    sst_c[1000:1100, 1150:1250] = (lat[rows, None] * 10 + lon[cols] * 5 - 20)[1000:1100, 1150:1250]
    write_ghrsst(
        folder / "bucket/mur.nc", lon, lat, sst_c, [OISST_TIME], where=(0, rows, cols), id="MUR-JPL"
    )
    grid = Affine(0.01, 0, lon[9500] - 0.005, 0, 0.01, lat[12000] - 0.005)
    write_geotiff(folder / "bucket/mur.tif", sst_c.astype("float32"), grid)
    return folder


@pytest.mark.parametrize("name", ["mur.nc", "mur.tif"])
@pytest.mark.parametrize("scheme", ["http", "s3"])
def test_only_a_window_of_a_large_file_is_read(large_files, monkeypatch, name, scheme):
    monkeypatch.setattr(download, "WHOLE_FILE_BYTES", 2**20)
    path = large_files / "bucket" / name
    with FileServer(large_files) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        href = f"{'s3:/' if scheme == 's3' else server.url}/bucket/{name}"
        server.fail(404, times=None, after=1)
        with pytest.raises(TransientError):
            load_first_guess(href, OISST_TIME, BBOX)
        server.reset()
        guess = load_first_guess(href, OISST_TIME, BBOX)
        assert server.bytes_served < path.stat().st_size / 10
    local = load_first_guess(str(path), OISST_TIME, BBOX)
    for found in (guess, local):
        assert found.sample(*POINT) == pytest.approx(403.75 - 365.625 - 20, abs=1e-3)
        assert found.kind == "mur"


def test_a_large_remote_netcdf_of_many_days_or_of_something_else(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "WHOLE_FILE_BYTES", 0)
    lon, lat = np.arange(285.125, 289, 0.25), np.arange(41.875, 38, -0.25)
    days = [OISST_TIME + timedelta(n) for n in (-1, 0, 1)]
    for name in ("sst", "chlorophyll"):
        sst_c = np.array([0, 1, 2])[:, None, None] + lat[:, None] - 20 + 0 * lon
        write_ghrsst(tmp_path / f"{name}.nc", lon, lat, sst_c, days, name=name)
    with FileServer(tmp_path) as server:
        guess = load_first_guess(f"{server.url}/sst.nc", OISST_TIME, BBOX)
        assert guess.sample(*POINT) == pytest.approx(21.375, abs=1e-3)
        with pytest.raises(InputError, match="no variable analysed_sst or sst"):
            load_first_guess(f"{server.url}/chlorophyll.nc", OISST_TIME, BBOX)
    assert not cached()
