"""Thermoshore as a stranger installs it: no extras, a new environment, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import requests

from tests.support.data import FLATHEAD, REPOSITORY, real_scene, unavailable

pytestmark = pytest.mark.system
UV = [sys.executable, "-m", "uv", "--quiet"]


def interpreter(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")) / "versions"
    for candidate in (shutil.which(f"python{version}"), *pyenv.glob(f"{version}.*/bin/python")):
        if candidate and not subprocess.run([candidate, "-V"], capture_output=True).returncode:
            return candidate
    return unavailable(f"Python {version} is not installed")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, so that one is checked too."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([*UV, "build", "--out-dir", folder, REPOSITORY], check=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_library_and_the_viewer_only(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0].split("-")[0] for name in names} == {"sstcore", "thermoshore"}
    assert {"sstcore/py.typed", "sstcore/viewer/static/viewer.js"} <= set(names)


@pytest.mark.parametrize(("version", "source"), [("3.11", "git"), ("3.13", "wheel")])
def test_demo_real_scene_and_viewer(wheel, tmp_path, version, source):
    subprocess.run([*UV, "venv", "--python", interpreter(version), tmp_path / "env"], check=True)
    package = wheel if source == "wheel" else f"git+{REPOSITORY.as_uri()}"
    install = ["pip", "install", "--compile-bytecode", "--python", tmp_path / "env", package]
    subprocess.run([*UV, *install], check=True, cwd=tmp_path)
    command = tmp_path / "env" / "bin" / "thermoshore"

    def thermoshore(*words, status=0):
        ran = subprocess.run([command, *words], cwd=tmp_path, capture_output=True, text=True)
        assert ran.returncode == status, ran.stderr
        assert "Warning" not in ran.stderr
        return ran

    thermoshore("demo")
    assert (tmp_path / "thermoshore-demo" / "picture.png").read_bytes().startswith(b"\x89PNG")
    job = json.loads(thermoshore("run", real_scene(FLATHEAD), "--out", "real", "--json").stdout)
    assert job["status"] == "published"
    store = "thermoshore-demo/store"
    plot = "--zones", "thermoshore-demo/zones.geojson", "--out", "s.csv", "--plot", "s.png"
    thermoshore("series", store, *plot)
    assert "data:image/png" in (tmp_path / "thermoshore-demo" / "report.html").read_text("utf-8")
    assert "thermoshore[validation]" in thermoshore("validate", "any.csv", status=2).stderr

    serve = [command, "serve", "real", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(serve, cwd=tmp_path, **pipes) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            assert "Thermoshore" in requests.get(url, timeout=10).text
            assert len(requests.get(f"{url}viewer/viewer.js", timeout=10).content) > 100_000
        finally:
            server.terminate()
