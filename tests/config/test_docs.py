"""The configuration page says what the code does."""

import re
import shutil

import pytest

from sstcore.config.file import AOI_KEYS, FILE_KEYS
from sstcore.config.model import load_config
from sstcore.config.settings import Settings
from sstcore.formats.areas import limits
from sstcore.formats.areas.keys import safe_key
from tests.support.data import REPOSITORY

PAGE = (REPOSITORY / "docs" / "configuration.md").read_text("utf-8")


def rows(heading):
    section = PAGE.split(f"\n{heading}\n")[1].split("\n## ")[0]
    lines = re.findall(r"^\|(.*)\|$", section, re.M)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


@pytest.mark.parametrize("number", range(PAGE.count("```yaml")))
def test_its_examples_load_without_a_warning(number, tmp_path, caplog):
    shutil.copy(REPOSITORY / "examples" / "pens.geojson", tmp_path)
    (tmp_path / "c.yaml").write_text(re.findall("```yaml(.*?)```", PAGE, re.S)[number], "utf-8")
    assert load_config(tmp_path / "c.yaml").aois
    assert not caplog.text


def test_every_key_is_listed():
    for heading, keys in (("## The file", FILE_KEYS), ("## An AOI", AOI_KEYS)):
        assert set(keys) <= set(re.findall(r"`(\w+)`", "".join(row[0] for row in rows(heading))))


def test_every_setting_is_listed_with_its_default_and_range():
    listed = {row[0].strip("`"): row for row in rows("## Settings") if row[0].startswith("`")}
    assert listed.keys() == Settings.model_fields.keys()
    for name, field in Settings.model_fields.items():
        _, default, values, _ = listed[name]
        expected = "" if field.default is None else str(field.default).lower().removesuffix(".0")
        assert default.strip("`") == expected, name
        bounds = [
            getattr(m, k) for m in field.metadata for k in ("gt", "ge", "le") if hasattr(m, k)
        ]
        if bounds:
            assert [f"{b:g}" for b in bounds] == re.findall(r"-?[\d.]+", values.replace("−", "-"))


def test_every_limit_is_listed():
    stated = [
        int(figure.split()[0].replace(",", "")) * (2**20 if "MiB" in figure else 1)
        for _, figure in rows("## Limits")[2:]
    ]
    assert sorted(stated) == sorted(v for k, v in vars(limits).items() if k.startswith("MAX_"))


def test_its_keys_are_the_real_ones():
    examples = [[cell.strip("`") for cell in row] for row in rows("### Ids and keys")[2:]]
    assert [safe_key(aoi_id) for aoi_id, _ in examples] == [key for _, key in examples]
