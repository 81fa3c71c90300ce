import json
import shutil
import subprocess

import pytest

from tests.support.data import REPOSITORY, unavailable

FRONTEND = REPOSITORY / "frontend"


@pytest.fixture
def npm():
    if not shutil.which("npm") or not (FRONTEND / "node_modules").exists():
        unavailable("the viewer's Node packages are not installed: run frontend/ci-setup.sh")

    def run(*words):
        done = subprocess.run(["npm", *words], cwd=FRONTEND, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


@pytest.mark.system
def test_the_committed_viewer_is_what_its_sources_build(npm, tmp_path):
    npm("run", "build", "--", tmp_path)
    static = REPOSITORY / "sstcore/viewer/static"
    names = {path.name for folder in (static, tmp_path) for path in folder.iterdir()}
    stale = [n for n in names if (static / n).read_bytes() != (tmp_path / n).read_bytes()]
    assert not stale, "run `make viewer`"


@pytest.mark.system
def test_the_sources_are_formatted_and_pass_their_unit_tests(npm):
    npm("test")


def test_the_lock_file_pins_every_package_and_names_no_registry():
    packages = json.loads((FRONTEND / "package-lock.json").read_text())["packages"]
    del packages[""]
    assert "node_modules/ol" in packages
    assert all("integrity" in entry and "resolved" not in entry for entry in packages.values())
