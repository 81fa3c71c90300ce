"""Commands whose output is redirected on Windows, where it is not UTF-8."""

import io
import json
import re
import sys

import pytest

from sstcore import cli
from tests.support.data import CORAL_SEA, data_path, real_scene


@pytest.fixture(params=["ascii", "cp1252"])
def printed(request, monkeypatch):
    def run(*words):
        stream = io.TextIOWrapper(io.BytesIO(), request.param)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            try:
                status = cli.main([str(word) for word in words])
            except SystemExit as stop:
                status = stop.code
        assert status == 0
        stream.flush()
        return stream.buffer.getvalue().decode(request.param)

    return run


def test_the_help_lists_each_command_once_under_a_purpose(printed):
    listed = re.findall(r"^  ([a-z]+)  ", printed("--help"), re.MULTILINE)
    assert listed == list(cli.COMMANDS)
    assert "\nwatch a farm or a discharge:\n  series" in printed("--help")


def test_symbols_are_spelled_out(printed, tmp_path):
    (tmp_path / "buoy.csv").write_text(
        "station,time,lon,lat,sst_c\n울산,2024-06-15T02:00Z,129.5,35.7,18.2\n", "utf-8"
    )
    said = printed("insitu", tmp_path / "buoy.csv", "--out", tmp_path / "울산.csv")
    assert "\\uc6b8\\uc0b0.csv" in said and re.search("2 (deg|°)C", said)
    assert "울산" in (tmp_path / "울산.csv").read_text("utf-8")
    scores = printed("validate", data_path("matchups", "poland_lakes_landsat8.csv"))
    assert "\\" not in scores + printed("algorithms")


def test_a_store_with_a_korean_name(printed, tmp_path):
    line = printed("run", real_scene(CORAL_SEA), "--out", tmp_path / "울산", "--json")
    assert "울산" in json.loads(line)["item"]
    assert "unchanged" in printed("run", real_scene(CORAL_SEA), "--out", tmp_path / "울산")
