"""`buoys` against loopback stand-ins for NDBC and CO-OPS, which serve real files."""

import gzip
import json
from datetime import UTC, date, datetime
from pathlib import Path
from urllib.parse import parse_qsl

import pandas as pd
import pytest

from sstcore.cli import main
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from sstcore.validation.buoys import download
from tests.support.data import data_path
from tests.support.http import Reply, Server, json_reply
from tests.support.retries import quick_retries  # noqa: F401

pytestmark = pytest.mark.usefixtures("quick_retries")

NEWPORT, ANNAPOLIS, BOSTON = (-124.304, 44.639), (-76.4816, 38.9833), (-70.566, 42.523)
OVERPASSES = [
    ("newport", NEWPORT, "2019-08-15T18:55"),
    ("newport", NEWPORT, "2019-03-30T18:55"),
    ("newport", NEWPORT, "2017-08-15T18:55"),
    ("annapolis", ANNAPOLIS, "2020-06-24T15:45"),
    ("boston", BOSTON, "2022-06-01T15:26"),
]
TABLE = """\
# STATION_ID | OWNER | TTYPE | HULL | NAME | PAYLOAD | LOCATION | TIMEZONE | FORECAST | NOTE
#
46097|OOI|Buoy||OOI Newport Shelf||44.639 N 124.304 W (44&#176;38'20" N 124&#176;18'14" W)|P| |
46035|N|Buoy||Bering Sea||57.026 N 177.738 W (57&#176;1'34" N 177&#176;44'17" W)|A| |
46999|N|Drifting Buoy||Adrift||44.639 N 124.304 W|P| |
apam2|NOS|Water Level Observation Network||8575512 - Annapolis, MD||38.983 N 76.481 W|E| |
noloc|N|Buoy||Nowhere|||E| |
"""
ACTIVE = '<stations><station id="44029" lat="42.523" lon="-70.566" name="A01"/></stations>'
AUGUST = ("--aoi", "newport", "--start", "2019-08")
YEARLY = "/data/historical/stdmet/46097h2019.txt.gz"


def real(name):
    return data_path("insitu", name).read_bytes()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("buoys")
    for aoi, site, time in OVERPASSES:
        when = datetime.fromisoformat(f"{time}Z")
        scene = write_scene(folder, SceneSpec(48, 48, site=site, time=when, coast=False, plume_k=0))
        box = [site[0] - 0.005, site[1] - 0.005, site[0] + 0.005, site[1] + 0.005]
        config = folder / "aois.yaml"
        config.write_text(json.dumps({"version": 1, "aois": [{"id": aoi, "bbox": box}]}))
        words = ["run", scene.folder, "--config", config, "--out", folder / "store", "--workers", 1]
        assert main(list(map(str, words))) == 0
    return folder / "store"


class Noaa(Server):
    def __init__(self):
        super().__init__()
        gauge = {"id": "8575512", "name": "Annapolis", "lng": ANNAPOLIS[0], "lat": ANNAPOLIS[1]}
        self.files = {
            "/data/stations/station_table.txt": TABLE.encode(),
            "/activestations.xml": ACTIVE.encode(),
            YEARLY: gzip.compress(real("46097h201908qc.txt")),
            "/mdapi/prod/webapi/stations.json": json.dumps({"stations": [gauge]}).encode(),
        }

    def respond(self, request):
        if request.path != "/api/prod/datagetter":
            found = self.files.get(request.path)
            return Reply(404, b"<html>Not found</html>") if found is None else Reply(200, found)
        query = dict(parse_qsl(request.query))
        first, last = (date.fromisoformat(query[key]) for key in ("begin_date", "end_date"))
        asked = [query[key] for key in ("product", "units", "time_zone", "format")]
        if (last - first).days >= 31 or asked != ["water_temperature", "metric", "gmt", "json"]:
            return json_reply({"error": {"message": "Wrong request"}}, 400)
        rows = pd.read_csv(data_path("insitu", "Annapolis.MD.csv"), dtype=str)[["t", "v", "f"]]
        rows = rows[rows.t.between(str(first), f"{last} 24")]
        return json_reply({"data": rows.to_dict("records")})


