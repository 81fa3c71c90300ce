"""Synthetic SST analyses, and the places of the real ones."""

from datetime import UTC, datetime

import netCDF4
import numpy as np
import rasterio
from affine import Affine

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
