"""Keeps every test off the network and away from real credentials."""

import os
import socket
from dataclasses import dataclass

import pytest
from hypothesis import settings

for name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[name]
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    SAM_CLI_TELEMETRY="0",
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-west-2",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
)
for service in (
    "LANDSATLOOK",
    "EARTH_SEARCH",
    "PLANETARY_COMPUTER",
    "PLANETARY_COMPUTER_TOKEN",
    "PLANETARY_COMPUTER_BLOB",
    "OISST",
    "CORALTEMP",
    "MUR",
    "NDBC",
    "COOPS",
):
    os.environ[f"THERMOSHORE_{service}_URL"] = "http://127.0.0.1:9"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch, tmp_path_factory):
    resolve = socket.getaddrinfo

    def resolve_loopback(host, *args, **kwargs):
        if host not in (None, "localhost", "::1") and not str(host).startswith("127."):
            pytest.fail(f"a test tried to reach {host}")
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback)
    monkeypatch.setenv("THERMOSHORE_CACHE", str(tmp_path_factory.mktemp("cache")))


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def thermoshore(capfd):
    """Runs the command in this process."""
    from sstcore.cli import main

    def run(*words):
        capfd.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Ran(status, *capfd.readouterr())

    return run


@pytest.fixture
def run(thermoshore, tmp_path):
    from tests.support.products import Runner

    return Runner(thermoshore, tmp_path)
