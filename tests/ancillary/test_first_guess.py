"""The values of a first guess. The real files' expected values are read with netCDF4."""

import contextlib
import json
import shutil
from datetime import timedelta

import netCDF4
import numpy as np
import pytest
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from scipy.interpolate import RegularGridInterpolator

from sstcore.ancillary.first_guess import load_first_guess
from sstcore.errors import AncillaryUnavailableError, InputError
from tests.support.data import data_path
from tests.support.sst_files import (
    MUR25,
    MUR25_TIME,
    OISST,
    OISST_TIME,
    write_geotiff,
    write_ghrsst,
)

BIGHT = (-73.125, 40.375)
LON, LAT = np.arange(-74.875, -71, 0.25), np.arange(38.125, 42, 0.25)
TIMES = {OISST: OISST_TIME, MUR25: MUR25_TIME}


def around(lon, lat, half_deg=0.05):
    return lon - half_deg, lat - half_deg, lon + half_deg, lat + half_deg


def real(name, bbox):
    return load_first_guess(str(data_path("firstguess", name)), TIMES[name], bbox)


def at_bight(path):
    return load_first_guess(str(path), OISST_TIME, around(*BIGHT))


@pytest.mark.parametrize(
    ("name", "kind", "point", "expected_c"),
    [
        (OISST, "oisst", BIGHT, 21.72),
        (OISST, "oisst", (129.625, 37.625), 21.66),
        (MUR25, "mur", BIGHT, 7.453),
        (MUR25, "mur", (129.625, 37.625), 14.430),
    ],
)
def test_real_files_at_known_cells(name, kind, point, expected_c):
    guess = real(name, around(*point))
    assert guess.sample(*point) == pytest.approx(expected_c, abs=1e-4)
    assert guess.sample(*point).dtype == np.float32
    assert guess.measured(*point)
    assert (guess.kind, guess.provisional) == (kind, False)
    assert guess.describe()["date"] == f"{TIMES[name]:%Y-%m-%d}"


@pytest.mark.parametrize("name", TIMES)
@pytest.mark.parametrize(("west", "south"), [(-0.6, -20), (179.4, -30), (-40, 30), (179.4, 84)])
def test_bilinear_across_both_seams(name, west, south):
    with netCDF4.Dataset(data_path("firstguess", name)) as file:
        sst = file["sst"][0, 0] if name == OISST else file["analysed_sst"][0] - 273.15
        lons = np.concatenate([file["lon"][:] + turn for turn in (-360, 0, 360)])
        expected = RegularGridInterpolator((file["lat"][:], lons), np.tile(sst.filled(np.nan), 3))
    lon, lat = np.random.default_rng(0).uniform((west, south), (west + 1.2, south + 1), (200, 2)).T
    guess = real(name, (west, south, (west + 181.2) % 360 - 180, south + 1))
    assert guess.sample((lon + 180) % 360 - 180, lat) == pytest.approx(
        expected((lat, lon)), abs=1e-4
    )


@pytest.mark.parametrize("name", TIMES)
def test_inland_there_is_no_guess(name):
    with pytest.raises(AncillaryUnavailableError, match="within 100 km"):
        real(name, around(2.375, 48.875))  # Paris


@pytest.mark.parametrize("name", TIMES)
def test_a_file_of_another_year_is_refused(name):
    with pytest.raises(AncillaryUnavailableError, match="365 days from the scene"):
        load_first_guess(
            str(data_path("firstguess", name)), TIMES[name] - timedelta(365), around(*BIGHT)
        )


def test_a_river_takes_the_seas_value_and_says_so():
    hudson = (-73.95, 41.6)
    guess = real(OISST, around(*hudson))
    assert 17 < guess.sample(*hudson) < 25
    assert not guess.measured(*hudson)
    assert "the nearest one is used" in guess.notes[0]


