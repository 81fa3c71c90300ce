import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.formats.tables.files import named, read_table
from sstcore.formats.tables.writing import (
    TABLE_SUFFIXES,
    check_output,
    escape_formula,
    replacing,
    unescape_formula,
    write_atomically,
    write_table,
)


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    frame = pd.DataFrame(
        {
            "=name": ["=1+1", "@SUM(A1)", 'a,"b"\nc', "-1.5"],
            "value": np.array([-1.1, np.nan, 2, 3], np.float32),
            "time": pd.to_datetime(["2021-06-16 23:35+09:00", None, None, None]),
        }
    )
    write_table(frame, tmp_path / "new" / "t.csv")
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


@pytest.mark.parametrize(
    ("name", "start"),
    [("t.XLSX", b"PK"), ("t.csv.gz", b"\x1f\x8b"), ("t.tsv", b"zone\t"), ("t.txt", b"zone,")],
)
def test_a_table_is_what_its_name_promises_and_reads_back(tmp_path, name, start):
    zones = ["=1+1", "007", "#N/A", "월성, 北"]
    times = pd.to_datetime(["2021-06-16 23:35+09:00"] * 4)
    values = np.array([1.1, np.nan, 2, 3], np.float32)
    write_table(pd.DataFrame({"zone": zones, "time": times, "c": values}), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    table = read_table(str(tmp_path / name), named("zone"))
    assert list(table.texts(table.require("zone"))) == zones
    assert list(table.times(table.require("time")).utc) == [np.datetime64("2021-06-16T14:35")] * 4
    np.testing.assert_array_equal(table.numbers(table.require("c")), [1.1, np.nan, 2, 3])


def test_text_in_a_workbook_stays_text(tmp_path):
    write_table(
        pd.DataFrame({"=a": ["=1+1", "#N/A", "a\x01"], "n": [1, 2, 3]}), tmp_path / "t.xlsx"
    )
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [
        (text, "s") for text in ("=a", "=1+1", "#N/A", "a\ufffd")
    ]
    assert [cell.value for cell in sheet["B"]] == ["n", 1, 2, 3]


@pytest.mark.parametrize("name", ["t.nc", "t.xls", "t.JSON", "t.parquet", "t.xlsx.gz", "t.png"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"End the name in \.csv or \.xlsx"):
        check_output(tmp_path / name, suffixes=TABLE_SUFFIXES)


def test_two_writers_in_one_folder_leave_each_other_alone(tmp_path):
    with replacing(tmp_path / "slow.csv") as partial:
        partial.write_text("a")
        write_table(pd.DataFrame({"b": [1]}), tmp_path / "quick.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["quick.csv", "slow.csv"]
