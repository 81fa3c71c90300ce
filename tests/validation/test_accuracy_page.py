"""Runs the commands on docs/accuracy.md, and requires its tables to be their results."""

import re
import shlex

from sstcore.validation.wording import figure, interval
from tests.support.data import REPOSITORY, data_path

PAGE = REPOSITORY / "docs" / "accuracy.md"


def commands_and_rows(page):
    """The commands of each console block, with the body of the table that follows it."""
    for block, table in re.findall(r"```console\n(.*?)```\n\n((?:\|[^\n]*\n)+)", page, re.DOTALL):
        commands = [shlex.split(line)[2:] for line in block.replace("\\\n", "").splitlines()]
        yield commands, table.splitlines()[2:]


def validate_rows(scores):
    for name, found in scores.items():
        cells = [f"`{name}`"]
        for part in (found, found["screened"]):
            rmse = f"{figure(part, 'rmse')} {interval(part, 'rmse')}"
            cells += [figure(part, "n"), figure(part, "bias"), rmse, figure(part, "r")]
        yield cells


def fit_rows(fit):
    later = fit["by_time"]
    figures = (fit["cv_rmse"], fit["published_rmse"], later["rmse"], later["published_rmse"])
    yield [f"`{fit['form']}`", f"`{fit['published']}`", *(f"{value:.2f}" for value in figures)]


def test_every_table_is_what_its_command_gives(as_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text("utf-8")
    blocks, used = list(commands_and_rows(page)), set()
    assert len(blocks) == page.count("```console") == len(re.findall(r"^\|-", page, re.MULTILINE))
    for commands, written in blocks:
        rows = []
        for command, table, *flags in commands:
            result = as_json(command, data_path("matchups", table), *flags)
            rows += validate_rows(result) if command == "validate" else fit_rows(result)
            used.add(table)
        assert written == [f"| {' | '.join(cells)} |" for cells in rows]
    assert used == {path.name for path in data_path("matchups").glob("*.csv")}
