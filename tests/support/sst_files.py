"""Synthetic SST analyses, and the places of the real ones."""

import re
from datetime import UTC, datetime
from urllib.parse import unquote

import netCDF4
import numpy as np
import rasterio
from affine import Affine

from tests.support.http import Reply, Server

OISST = "oisst-avhrr-v02r01.20260701.nc"
MUR25 = "20181231090000-JPL-L4_GHRSST-SSTfnd-MUR25-GLOB-v02.0-fv04.2.nc"
OISST_TIME = datetime(2026, 7, 1, 15, 30, tzinfo=UTC)
MUR25_TIME = datetime(2018, 12, 31, 15, 30, tzinfo=UTC)
GHRSST_EPOCH = datetime(1981, 1, 1, tzinfo=UTC)


def write_ghrsst(
    path,
    lon,
    lat,
    sst_c,
    times,
    *,
    where=np.s_[:],
    name="analysed_sst",
    form="NETCDF4",
    chunk=(255, 511),
    **attributes,
):
    """Packed like MUR. `sst_c` fills the part `where` of (time, lat, lon); NaN is land."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(attributes)
        seconds = [(time - GHRSST_EPOCH).total_seconds() for time in times]
        for axis, values, kind, units in (
            ("time", seconds, "i4", "seconds since 1981-01-01 00:00:00 UTC"),
            ("lat", lat, "f4", "degrees_north"),
            ("lon", lon, "f4", "degrees_east"),
        ):
            file.createDimension(axis, len(values))
            file.createVariable(axis, kind, (axis,))[:] = values
            file[axis].units = units
        chunks = {"zlib": True, "chunksizes": (1, *np.minimum(chunk, (len(lat), len(lon))))}
        sst = file.createVariable(
            name,
            "i2",
            ("time", "lat", "lon"),
            fill_value=-32768,
            **(chunks if form == "NETCDF4" else {}),
        )
        sst.setncatts({"units": "kelvin", "scale_factor": 0.001, "add_offset": 298.15})
        sst.set_auto_maskandscale(False)
        sst[where] = np.nan_to_num(np.round((np.asarray(sst_c) - 25) * 1000), nan=-32768)
    return str(path)


def write_geotiff(path, values, transform=None, crs="EPSG:4326", nodata=None, **members):
    """By default on a 0.25° grid from 75° W, 42° N. `members` are set on the dataset."""
    values = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = values.shape
    transform = transform or Affine(0.25, 0, -75, 0, -0.25, 42)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, values.dtype, nodata, tiled=True
    ) as file:
        file.write(values)
        for name, value in members.items():
            setattr(file, name, value)
    return str(path)


def netcdf_bytes(lon, lat, sst_c, time, name="analysed_sst", error_k=None, **attributes):
    """A day in °C as NetCDF-3, laid out as ERDDAP's replies are. NaN is land."""
    file = netCDF4.Dataset("day", "w", format="NETCDF3_CLASSIC", memory=1)
    file.setncatts(attributes)
    for axis, values, kind, units in (
        ("time", [time.timestamp()], "f8", "seconds since 1970-01-01T00:00:00Z"),
        ("latitude", lat, "f4", "degrees_north"),
        ("longitude", lon, "f4", "degrees_east"),
    ):
        file.createDimension(axis, len(values))
        file.createVariable(axis, kind, (axis,))[:] = values
        file[axis].units = units
    for variable, values in ((name, sst_c), ("err", error_k)):
        if values is not None:
            field = file.createVariable(variable, "f4", tuple(file.dimensions), fill_value=-999)
            field.units = "degree_C"
            field[:] = np.nan_to_num(np.broadcast_to(values, field.shape), nan=-999)
    return bytes(file.close())


class Oisst(Server):
    """NOAA's bucket, with synthetic days. Put its `url` in THERMOSHORE_OISST_URL."""

    def __init__(self, site=(129.45, 35.7), half_deg=3):
        super().__init__()
        self.lon, self.lat = (
            np.floor(middle) + np.arange(0.125 - half_deg, half_deg + 1, 0.25) for middle in site
        )
        self.files = {}

    def publish(self, day, sst_c=18.0, preliminary=False, error_k=None):
        """`sst_c` is a number, or an array over `lat` and `lon`."""
        name = f"oisst-avhrr-v02r01.{day:%Y%m%d}{'_preliminary' if preliminary else ''}.nc"
        noon = datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
        data = netcdf_bytes(self.lon, self.lat, sst_c, noon, "sst", error_k)
        self.files[f"/{day:%Y%m}/{name}"] = data

    def respond(self, request):
        data = self.files.get(request.path)
        return Reply(200, data, {"ETag": str(hash(data))}) if data else Reply(404)


class Erddap(Server):
    """Subsets of `sst_c(lon, lat)`. Like ERDDAP, it gives the nearest of its days within them."""

    def __init__(self, days, sst_c, step_deg=0.05, first_deg=-179.975):
        super().__init__()
        self.days, self.sst_c, self.step_deg, self.first_deg = days, sst_c, step_deg, first_deg

    def respond(self, request):
        asked, *edges = re.findall(r"\((.*?)\)", unquote(request.query))
        asked, (south, north, west, east) = datetime.fromisoformat(asked), map(float, edges)
        if not min(self.days) <= asked <= max(self.days) or west < self.first_deg or west > east:
            return Reply(400, b"Error { code=400; }")
        lon, lat = (
            self.first_deg
            + self.step_deg * np.arange(*np.rint((ends - self.first_deg) / self.step_deg + [0, 1]))
            for ends in (np.array([west, east]), np.array([south, north]))
        )
        day = min(self.days, key=lambda day: abs(day - asked))
        return Reply(200, netcdf_bytes(lon, lat, self.sst_c(lon, lat[:, None]), day))