@settings(max_examples=15)
@given(
    st.sampled_from([(-73.9, 41.2), (0.1, 50.9), (179.9, 66.3), (6.5, 61.1)]),
    st.floats(0.1, 3),
    st.floats(0.1, 3),
)
def test_the_box_never_changes_a_value(point, left_deg, up_deg):
    lon, lat = point
    small = real(OISST, around(lon, lat, 0.01))
    large = real(OISST, (lon - left_deg, lat - 0.1, (lon + 180.5) % 360 - 180, lat + up_deg))
    assert large.sample(lon, lat) == pytest.approx(small.sample(lon, lat), abs=1e-6)
    assert large.measured(lon, lat) == small.measured(lon, lat)
    corners = np.meshgrid([lon - left_deg, lon + 0.5], [lat - 0.1, lat + up_deg])
    assert np.isfinite(large.sample(*corners)).all()


@pytest.mark.parametrize("seed", range(5))
def test_gaps_take_the_nearest_value_by_brute_force(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sst_c = np.where(rng.random((60, 80)) < 0.01, rng.uniform(5, 25, (60, 80)), np.nan)
    path = write_geotiff(tmp_path / "a.tif", sst_c, Affine(0.1, 0, 0, 0, -0.1, 63), nodata=np.nan)
    guess = load_first_guess(path, OISST_TIME, (3, 59, 5, 61))
    rows, cols = np.nonzero(np.isfinite(sst_c))
    for row, col in rng.integers((20, 30), (40, 50), (50, 2)):
        lon, lat = (col + 0.5) / 10, 63 - (row + 0.5) / 10
        distance = np.hypot(rows - row, (cols - col) * np.cos(np.radians(lat)))
        nearest_c = sst_c[rows, cols][distance < distance.min() + 1e-6]
        assert np.abs(nearest_c - guess.sample(lon, lat)).min() < 1e-4


def coast(sea, land, dtype="float32"):
    values = np.full((16, 16), sea, dtype)
    values[:, :7] = land
    return values


@pytest.mark.parametrize(
    ("values", "members"),
    [
        (coast(20, np.nan), {}),
        (coast(20, -999), {}),
        (coast(20, 9.97e36), {}),
        (coast(293.15, 0), {}),
        (coast(20, 0, "uint8"), {}),
        (coast(20, 15), {"nodata": 15, "units": ["degrees_C"]}),
        (coast(68, np.nan), {"units": ["°F"]}),
        (
            coast(2000, -32768, "int16"),
            {"nodata": -32768, "scales": [0.01], "offsets": [273.15], "units": ["K"]},
        ),
        ([coast(1, 1), coast(20, np.nan)], {"descriptions": ["anom", "SST"]}),
        (coast(20, np.nan), {"transform": Affine(0.25, 0, 285, 0, 0.25, 38)}),
    ],
)
def test_geotiffs_as_people_export_them(tmp_path, values, members):
    guess = at_bight(write_geotiff(tmp_path / "guess.tif", values, **members))
    assert guess.sample([-73.17, -73.08], 40.4) == pytest.approx(20, abs=1e-4)
    assert guess.kind == "other"
    assert "has no date" in guess.notes[0]
    assert any("states no unit" in note for note in guess.notes) == ("units" not in members)


@pytest.mark.parametrize("cell_m", [100, 2000])
def test_a_projected_geotiff(tmp_path, cell_m):
    centres = (np.arange(40_000 // cell_m) + 0.5) * cell_m
    east, north = np.meshgrid(640_000 + centres, 4_490_000 - centres)
    plane = lambda east, north: 15 + (east - 640_000) / 1e4 + (4_490_000 - north) / 5e3  # noqa: E731
    grid = Affine(cell_m, 0, 640_000, 0, -cell_m, 4_490_000)
    path = write_geotiff(tmp_path / "utm.tif", plane(east, north), grid, "EPSG:32618", nodata=-1)
    expected_c = plane(*Transformer.from_crs(4326, 32618, always_xy=True).transform(*BIGHT))
    assert at_bight(path).sample(*BIGHT) == pytest.approx(expected_c, abs=1e-3)
    for elsewhere in ((15, 0), (105, 40), (129, 35)):
        with pytest.raises(AncillaryUnavailableError):
            load_first_guess(path, OISST_TIME, around(*elsewhere))


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(("lon", "lat"), [(LON, LAT), (LON + 360, LAT[::-1])])
def test_a_regional_netcdf_of_many_days(tmp_path, form, lon, lat):
    days = [OISST_TIME + timedelta(n, hours=-3) for n in range(-2, 3)]
    sst_c = np.arange(5)[:, None, None] + lat[:, None] / 4 + (lon % 360 - 280)
    path = write_ghrsst(
        tmp_path / "día 1!.dat", lon, lat, sst_c, days, form=form, id="OSTIA-UKMO-L4"
    )
    guess = at_bight(path)
    assert guess.sample(-73.1, 40.4) == pytest.approx(2 + 10.1 + 6.9, abs=1e-3)
    assert (guess.kind, guess.notes) == ("ostia", ())


def test_the_description_follows_the_values_and_not_the_folder(tmp_path):
    (tmp_path / "copy").mkdir()
    path = write_geotiff(tmp_path / "a.tif", coast(20, 20))
    described = at_bight(path).describe()
    assert at_bight(shutil.copy(path, tmp_path / "copy")).describe() == json.loads(
        json.dumps(described)
    )
    assert at_bight(write_geotiff(path, coast(20.01, 20))).describe() != described


@pytest.mark.parametrize(
    ("values", "members", "cause"),
    [
        (coast(2172, 280, "int16"), {}, "no sea temperatures"),
        (coast(68, 68), {}, "no sea temperatures"),
        (coast(20, 20), {"units": ["kelvin"]}, "no sea temperatures in kelvin"),
        (coast(20, 20), {"units": ["mg m-3"]}, "its unit is 'mg m-3'"),
        (coast(20, 20), {"crs": None}, "no coordinate system"),
        ([coast(20, 20)] * 3, {}, "3 layers"),
    ],
)
def test_a_geotiff_that_is_no_sst_is_refused(tmp_path, values, members, cause):
    with pytest.raises(InputError, match=cause):
        at_bight(write_geotiff(tmp_path / "a.tif", values, **members))


@pytest.mark.parametrize(
    ("lat", "name", "cause"),
    [(LAT, "sst_anomaly", "only: sst_anomaly"), (38 + (LAT - 38) ** 3 / 9, "sst", "regular grid")],
)
def test_a_netcdf_that_is_no_sst_grid_is_refused(tmp_path, lat, name, cause):
    with pytest.raises(InputError, match=cause):
        at_bight(write_ghrsst(tmp_path / "a.nc", LON, lat, 20, [OISST_TIME], name=name))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no NetCDF or GeoTIFF"),
        (b"<VRTDataset/>", "no NetCDF or GeoTIFF"),
        (b"BZh91AY", "Unpack"),
        (b"<!DOCTYPE html>", "login page"),
        (b"\x89HDF\r\n\x1a\n cut short", "damaged"),
    ],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "a.nc").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        at_bight(tmp_path / "a.nc")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "GeoTIFF"])
def test_a_truncated_file_never_gives_a_wrong_value(tmp_path, form):
    path = tmp_path / "a"
    if form == "GeoTIFF":
        write_geotiff(path, coast(20, 20))
    else:
        write_ghrsst(path, LON, LAT, 20, [OISST_TIME], form=form)
    whole = path.read_bytes()
    for size in np.linspace(8, len(whole) - 1, 12, dtype=int):
        path.write_bytes(whole[:size])
        with contextlib.suppress(InputError):
            assert at_bight(path).sample(*BIGHT) == pytest.approx(20, abs=1e-4)