@pytest.fixture
def noaa(monkeypatch):
    with Noaa() as server:
        monkeypatch.setenv("THERMOSHORE_NDBC_URL", server.url)
        monkeypatch.setenv("THERMOSHORE_COOPS_URL", f"{server.url}/")
        yield server


@pytest.fixture
def buoys(thermoshore, store, noaa, tmp_path):
    def run(*flags, status=0):
        out = tmp_path / "buoys.csv"
        out.unlink(missing_ok=True)
        ran = thermoshore("buoys", store, *flags, "--out", out)
        assert (ran.status, out.exists()) == (status, status == 0), ran
        return pd.read_csv(out, dtype={"station": str}) if out.exists() else None, ran

    return run


def it_is(monkeypatch, day):
    monkeypatch.setattr(download, "now", lambda: datetime.fromisoformat(day).replace(tzinfo=UTC))


def test_it_writes_what_insitu_would_and_matchup_takes_it(
    buoys, insitu, thermoshore, store, tmp_path
):
    table, ran = buoys()
    assert (ran.err, set(table.station)) == ("", {"46097", "8575512"})
    by_hand = insitu(
        *(data_path("insitu", "46097h201908qc.txt"), "--lon", NEWPORT[0], "--lat", NEWPORT[1])
    )
    on_the_day = [
        frame[frame.time.str.startswith("2019-08-15")].reset_index(drop=True)
        for frame in (table, by_hand)
    ]
    assert len(on_the_day[0]) == 144
    pd.testing.assert_frame_equal(*on_the_day)
    assert "864 readings, none on 2 of the products' days; clear in 3 of 3 products" in ran.out
    assert "APAM2 (8575512 - Annapolis, MD): left out" in ran.out
    assert "44029 (A01): no water temperature" in ran.out

    thermoshore("matchup", store, tmp_path / "buoys.csv", "--out", tmp_path / "m.csv")
    gauge = pd.read_csv(data_path("insitu", "Annapolis.MD.csv")).set_index("t").v
    matchups = pd.read_csv(tmp_path / "m.csv").set_index("station").insitu_c
    assert matchups[8575512] == pytest.approx(
        gauge[["2020-06-24 15:42:00", "2020-06-24 15:48:00"]].mean()
    )


def test_a_second_run_asks_for_nothing_and_a_damaged_cache_is_mended(buoys, noaa, monkeypatch):
    it_is(monkeypatch, "2024-01-01")
    first, _ = buoys()
    noaa.reset()
    assert buoys()[0].equals(first)
    assert not noaa.requests
    it_is(monkeypatch, "2024-01-02")
    buoys()
    again = {request.path for request in noaa.requests}
    assert "/data/historical/stdmet/46097h2017.txt.gz" in again
    assert not again & {YEARLY, "/api/prod/datagetter"}
    for path in Path(download.cache.keep_file("any", b"")).parent.iterdir():
        path.write_bytes(path.read_bytes()[:9])
    assert buoys()[0].equals(first)


@pytest.mark.parametrize(
    ("today", "path"),
    [
        ("2020-01-20", "/data/stdmet/Aug/4609782019.txt.gz"),
        ("2019-09-10", "/data/stdmet/Aug/46097.txt"),
    ],
)
def test_a_year_with_no_file_yet_comes_by_the_month(today, path, buoys, noaa, monkeypatch):
    it_is(monkeypatch, today)
    noaa.files[path] = noaa.files.pop(YEARLY)
    noaa.files["/data/realtime2/46097.txt"] = real("46097h201908qc.txt")
    table, _ = buoys(*AUGUST)
    assert len(table) == 864
    assert [request.status for request in noaa.requests if request.path == path] == [200]


