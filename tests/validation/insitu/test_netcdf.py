import netCDF4
import numpy as np
import pytest

from tests.support.data import data_path

NAMES = np.array([list(b"north"), list(b"south")], np.uint8).view("S1")
STATIONS = {
    "name": (("station", "letters"), NAMES, {"cf_role": "timeseries_id"}),
    "x": (("station",), [289.5, 10], {"standard_name": "longitude"}),
    "y": (("station",), [42.0, -5], {"standard_name": "latitude"}),
}
HOURS = {"standard_name": "time", "units": "hours since 2021-06-16 09:00:00 +09:00"}
KELVIN = {"standard_name": "sea_water_temperature", "units": "K"}
BY_TIME = {"t": (("t",), [0, 1.5], HOURS)}
GEOMETRIES = {
    "orthogonal": {
        **BY_TIME,
        "w": (("t", "station"), [[283.15, 293.15], [284.15, 294.15]], KELVIN),
    },
    "contiguous": {
        "size": (("station",), [2, 2], {"sample_dimension": "obs"}),
        "t": (("obs",), [0, 1.5, 0, 1.5], HOURS),
        "w": (("obs",), [283.15, 284.15, 293.15, 294.15], KELVIN),
    },
    "indexed": {
        "index": (("obs",), [1, 0, 0, 1], {"instance_dimension": "station"}),
        "t": (("obs",), [0, 0, 1.5, 1.5], HOURS),
        "w": (("obs",), [293.15, 283.15, 284.15, 294.15], KELVIN),
    },
    "levels": {
        **BY_TIME,
        "depth": (("depth",), [30, 0.5], {}),
        "w": (
            ("station", "t", "depth"),
            [[[277, 283.15], [277, 284.15]], [[277, 293.15], [277, 294.15]]],
            KELVIN,
        ),
    },
}


@pytest.fixture
def netcdf(tmp_path):
    def write(variables):
        with netCDF4.Dataset(tmp_path / "buoys.nc", "w") as dataset:
            for name, (dimensions, values, attributes) in variables.items():
                values = np.asarray(values)
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                variable = dataset.createVariable(name, values.dtype, dimensions)
                variable.setncatts(attributes)
                variable[...] = values
        return tmp_path / "buoys.nc"

    return write


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_cf_sampling_geometries(geometry, insitu, netcdf):
    frame = insitu(netcdf(STATIONS | GEOMETRIES[geometry]))
    assert frame[["station", "time", "lon", "lat", "insitu_c"]].to_numpy().tolist() == [
        ["north", "2021-06-16T00:00:00Z", -70.5, 42, 10],
        ["north", "2021-06-16T01:30:00Z", -70.5, 42, 11],
        ["south", "2021-06-16T00:00:00Z", 10, -5, 20],
        ["south", "2021-06-16T01:30:00Z", 10, -5, 21],
    ]


def test_flags_and_a_wind_on_its_own_level(insitu, netcdf):
    on_levels = ("t", "DEPTH")
    path = netcdf(
        {
            **BY_TIME,
            "lon": ((), 5.0, {}),
            "lat": ((), 6.0, {}),
            "DEPH": (("DEPTH",), [-3, 1], {}),
            "TEMP": (on_levels, [[np.nan, 15], [np.nan, 16]], {"units": "degrees_C"}),
            "TEMP_QC": (on_levels, [[9, 1], [9, 4]], {}),
            "WSPD": (on_levels, [[7, np.nan], [8, np.nan]], {"units": "m s-1"}),
        }
    )
    assert insitu(path)[["station", "lon", "wind_ms", "qc"]].to_numpy().tolist() == [
        ["buoys", 5, 7, "spot"],
        ["buoys", 5, 8, "provider"],
    ]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (BY_TIME, "--column temperature=VARIABLE"),
        ({**BY_TIME, "a": (("t",), [1, 2], KELVIN), "b": (("t",), [1, 2], KELVIN)}, "several"),
        ({**BY_TIME, "w": (("t", "probe"), np.ones((2, 2)), KELVIN)}, "along 'probe'"),
        (
            {"t": (("t",), [0], HOURS | {"calendar": "360_day"}), "w": (("t",), [290], KELVIN)},
            "360",
        ),
        (
            {
                **BY_TIME,
                "lon": (("lon",), [1, 2], {}),
                "lat": (("lat",), [1, 2], {}),
                "w": (("t", "lat", "lon"), np.ones((2, 2, 2)), KELVIN),
            },
            "is a grid",
        ),
    ],
)
def test_refusals(variables, message, netcdf, refusal, tmp_path):
    assert message in refusal("insitu", netcdf(variables), "--out", tmp_path / "o")


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.9])
def test_a_download_that_broke_off_is_refused(share, refusal, saved, tmp_path):
    whole = data_path("insitu", "GL_TS_DC_2300691.nc").read_bytes()
    cut = saved(whole[: int(share * len(whole))], "cut.nc")
    assert "Download it again" in refusal("insitu", cut, "--out", tmp_path / "o")
