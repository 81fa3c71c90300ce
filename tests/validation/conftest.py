import json

import pandas as pd
import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes text, bytes or a frame to a file, and gives its path."""

    def save(content, name="table.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def as_json(thermoshore):
    def run(*words):
        ran = thermoshore(*words, "--json")
        assert ran.status == 0, ran.err
        return json.loads(ran.out)

    return run


@pytest.fixture
def refusal(thermoshore):
    """Runs a command that must be refused as bad input, and gives the message."""

    def run(*words):
        ran = thermoshore(*words)
        assert (ran.status, ran.out) == (2, ""), ran.err
        return ran.err.splitlines()[-1]

    return run


@pytest.fixture
def insitu(thermoshore, tmp_path):
    """Runs `insitu`, and gives the table that it wrote, with what it printed in `attrs`."""

    def run(*words):
        ran = thermoshore("insitu", *words, "--out", tmp_path / "insitu.csv")
        assert ran.status == 0, ran.err
        frame = pd.read_csv(tmp_path / "insitu.csv", dtype={"station": str})
        frame.attrs.update(out=ran.out, err=ran.err)
        return frame

    return run