@pytest.mark.parametrize(
    ("aoi", "today", "name"),
    [("newport", "2019-04-02", "46097.txt"), ("boston", "2022-06-05", "44029.ocean")],
)
def test_the_last_weeks_come_from_the_real_time_file(aoi, today, name, buoys, noaa, monkeypatch):
    it_is(monkeypatch, today)
    del noaa.files[YEARLY]
    noaa.files[f"/data/realtime2/{name}"] = real(name)
    table, ran = buoys("--aoi", aoi, "--start", today[:4], "--end", today)
    assert set(table.station) == {name[:5]}
    assert "none on" not in ran.out


def test_a_buoy_is_put_where_it_lay_at_the_time(buoys, noaa):
    noaa.files["/metadata/stationmetadata.xml"] = b"""<stations><station id="46097" name="Moved">
        <history start="2019-08-16" stop="" lat="45.5" lng="-125"/>
        <history start="2018-01-01" stop="2019-08-16" lat="44.64" lng="-124.305"/>
        <history start="2016-01-01" stop="2018-01-01" lat="44" lng="-124.3"/>
        </station></stations>"""
    table, ran = buoys("--aoi", "newport")
    assert table.groupby("lat").time.min().str[:10].to_dict() == {
        44.64: "2019-08-11",
        45.5: "2019-08-16",
    }
    assert "of 2 products" in ran.out


@pytest.mark.parametrize("fault", [403, Reply(429, b"", {"Retry-After": "0"}), "drop", "truncate"])
def test_throttling_and_broken_replies_are_waited_out(fault, buoys, noaa):
    noaa.fail(fault, times=2, path="datagetter")
    table, ran = buoys("--aoi", "annapolis")
    assert (set(table.station), ran.err) == ({"8575512"}, "")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (500, "answered 500"),
        (403, "too many from one address"),
        ("login", "web page"),
        (json_reply({"error": {"message": "Wrong Station ID"}}), "Wrong Station ID"),
        (json_reply({"rows": []}), "format has changed"),
    ],
)
def test_a_station_that_fails_is_named_and_is_fetched_next_time(fault, cause, buoys, noaa):
    noaa.fail(fault, times=None, path="datagetter")
    table, ran = buoys("--start", "2019-08", "--end", "2020")
    assert set(table.station) == {"46097"}
    assert "8575512 (Annapolis) lacks readings" in ran.err
    assert cause in ran.err
    assert any("apam2h2020" in request.path for request in noaa.requests)
    noaa.reset()
    assert set(buoys("--aoi", "annapolis")[0].station) == {"8575512"}


def test_a_damaged_year_costs_only_its_own_readings(buoys, noaa):
    noaa.files[YEARLY.replace("2019", "2017")] = noaa.files[YEARLY][:500]
    table, ran = buoys("--aoi", "newport")
    assert len(table) == 864
    assert "46097h2017.txt.gz is damaged" in ran.err


def test_a_gauge_with_no_data_is_no_fault(buoys, noaa):
    message = "No data was found. This product may not be offered at this station."
    noaa.fail(json_reply({"error": {"message": message}}), times=None, path="datagetter")
    _, ran = buoys("--aoi", "annapolis", status=1)
    assert ran.err.splitlines() == [
        "thermoshore: error: no station has a water temperature for the store's dates. "
        "Try other years."
    ]


def test_one_network_may_be_down_but_not_both(buoys, noaa, monkeypatch):
    noaa.fail(503, times=None, path="mdapi")
    table, ran = buoys(*AUGUST)
    assert len(table) == 864
    assert "the stations of CO-OPS are left out" in ran.err
    it_is(monkeypatch, "2024-01-01")
    noaa.fail(503, times=None)
    assert "answered 503" in buoys(status=1)[1].err


def test_with_no_station_the_nearest_is_named(buoys, noaa):
    noaa.files["/data/stations/station_table.txt"] = TABLE.replace("44.639 N", "45.639 N").encode()
    assert "nearest is NDBC 46097 (OOI Newport Shelf), 111 km" in buoys(*AUGUST, status=1)[1].err
    assert "no product of those dates" in buoys("--start", "2023", status=2)[1].err
