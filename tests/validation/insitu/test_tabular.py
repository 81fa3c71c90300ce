import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sstcore.errors import InputError
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.qc import check_readings
from sstcore.validation.insitu.tabular import read_tabular

HERE = ("--lon", "126.5", "--lat", "37.25")
KMA = "지점,일시,풍속(m/s),GUST풍속(m/s),기온(°C),수온(°C)\n22101,2021-06-16 23:35,5,9,25.1,20\n"
# Each holds one reading: 20 °C at 14:35 UTC on 16 June 2021, at 126.5°E 37.25°N.
LAYOUTS = {
    "kma": (KMA.encode("cp949"), *HERE),
    "kma saved as utf-8": (KMA, *HERE),
    "co-ops": ("Date Time, Water Temperature, X, N, R\n2021-06-16 14:35,68.0,0,0,0\n", *HERE),
    "co-ops page": ('"Date","Time (GMT)","Water Temp (°F)"\n"2021/06/16","14:35","68.0"\n', *HERE),
    "kelvin": ("time,sst (K),lon,lat\n2021-06-16T14:35Z,293.15,126.5,37.25\n",),
    "bare kelvin": ("time,sst,lon,lat\n2021-06-16T14:35Z,293.15,126.5,37.25\n",),
    "unit in the name": ("time,AirTemp_F,WaterTemp_F\n2021-06-16T14:35Z,80,68\n", *HERE),
    "unit in the cell": ("time,temp\n2021-06-16T14:35Z,68 °F\n", *HERE),
    "degrees and minutes": (
        "Fecha;Hora;Longitud;Latitud;Temperatura\n16/06/2021;16.35;126°30'E;37°15'00\"N;20,0",
        *("--timezone", "Europe/Madrid"),
    ),
    "parts": ("year,month,day,hour,minute,temp_c\n2021,6,16,14,35,20\n", *HERE),
    "parts and a clock": ("Year,Month,Day,Time,temp_c\n2021,6,16,14:35,20\n", *HERE),
    "date beside a timestamp": ("date,time,temp_c\n2021-06-16,2021-06-16T14:35Z,20\n", *HERE),
    "midnight date and a clock": ("date,time,temp_c\n2021-06-16 00:00:00,14:35,20\n", *HERE),
    "hoboconnect": (
        "#,Date-Time (PDT),Ch: 1 - Temperature   (°C)\n1,06/16/2021 07:35:00,20\n",
        *HERE,
    ),
    "ndbc without its last column": ("YYYY MM DD hh mm WTMP TIDE\n2021 06 16 14 35 20.0\n", *HERE),
    "missing codes": (
        "time,temp_c\n2021-06-16T14:35Z,20\n"
        + "".join(f"2021-06-17,{code}\n" for code in (99.9, 999, -9999, -99, "MM", "ERR", 0)),
        *("--missing", "ERR", "--missing", "0", *HERE),
    ),
    "mooring": (
        "time,depth,temp_c\n2021-06-16T14:35Z,20,9\n2021-06-16T14:35Z,1,20\n2021-06-16T15:35Z,20,9\n",
        *HERE,
    ),
    "all named": (
        "Zapisano,Długość,Szerokość,Ciepłota\n06/16/21 16:35,126.5,37.25,68\n".encode("cp1250"),
        *("--column", "time=zapisano", "--column", "lon=Długość", "--column", "lat=Szerokość"),
        *("--column", "temperature=Ciepłota", "--unit", "f", "--encoding", "cp1250"),
        *("--timezone", "UTC+2", "--date-order", "mdy"),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, insitu, saved):
    content, *flags = LAYOUTS[layout]
    frame = insitu(saved(content), *flags)[["time", "lon", "lat", "insitu_c"]]
    assert frame.to_numpy().tolist() == [["2021-06-16T14:35:00Z", 126.5, 37.25, 20]]


def test_kma_takes_positions_from_its_own_station_list(insitu, saved):
    stations = (
        "지점,지점명,위도,경도\n22101,덕적도,37.2361,126.0188\n22102,칠발도,34.7933,125.7769\n"
    )
    frame = insitu(
        saved((KMA + "22102,2021-06-17 09:00,,,25,21\n").encode("cp949")),
        *("--stations", saved(stations.encode("cp949"), "stations.csv")),
    )
    assert frame[["station", "time", "lat"]].to_numpy().tolist() == [
        ["22101", "2021-06-16T14:35:00Z", 37.2361],
        ["22102", "2021-06-17T00:00:00Z", 34.7933],
    ]
    assert frame.wind_ms[0] == 5


def test_knots_and_degrees_west_are_converted(insitu, saved):
    frame = insitu(saved("date,temp_c,Wind (kn),Lon (°W),Lat (°S)\n2021-06-16,20,10,70.5,33\n"))
    assert list(frame.loc[0, ["time", "wind_ms", "lon", "lat"]]) == [
        "2021-06-16",
        5.144,
        -70.5,
        -33,
    ]


def test_what_is_assumed_is_said(insitu, saved):
    err = insitu(saved("time,temp\n2021-06-16 14:35,20\n"), *HERE).attrs["err"]
    assert "UTC is assumed" in err
    assert "°C is assumed" in err


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("date,temp_c\n01/02/2021,20\n", HERE, "--date-order dmy"),
        ("date,temp\n2021-06-16,39\n", HERE, "Give --unit"),
        ("date,temp\n2021-06-16,20 C\n2021-06-17,68 F\n", HERE, "mixed units"),
        ("Time (LST),temp_c\n2021-06-16 14:35,20\n", HERE, "Give --timezone"),
        ("date,temp1,temp2\n2021-06-16,20,21\n", HERE, "--column temperature=HEADING"),
        ("date,air temperature\n2021-06-16,20\n", HERE, "no water temperature column"),
        ("date,temp_c\n2021-06-16,999\n", HERE, "no reading with both"),
        ("date,temp_c\n2021-06-16,20\n", (), "Give --lon and --lat, or --stations"),
        ("date,temp_c\n2021-06-16,20\n", HERE[:2], "both --lon and --lat"),
        ("date,temp_c\n2021-06-16,20\n", ("--lon", "37", "--lat", "126"), "swapped"),
        ("date,temp_c\n2021-06-16,20\n", ("--timezone", "Mars"), "is no time zone"),
        ("date,temp_c\n2021-06-16,20\n", ("--column", "temperatur=x"), "mean 'temperature'"),
        ("site,date,temp_c\na,2021-06-16,20\nb,2021-06-16,20\n", HERE, "no position for 'a', 'b'"),
        ("site,date,temp_c\na,2021-06-16,20\nb,2021-06-16,20\n", ("--station", "c"), "none of 'a'"),
    ],
)
def test_refusals_name_the_remedy(content, flags, message, refusal, saved, tmp_path):
    assert message in refusal("insitu", saved(content), *flags, "--out", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


def test_one_position_is_not_given_to_two_buoys(insitu, refusal, saved, tmp_path):
    files = [saved(f"date,temp_c\n2021-06-1{day},20\n", f"{day}.csv") for day in (6, 7)]
    assert "2 stations in one place" in refusal("insitu", *files, *HERE, "--out", tmp_path / "o")
    assert list(insitu(*files, *HERE, "--station", "Pier").station) == ["Pier", "Pier"]


def test_an_input_is_not_overwritten(refusal, saved):
    path = saved("date,temp_c\n2021-06-16,20\n")
    assert "also an input" in refusal("insitu", path, *HERE, "--out", path)


def test_a_station_list_with_two_positions_for_one_station_is_refused(refusal, saved, tmp_path):
    stations = saved("station,lon,lat\nA,1,2\na,1,3\n", "stations.csv")
    words = ("insitu", saved(KMA), "--stations", stations, "--out", tmp_path / "o")
    assert "two positions" in refusal(*words)


def test_the_provider_s_flags_are_honoured(insitu, saved):
    text = "date,temp_c,temp_c_qc\n2021-06-16,20,1\n2021-06-17,20,4\n"
    assert list(insitu(saved(text), *HERE).qc) == ["spot", "provider"]
    text = 't,v,f\n2021-06-16 10:00,20,"0,0,1"\n2021-06-17 10:00,20,"0,0,0"\n'
    assert list(insitu(saved(text), *HERE).qc) == ["provider", "spot"]


def test_the_output_reads_back_unchanged_and_names_stay_text(insitu, saved, tmp_path):
    text = (
        "site,time,temp_c,lon,lat\n=1+1,2021-06-16,20,1,2\n"
        "<b>,2021-06-16T10:00Z,50,1,2\n007,2021-06-16,9,1,2"
    )
    assert list(insitu(saved(text), "--no-qc").station) == ["007", "<b>", "'=1+1"]
    first = (tmp_path / "insitu.csv").read_text()
    insitu(saved(first, "again.csv"))
    assert (tmp_path / "insitu.csv").read_text() == first


@settings(max_examples=100)
@given(
    st.sampled_from([text for text, *_ in LAYOUTS.values() if isinstance(text, str)]),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 5), st.text(',;"\n #:-.09F°', max_size=3))
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(text, edits):
    for place, removed, added in edits[:3]:
        text = text[:place] + added + text[place + removed :]
    with contextlib.suppress(InputError):
        frame, _ = read_tabular(text.encode(), "fuzz", ReadOptions())
        frame = frame.dropna(subset=["time", "insitu_c"])
        assert frame.insitu_c[check_readings(frame) == "spot"].between(-2.5, 45).all()
