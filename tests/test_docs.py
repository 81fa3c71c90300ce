"""The manual: its offline examples run, its links lead somewhere, and its tables match the code."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sstcore.science.flags import DESCRIPTIONS, Flag
from tests.support.data import DATA, REPOSITORY, data_path

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
ENVIRONMENT = {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    "THERMOSHORE_TEST_DATA": str(DATA),
}


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def execute(language, code, folder):
    ran = subprocess.run(
        [*RUNNERS[language], code],
        cwd=folder,
        env=os.environ | ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, f"{code}\n{ran.stderr}"
    assert "Traceback" not in ran.stderr


@pytest.fixture(scope="module")
def after_the_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    execute("sh", "thermoshore demo", folder)
    return folder


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, after_the_demo, tmp_path):
    folder = shutil.copytree(after_the_demo, tmp_path / "page")
    for language, code in examples(page):
        if "THERMOSHORE_TEST_DATA" in code:
            data_path()
        execute(language, code, folder)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []


def test_the_flag_table_is_the_codes():
    rows = re.findall(
        r"^\| (\d+) \| `(\w+)`", (REPOSITORY / "docs/product-format.md").read_text(), re.M
    )
    assert {name: 1 << int(bit) for bit, name in rows} == {
        n: getattr(Flag, n.upper()) for n in DESCRIPTIONS
    }
