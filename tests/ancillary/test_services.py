"""The analyses that ERDDAP serves, and climatologies."""

from datetime import UTC, datetime, timedelta
from urllib.parse import unquote

import numpy as np
import pytest

from sstcore.ancillary import download
from sstcore.ancillary.first_guess import load_first_guess
from sstcore.ancillary.services import address
from sstcore.errors import AncillaryUnavailableError
from tests.support.data import data_path
from tests.support.http import FileServer
from tests.support.sst_files import Erddap, write_geotiff, write_ghrsst

WHEN = datetime(2024, 6, 15, 2, tzinfo=UTC)
BBOX = 129.4, 35.6, 129.5, 35.7


def plane(lon, lat):
    return 10 + lat / 10 + np.sin(np.radians(lon) * 20)


def days(hour, *offsets):
    return [WHEN.replace(hour=hour) + timedelta(offset) for offset in offsets]


@pytest.mark.parametrize(
    ("name", "dataset", "hour", "grid"),
    [
        ("coraltemp", "noaacrwsstDaily", 12, (0.05, -179.975)),
        ("mur", "jplMURSST41", 9, (0.01, -179.99)),
    ],
)
def test_a_subset_is_fetched_once_on_either_side_of_the_antimeridian(
    monkeypatch, name, dataset, hour, grid
):
    with Erddap(days(hour, 0), plane, *grid) as server:
        monkeypatch.setenv(f"THERMOSHORE_{name.upper()}_URL", server.url)
        for _ in range(2):
            guess = load_first_guess(name, WHEN, BBOX, with_error=True)
        [request] = server.requests
        across = load_first_guess(name, WHEN, (179.9, -17, -179.9, -16.9))
    assert request.path == f"/erddap/griddap/{dataset}.nc"
    assert unquote(request.query) == (
        f"analysed_sst[(2024-06-15T{hour:02}:00:00Z)][(35):(36.25)][(128.75):(130.25)]"
    )
    assert (guess.kind, guess.provisional) == (name, False)
    assert guess.sample(129.45, 35.65) == pytest.approx(plane(129.45, 35.65), abs=1e-3)
    lon = np.array([179.92, 179.999, -179.92])
    assert across.sample(lon, -16.95) == pytest.approx(plane(lon, -16.95), abs=2e-3)
    assert across.field.is_sea(lon, -16.95).all()


@pytest.mark.parametrize(
    "spec",
    ["coraltemp", "URL/griddap/a.nc?sst[({date:%Y-%m-%d}T12:00:00Z)][(35):(36)][(129):(130)]"],
)
def test_a_400_is_a_missing_day(monkeypatch, spec):
    with Erddap(days(12, -2), plane) as server:
        monkeypatch.setenv("THERMOSHORE_CORALTEMP_URL", server.url)
        spec = spec.replace("URL", server.url)
        assert load_first_guess(spec, WHEN, BBOX).describe()["date"] == "2024-06-13"
        with pytest.raises(AncillaryUnavailableError, match="no file within 3 days"):
            load_first_guess(spec, WHEN + timedelta(2), BBOX)


def test_the_nearest_day_is_not_kept_as_the_day_that_was_asked_for(monkeypatch):
    with Erddap(days(12, -1, 2), plane) as server:
        monkeypatch.setenv("THERMOSHORE_CORALTEMP_URL", server.url)
        assert load_first_guess("coraltemp", WHEN, BBOX).days_away == 1
        server.days += days(12, 0)
        assert load_first_guess("coraltemp", WHEN, BBOX).days_away == 0


@pytest.mark.parametrize(
    "path",
    [
        "",
        "/erddap/",
        "/erddap/griddap",
        "/erddap/griddap/jplMURSST41",
        "/erddap/griddap/jplMURSST41.nc",
    ],
)
def test_a_mirror_is_named_by_any_part_of_its_address(monkeypatch, path):
    monkeypatch.setenv("THERMOSHORE_MUR_URL", f"http://127.0.0.1:9{path}")
    assert address("mur") == "http://127.0.0.1:9/erddap/griddap/jplMURSST41.nc"


def test_no_byte_of_a_file_is_sent_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "WHOLE_FILE_BYTES", 2**19)
    write_geotiff(tmp_path / "a.tif", np.full((16, 16), 20, "float32"))
    with FileServer(tmp_path) as server:
        guess = load_first_guess(f"{server.url}/a.tif", WHEN, (-73.2, 40.3, -73.1, 40.4))
        assert server.bytes_served == (tmp_path / "a.tif").stat().st_size > 2**15
    assert guess.sample(-73.15, 40.35) == 20


@pytest.mark.parametrize("day", [1, 31])
def test_ersst_gives_the_scenes_month(day):
    path = str(data_path("reference", "sst.mon.ltm.1991-2020.nc"))
    guess = load_first_guess(
        path, datetime(2017, 8, day, 16, tzinfo=UTC), (-80.1, 31.9, -79.9, 32.1)
    )
    assert guess.sample(-80, 32) == pytest.approx(28.69, abs=0.005)
    assert (guess.time, guess.provisional) == (None, False)
    assert "is a climatology" in guess.notes[0]


@pytest.mark.parametrize(
    ("year", "title", "why"),
    [(2000, "Monthly climatology", "is a climatology"), (2024, "SST", "holds monthly means")],
)
def test_months_are_no_daily_analysis(tmp_path, year, title, why):
    lon, lat = np.arange(128, 131, 0.5), np.arange(34, 37, 0.5)
    months = [datetime(year, month, 15, tzinfo=UTC) for month in range(1, 13)]
    sst_c = np.arange(1, 13)[:, None, None] + 0 * lon + 0 * lat[:, None]
    path = write_ghrsst(tmp_path / "a.nc", lon, lat, sst_c, months, title=title)
    guess = load_first_guess(path, WHEN, BBOX)
    assert (guess.sample(129.45, 35.65), guess.why_not_daily) == (pytest.approx(6, abs=1e-3), why)
