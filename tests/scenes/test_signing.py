from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from sstcore.errors import AccessError, TransientError
from sstcore.scenes import signing
from sstcore.scenes.signing import signed
from tests.support.http import Server, json_reply
from tests.support.retries import quick_retries  # noqa: F401

pytestmark = pytest.mark.usefixtures("quick_retries")

BLOB = "https://landsateuwest.blob.core.windows.net/landsat-c2/level-2/x_ST_B10.TIF"


@pytest.fixture
def service(monkeypatch):
    """Gives tokens that state their own expiry, by a clock that the test moves."""

    def token(_):
        expires_s = server.now_s + server.life_s
        expiry = f"{datetime.fromtimestamp(expires_s, UTC):%Y-%m-%dT%H:%M:%SZ}"
        return json_reply({"msft:expiry": expiry, "token": f"sig=a%2Bb&se={expires_s}"})

    with Server(token) as server:
        server.now_s, server.life_s = 1_700_000_000, 45 * 60
        monkeypatch.setattr(signing, "time", SimpleNamespace(time=lambda: server.now_s))
        monkeypatch.setattr(signing, "_tokens", {})
        monkeypatch.setenv("THERMOSHORE_PLANETARY_COMPUTER_TOKEN_URL", server.url)
        monkeypatch.delenv("THERMOSHORE_PLANETARY_COMPUTER_BLOB_URL", raising=False)
        yield server


def test_threads_share_one_token_and_a_stale_one_is_replaced(service):
    with ThreadPoolExecutor(8) as pool:
        hrefs = set(pool.map(signed, [BLOB, f"{BLOB}?sig=stale"] * 8))
    assert hrefs == {f"{BLOB}?sig=a%2Bb&se=1700002700"}
    assert [request.path for request in service.requests] == ["/landsateuwest/landsat-c2"]


def test_a_day_long_run_always_has_ten_minutes_in_hand(service):
    for _ in range(24 * 60):
        service.now_s += 60
        assert int(signed(BLOB).rpartition("=")[2]) - service.now_s >= 600
    assert len(service.requests) == 42  # one every 35 minutes


def test_an_outage_matters_only_once_the_token_runs_out(service):
    first = signed(BLOB)
    service.fail(429, times=None)
    service.now_s += 40 * 60
    assert signed(BLOB) == first
    asked = len(service.requests)
    assert signed(BLOB) == first
    assert len(service.requests) == asked
    service.now_s += 5 * 60
    with pytest.raises(TransientError, match="429"):
        signed(BLOB)
    service.reset()
    assert signed(BLOB) != first


def test_slow_refusals_do_not_hold_up_every_read(service):
    def refuse_slowly(_):
        service.now_s += 25
        return json_reply({}, 429)

    first = signed(BLOB)
    service.now_s += 36 * 60
    service.respond = refuse_slowly
    assert signed(BLOB) == first
    service.reset()
    assert signed(BLOB) == first
    assert not service.requests


def test_a_clock_that_runs_ahead_does_not_flood_the_service(service):
    service.life_s = -3600
    assert signed(BLOB) == signed(BLOB)
    assert len(service.requests) == 1


@pytest.mark.parametrize(
    ("fault", "error"),
    [("login", AccessError), (json_reply({"token": 1}), TransientError), (403, AccessError)],
)
def test_a_reply_that_is_no_token(service, fault, error):
    service.fail(fault)
    with pytest.raises(error):
        signed(BLOB)


@pytest.mark.parametrize(
    "href",
    [
        "s3://usgs-landsat/x.TIF",
        "scene/x.TIF",
        "https://mine.blob.core.windows.net/landsat-c2/x.TIF?sig=mine",
        "https://landsateuwest.blob.core.windows.net.example.org/landsat-c2/x.TIF",
    ],
)
def test_other_hrefs_pass_unchanged(service, href):
    assert signed(href) == href
    assert not service.requests
