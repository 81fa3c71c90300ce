import pytest

from sstcore.viewer.base_map import CREDIT_VARIABLE, URL_VARIABLE, base_map
from sstcore.viewer.install import viewer_files


def test_by_default_it_is_openstreetmaps_with_the_credit_that_it_asks_for(monkeypatch):
    monkeypatch.delenv(URL_VARIABLE, raising=False)
    assert base_map()["credit"] == "© OpenStreetMap contributors"
    page = viewer_files.__wrapped__()["index.html"].decode()
    assert "default-src 'self'; img-src 'self' data: https://tile.openstreetmap.org\"" in page


@pytest.mark.parametrize(
    "url", ["tiles/{z}/{x}/{y}", "http://127.0.0.1/tiles", 'http://"/{z}{x}{y}']
)
def test_a_faulty_address_gives_a_warning_and_no_other_host(monkeypatch, caplog, url):
    monkeypatch.setenv(URL_VARIABLE, url)
    assert base_map() is None
    assert URL_VARIABLE in caplog.text


def test_none_leaves_it_out(monkeypatch, caplog):
    monkeypatch.setenv(URL_VARIABLE, "None")
    assert b"openstreetmap" not in viewer_files.__wrapped__()["index.html"]
    assert not caplog.text


def test_a_credit_cannot_end_the_pages_settings(monkeypatch):
    monkeypatch.setenv(CREDIT_VARIABLE, "</script><b>")
    assert b"<b>" not in viewer_files.__wrapped__()["index.html"]
