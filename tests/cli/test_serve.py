import signal
import socket
import subprocess
import sys

import pytest
import requests

from sstcore.cli import serve
from sstcore.viewer.server import StoreServer


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.fixture
def stopped_at_once(monkeypatch):
    monkeypatch.setattr(StoreServer, "serve_forever", lambda server: None)


def test_it_serves_until_ctrl_c(tmp_path):
    (tmp_path / "catalog.json").write_text('{"id": "mine"}')
    with subprocess.Popen(
        [sys.executable, "-m", "sstcore.cli", "serve", tmp_path, "--port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A background job, as in CI, would otherwise hand down an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            viewer, catalog = (server.stdout.readline().split()[-1] for _ in range(2))
            assert "Thermoshore" in requests.get(viewer, timeout=30).text
            assert requests.get(catalog, timeout=30).json() == {"id": "mine"}
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.wait(), server.stderr.read()) == (0, "")


def test_a_missing_folder_is_refused(thermoshore, tmp_path):
    ran = thermoshore("serve", tmp_path / "typo")
    assert ran.status == 2
    assert "typo does not exist" in ran.err


@pytest.mark.parametrize("port", ["-1", "65536", "http", "8²"])
def test_a_bad_port_is_refused(thermoshore, tmp_path, port):
    ran = thermoshore("serve", tmp_path, f"--port={port}")
    assert ran.status == 2
    assert "0 to 65535" in ran.err


def test_a_named_port_that_is_taken_is_refused(thermoshore, tmp_path, taken_port):
    ran = thermoshore("serve", tmp_path, "--port", taken_port)
    assert ran.status == 2
    assert f"cannot listen on port {taken_port}" in ran.err


def test_the_usual_port_gives_way(thermoshore, tmp_path, taken_port, stopped_at_once, monkeypatch):
    monkeypatch.setattr(serve, "USUAL_PORT", taken_port)
    ran = thermoshore("serve", tmp_path)
    assert ran.status == 0
    assert "http://127.0.0.1:" in ran.out
    assert f":{taken_port}/" not in ran.out


def test_a_folder_that_holds_a_store_points_to_it(thermoshore, tmp_path, stopped_at_once):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/index.html").touch()
    ran = thermoshore("serve", tmp_path, "--port", 0)
    assert f"has no products yet. Did you mean {tmp_path / 'store'}?" in ran.err


@pytest.mark.parametrize("has_index", [True, False])
def test_a_folder_of_plumes_is_not_called_empty(thermoshore, tmp_path, stopped_at_once, has_index):
    (tmp_path / "bay").mkdir()
    for name in ["plumes.geojson"] + ["index.json"] * has_index:
        (tmp_path / "bay" / name).write_text("{}")
    ran = thermoshore("serve", tmp_path, "--port", 0)
    if has_index:
        assert (ran.status, ran.err, "STAC" in ran.out) == (0, "", False)
    else:
        assert ran.status == 2
        assert "Run `thermoshore plumes` again" in ran.err
