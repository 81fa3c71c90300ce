import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.formats.tables.writing import (
    check_output,
    escape_formula,
    unescape_formula,
    write_atomically,
    write_csv,
)


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", "@SUM(A1)", 'a,"b"\nc', "-1.5"],
            "value": np.array([-1.1, np.nan, 2, 3], np.float32),
            "time": pd.to_datetime(["2021-06-16 23:35+09:00", None, None, None]),
        }
    )
    write_csv(frame, tmp_path / "new" / "t.csv")
    with (tmp_path / "new" / "t.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["'=name", "value", "time"],
            ["'=1+1", "-1.1", "2021-06-16T14:35:00Z"],
            ["'@SUM(A1)", "", ""],
            ['a,"b"\nc', "2.0", ""],
            ["-1.5", "3.0", ""],
        ]


@given(st.text("'=+-@ \t1a", max_size=5))
def test_the_guard_comes_off_again(text):
    assert unescape_formula(escape_formula(text)) == text
    assert not escape_formula(text).startswith(("=", "@"))


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def chunks():
        yield "new"
        raise OSError("disk full")

    path = tmp_path / "t.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="disk full"):
        write_atomically(path, chunks())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_an_input_is_never_the_output(tmp_path):
    (tmp_path / "in.csv").touch()
    (tmp_path / "link.csv").symlink_to(tmp_path / "in.csv")
    with pytest.raises(InputError, match="also an input"):
        check_output(tmp_path / "link.csv", [tmp_path / "in.csv"])
    with pytest.raises(InputError, match="not a local file"):
        check_output(tmp_path)
