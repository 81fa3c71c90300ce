import contextlib
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sstcore.ancillary.atmosphere_table import atmosphere_at
from sstcore.config.settings import Settings
from sstcore.errors import AncillaryUnavailableError, InputError

WHEN = datetime(2024, 6, 15, 1, 30, tzinfo=UTC)
CLEAN = "time,tau,l_up,l_down\n2024-06-15T00:00Z,0.8,1.0,2.0\n2024-06-15T06:00Z,0.6,3.0,4.0\n"
A_QUARTER_OF_THE_WAY = {"tau": 0.75, "l_up": 1.5, "l_down": 2.5}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "air.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return atmosphere_at(str(path), WHEN)

    return read


def test_interpolation_and_its_note(read):
    values, note = read(CLEAN)
    assert values == pytest.approx(A_QUARTER_OF_THE_WAY)
    assert note == (
        "The atmosphere is from air.csv: tau, l_up, l_down interpolated between "
        "2024-06-15 00:00 and 2024-06-15 06:00 UTC."
    )


def test_a_column_with_a_gap_is_named(read):
    values, note = read(
        CLEAN.replace("0.6", "n/a").replace("T00:00", "T05:00").replace("T06:00", "T01:00")
    )
    assert values.keys() == {"l_up", "l_down"}
    assert note.endswith("; it has no tau for that time.")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_export(read, encoding):
    text = (
        "Atmosphäre Pohang;;;;\r\n\r\nDate;Time (KST);Transmittance;L_up (W/m²/sr/µm);L down\r\n"
        "15.06.2024;15:00;0,6;3;4\r\n;;;;\r\n15.06.2024;09:00;0,8;1;2\r\n15.06.2024;09:00;0,8;1;2\r\n"
    )
    assert read(text, encoding)[0] == pytest.approx(A_QUARTER_OF_THE_WAY)


@pytest.mark.parametrize(
    ("rows", "tau"),
    [
        ("2024-06-14,0.5\n2024-06-15,0.6\n2024-06-16,0.7", 0.6),
        ("2024-06-15T01:30Z,0.6\n2024-06-15T02:00Z,0.9", 0.6),
        ("2024-06-14T22:30Z,0.6\n2024-06-16T00:00Z,0.9", 0.6),
        ("2024-06-15,0.9\n2024-06-15T02:00Z,0.6", 0.6),
        (
            "2024-06-15T00:30Z,0.5\n2024-06-15T01:00Z,\n2024-06-15T02:00Z,-999\n2024-06-15T02:30Z,0.7",
            0.6,
        ),
    ],
)
def test_which_rows_count(read, rows, tau):
    assert read(f"time,tau\n{rows}\n")[0] == pytest.approx({"tau": tau})


@pytest.mark.parametrize(
    "rows",
    [
        "2024-06-14,0.5\n2024-06-16,0.7",
        "2024-06-14T19:00Z,0.5\n2024-06-15T08:00Z,0.7",
        "2024-06-15,",
    ],
)
def test_a_gap_is_not_bridged(read, rows):
    with pytest.raises(AncillaryUnavailableError, match="no values for 2024-06-15 01:30"):
        read(f"time,tau\n{rows}\n")


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Air temperature (°F)", "77", {"air_temperature_c": 25}),
        ("air_temperature [K]", "298.15", {"air_temperature_c": 25}),
        ("RH (%)", "70", {"relative_humidity": 0.7}),
        ("relative_humidity", "70", {"relative_humidity": 0.7}),
        ("relative_humidity", "0.7", {"relative_humidity": 0.7}),
        ("Water vapor (kg m-2)", "7", {"water_vapour": 0.7}),
        ("water_vapour (g/cm²)", "7", {"water_vapour": 7}),
    ],
)
def test_units(read, heading, cell, expected):
    assert read(f"date,{heading}\n2024-06-15,{cell}\n")[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,ta_c\n2024-06-15,20\n2024-06-16,293\n", "row 3, column 'ta_c'.* Give it in °C"),
        ("date,water_vapour (in)\n2024-06-15,1\n", "unit of the column"),
        ("date,tau\n2024-06-15,0.5\n2024-06-15,0.6\n", "comes twice"),
        ("date,wind\n2024-06-15,3\n", "none of the columns"),
        ("tau,l_up\n0.5,1\n", "no column 'time'"),
        ("date,tau\n06/07/2024,0.5\n", "YYYY-MM-DD"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=150)
@given(
    st.integers(0, len(CLEAN)), st.integers(0, 6), st.text('0123456789.,;-:e"\n (%)Z', max_size=6)
)
def test_a_damaged_table_gives_valid_settings_or_our_own_error(read, place, cut, junk):
    with contextlib.suppress(InputError, AncillaryUnavailableError):
        values, _ = read(CLEAN[:place] + junk + CLEAN[place + cut :])
        assert Settings(**values).to_document() == values
