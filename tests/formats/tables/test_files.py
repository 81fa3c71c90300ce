import contextlib
import gzip
import io
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.formats.tables import files
from sstcore.formats.tables.files import named, parse_table, read_table

KNOWN = named("station", "time", "temp", "date")
CLEAN = "station,time,temp\nBaía,2021-06-16 14:35,13.5\nPier,2021-06-03 02:05,-1.25\n"
EXPECTED = (["Baía", "Pier"], ["2021-06-16T14:35:00", "2021-06-03T02:05:00"], [13.5, -1.25])
HEADER, *ROWS = CLEAN.splitlines(keepends=True)


def values(data, **options):
    table = parse_table(data.encode() if isinstance(data, str) else data, "t.csv", KNOWN, **options)
    return (
        list(table.texts(table.require("station"))),
        [str(moment) for moment in table.times(table.require("time")).utc],
        list(table.numbers(table.require("temp"))),
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SHEET = [
    ["Survey of June"],
    [],
    ["Station", "Time", "Temp"],
    ["Baía", datetime.fromisoformat("2021-06-16 14:35"), 13.5],
    ["Pier", datetime.fromisoformat("2021-06-03 02:04:59.999"), -1.25],
]
SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("í", "i\u0301"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("13.5", '"13,5"').replace("-1.25", '"-1,25"'),
    "commas in headings": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("e;temp", "e, UTC;temp, °C, top"),
    "full-width brackets": CLEAN.replace("temp", "temp（℃）"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(" ", "T").replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "capitals": HEADER.upper() + "".join(ROWS),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Station time and temp, June\n\n" + CLEAN,
    "details": "Station,Pier\nDate,2021-07-01\n\n" + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units": HEADER + ",UTC,degree_C\n" + "".join(ROWS),
    "empty rows": HEADER + "\n" + ROWS[0] + ",,\n  \n" + ROWS[1] + "\n\n",
    "a rule of dashes": HEADER + "---,-,\n" + "".join(ROWS),
    "comments": "# made by a logger\n" + HEADER + ROWS[0] + "# battery changed\n" + ROWS[1],
    "joined files": HEADER + ROWS[0] + HEADER + ROWS[1],
    "trailing separators": HEADER + "".join(ROWS).replace("\n", ",\n"),
    "total": CLEAN + "Total,,12.25\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "minus sign": CLEAN.replace("-1.25", "−１.25"),
    "excel": workbook(notes=[["Read me", "first"]], data=SHEET),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(way):
    assert values(SAVED_AS[way]) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        ("hello\n", "holds no table"),
        (CLEAN.replace("13.5", "13,5"), "row 2, has more cells"),
        (CLEAN + ROWS[0] * 600 + "a,b,c,d,e,f,g,h\n", "row 604, has more cells"),
        (CLEAN.replace("Pier", '"Pier'), "never closed"),
        ("Title\n\n" + CLEAN.replace("-1.25", "ca. 2"), "row 5, column 'temp': 'ca. 2' is not a"),
        (CLEAN.replace("13.5", "inf"), "is not a number"),
        (CLEAN.replace("13.5", "1e999"), "is not a number"),
        (CLEAN.replace("temp", "heat"), "no column 'temp'.*'station', 'time', 'heat'"),
        ("station,time,Temp,TEMP\na,2021-06-16,1,2\n", "2 columns named 'temp'"),
        ("station time temp\nPier 2021-06-16 1\n2021-06-16 2\n", "row 3, has fewer cells"),
        (CLEAN.replace("time", "time (GMT.07.00)"), "names no zone"),
        (CLEAN.replace("time", "time (local)"), "local times but names no zone"),
        ("a," * 1001 + "b\n" + "1," * 1001 + "2\n", "limits are 1,000 columns"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (workbook(data=SHEET)[:500], "not a readable Excel workbook"),
        (workbook(june=SHEET, july=SHEET), "several sheets: 'june', 'july'"),
    ],
    ids=lambda value: "" if len(value) > 45 or isinstance(value, bytes) else value,
)
def test_what_cannot_be_read_is_refused_with_the_place(data, message):
    with pytest.raises(InputError, match=message):
        values(data)


@pytest.mark.parametrize("encoding", ["gbk", "cp1252", "utf-8", "utf-16"])
def test_a_guessed_code_page_is_said(encoding, caplog):
    values(CLEAN.encode(encoding))
    assert ("Windows-1252 is assumed" in caplog.text) == (encoding in ("gbk", "cp1252"))


def test_a_sheet_can_be_named():
    assert values(workbook(june=SHEET[:4], july=SHEET), sheet="july") == EXPECTED
    with pytest.raises(InputError, match="Did you mean 'july'"):
        values(workbook(july=SHEET), sheet="jully")


def test_excel_dates_and_clocks_in_two_columns_are_joined():
    rows = [["Date", "Time"], [date(2021, 6, 16), time(14, 35)], [date(2021, 6, 17), None]]
    table = parse_table(workbook(data=rows), "t.xlsx", KNOWN)
    times = table.times(table.require("date"), table.require("time"))
    assert list(map(str, times.utc)) == ["2021-06-16T14:35:00", "2021-06-17T00:00:00"]
    assert list(times.has_clock) == [True, False]


def test_missing_values_are_nan():
    cells = ["", "NaN", "MM", "n/a", "#DIV/0!", "ERR"]
    table = parse_table(("time,temp\n" + "".join(f"x,{c}\n" for c in cells)).encode(), "t", KNOWN)
    assert np.isnan(table.numbers(table.require("temp"), missing=["ERR"])).sum() == len(cells)


def test_gzip_is_unpacked_within_a_limit(tmp_path, monkeypatch):
    path = tmp_path / "t.csv.gz"
    path.write_bytes(gzip.compress((CLEAN + ROWS[0] * 998).encode()))
    assert len(read_table(str(path), KNOWN)) == 1000
    monkeypatch.setattr(files, "MAX_TABLE_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_table(str(path), KNOWN)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="damaged gzip"):
        read_table(str(path), KNOWN)


@settings(max_examples=200)
@given(
    st.sampled_from([text for text in SAVED_AS.values() if isinstance(text, str)]),
    st.lists(
        st.tuples(st.integers(0, 99), st.integers(0, 4), st.text(',;"\n\t #:-/.09Ta²', max_size=4))
    ),
)
def test_a_damaged_table_is_read_or_refused_but_never_crashes(text, edits):
    for place, removed, added in edits[:4]:
        text = text[:place] + added + text[place + removed :]
    with contextlib.suppress(InputError):
        stations, times, temperatures = values(text)
        assert len(stations) == len(times) == len(temperatures) > 0
