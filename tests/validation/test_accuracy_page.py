"""Runs the commands on docs/accuracy.md, and requires its tables to be their results."""

import re
import shlex

from sstcore.validation.wording import figure, interval
from tests.support.data import REPOSITORY, data_path

PAGE = REPOSITORY / "docs" / "accuracy.md"
TABLES = {
    "maine_estuary_level2.csv": ("reference", "Estuary"),
    "poland_lakes_landsat8.csv": ("matchups", "Lakes"),
    "ndbc_buoys_landsat8.csv": ("matchups", "Buoys"),
}


def commands_and_rows(page):
    """The commands of each console block, with the body of the table that follows it."""
    for block, table in re.findall(r"```console\n(.*?)```\n\n((?:\|[^\n]*\n)+)", page, re.DOTALL):
        commands = [shlex.split(line)[2:] for line in block.replace("\\\n", "").splitlines()]
        yield commands, table.splitlines()[2:]


def validate_rows(scores):
    for name, found in scores.items():
        if found["outside_region"]:
            assert found["bias"] > 10  # all that the page says of them
            continue
        cells = [f"`{name}`"]
        for part in filter(None, (found, found.get("screened"))):
            rmse = f"{figure(part, 'rmse')} {interval(part, 'rmse')}"
            cells += [figure(part, "n"), figure(part, "bias"), rmse, figure(part, "r")]
        yield cells


def fit_rows(label, fit):
    later = fit["by_time"]
    figures = (fit["cv_rmse"], fit["published_rmse"], later["rmse"], later["published_rmse"])
    yield [label, f"`{fit['published']}`", *(f"{value:.2f}" for value in figures)]


def rows_of(commands, as_json):
    for command, table, *flags in commands:
        folder, label = TABLES[table]
        result = as_json(command, data_path(folder, table), *flags)
        rows = validate_rows(result) if command == "validate" else fit_rows(label, result)
        yield from (f"| {' | '.join(cells)} |" for cells in rows)


def test_every_table_is_what_its_command_gives(as_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text("utf-8")
    blocks = list(commands_and_rows(page))
    assert len(blocks) == page.count("```console")
    for commands, written in blocks:
        assert written == list(rows_of(commands, as_json))
    assert {command[1] for commands, _ in blocks for command in commands} == set(TABLES)
