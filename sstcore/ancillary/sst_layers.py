"""Opens the SST variable of a NetCDF or GeoTIFF file. A Lambda has only GDAL to do it with."""

import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from sstcore.ancillary.download import Readable
from sstcore.ancillary.sst_metadata import cf_time, says_climatology
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.gdal import gdal_options, gdal_path

VARIABLES = ("analysed_sst", "sst", "sea_surface_temperature")
ERROR_VARIABLES = ("analysis_error", "err")
_STEPS_IN_A_YEAR = (12, 365, 366)
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
# GDAL's NetCDF and HDF5 drivers lock apart, but share one HDF5 library, which is not thread-safe.
_lock = threading.Lock()
_IRREGULAR = "it has no regular grid of longitudes and latitudes"


@dataclass(frozen=True)
class Layers:
    """`bands` are the dataset's SST fields, each with its time if the file has a time axis."""

    dataset: Any
    transform: Affine
    crs: CRS | None
    attributes: Mapping[str, str]
    bands: Mapping[int, datetime | None]
    is_climatology: bool = False
    """Then the bands have no times, and are the months or days of the year in order, or one."""
    zero_may_be_missing: bool = False


@contextmanager
def open_layers(file: Readable, variables: Sequence[str] = VARIABLES) -> Iterator[Layers]:
    """Raises ValueError, with a clause that says why, if the file holds no SST grid."""
    path = file.location
    if is_remote(path):
        path = f"/vsis3/{path[5:]}" if path.lower().startswith("s3://") else gdal_path(path)
    # GDAL would otherwise remember a failed read, or a file since replaced, until the process ends.
    uncached = {"CPL_VSIL_CURL_NON_CACHED": "/vsicurl/:/vsis3/"}
    with _lock, rasterio.Env(**gdal_options(file.location) | uncached):
        if file.format == "GeoTIFF":
            with _open(path, driver="GTiff") as dataset:
                if not dataset.crs:
                    raise ValueError("it names no coordinate system")
                yield _georeferenced(dataset)
        elif is_remote(file.location):
            # GDAL's NetCDF driver reads URLs only through userfaultfd, which few systems allow.
            with _hdf5(path, *variables) as dataset:
                yield _with_axes(dataset, path)
        else:
            with _open(f'NETCDF:"{path}":{_variable(path, variables)}') as dataset:
                layers = _georeferenced(dataset)
                yield _checked_for_length(layers) if file.format == "NetCDF-3" else layers


def _open(path: str, **options: str) -> Any:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(path, sharing=False, **options)


def _variable(path: str, variables: Sequence[str]) -> str:
    with _open(f'NETCDF:"{path}"') as container:
        names = [name.rpartition(":")[2] for name in container.subdatasets]
        if container.count:
            names = [container.tags(1).get("NETCDF_VARNAME", "")]
        standard = {name: container.tags().get(f"{name}#standard_name", "") for name in names}
    by_name = {name.rpartition("/")[2].lower(): str(name) for name in reversed(names)}
    found = [by_name[wanted] for wanted in variables if wanted in by_name]
    if variables == VARIABLES:
        found += [by_name["band1"]] if "band1" in by_name else []
        found += [
            name for name in names if re.fullmatch("sea_surface.*temperature", standard[name])
        ]
    if found:
        return found[0]
    raise ValueError(f"it has no variable analysed_sst or sst, only: {', '.join(names[:12])}")


def _georeferenced(dataset: Any) -> Layers:
    crs = CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise ValueError(_IRREGULAR)
    if not (crs and crs.is_projected):
        if max(abs(dataset.bounds.top), abs(dataset.bounds.bottom)) > 90 + abs(dataset.res[1]):
            raise ValueError(_IRREGULAR)
        crs = None
    # gdal_translate keeps a NetCDF's attributes in a GeoTIFF, under the same names.
    tags = {key.removeprefix("NC_GLOBAL#"): value for key, value in dataset.tags().items()}
    named = [
        band
        for band, description in zip(dataset.indexes, dataset.descriptions, strict=True)
        if (description or "").lower() in VARIABLES
    ]
    bands = list(named or dataset.indexes)
    axes = [key[11:] for key in dataset.tags(bands[0]) if key.startswith("NETCDF_DIM_")]
    axis = next((axis for axis in axes if " since " in tags.get(f"{axis}#units", "")), None)
    values = [dataset.tags(band).get(f"NETCDF_DIM_{axis}") for band in bands]
    of_axis = {k.partition("#")[2]: v for k, v in tags.items() if k.startswith(f"{axis}#")}
    undated = Layers(dataset, dataset.transform, crs, tags, dict.fromkeys(bands))
    return _with_times(undated, values, of_axis)


def _with_times(layers: Layers, values: Sequence[Any], axis: Mapping[str, str]) -> Layers:
    """`axis` holds the attributes of the time axis, if there is one, and `values` its values."""
    bands, times, fault = list(layers.bands), [], None
    try:
        if (calendar := axis.get("calendar", "standard").lower()) not in _CALENDARS:
            raise ValueError(f"its calendar is {calendar}")
        times = [cf_time(value, axis.get("units", "")) for value in values] if axis else []
    except ValueError as error:
        fault = error
    titles = layers.attributes.get("title", ""), layers.dataset.tags(bands[0]).get("long_name", "")
    said = "climatology" in axis or says_climatology(*titles)
    # Many climatologies are known only by their year, such as the year 1, or by having none.
    has_no_year = not times or times[0].year < 1900
    fills_a_year = len(bands) in _STEPS_IN_A_YEAR
    if (said and (fills_a_year or len(bands) == 1)) or (has_no_year and fills_a_year):
        if not has_no_year:
            bands.sort(key=dict(zip(bands, (f"{t:%m%d}" for t in times), strict=True)).__getitem__)
        return replace(layers, bands=dict.fromkeys(bands), is_climatology=True)
    if said:
        raise ValueError(f"it is a climatology of {len(bands)} steps, and not of months or days")
    if fault:
        raise fault
    if max(len(set(times)), 1) < len(bands):
        raise ValueError(
            f"it has {len(bands)} layers that neither a time nor the name sst tells apart"
        )
    return replace(layers, bands=dict(zip(bands, times, strict=True))) if times else layers


def _checked_for_length(layers: Layers) -> Layers:
    """A NetCDF-3 file that was cut short reads as zeros, which MUR's packing turns into 25 °C."""
    dataset = layers.dataset
    for row in (0, dataset.height - 1):
        if not dataset.read(dataset.count, window=((row, row + 1), (0, dataset.width))).any():
            raise ValueError("it ends in zeros, as a download does that was cut short")
    return replace(layers, zero_may_be_missing=True)


def _with_axes(dataset: Any, path: str) -> Layers:
    """The HDF5 driver knows nothing of coordinates, so they are read by their usual names."""
    (lon, _), (lat, _) = _axis(path, "lon", "longitude"), _axis(path, "lat", "latitude")
    times, of_axis = _axis(path, "time")
    if (len(times), len(lat), len(lon)) != (dataset.count, dataset.height, dataset.width):
        raise ValueError("its dimensions are not time, lat, lon")
    (west, step_x), (first_y, step_y) = _edge_and_step(lon), _edge_and_step(lat)
    transform = Affine(step_x, 0, west, 0, step_y, first_y)
    undated = Layers(dataset, transform, None, dataset.tags(), dict.fromkeys(dataset.indexes))
    return _with_times(undated, times.tolist(), of_axis)


def _hdf5(path: str, *names: str) -> Any:
    for name in names:
        with suppress(RasterioError):
            return _open(f'HDF5:"{path}"://{name}')
    # If the file itself opens, the fault is not the network's.
    _open(path, driver="HDF5").close()
    raise ValueError(f"it has no variable {' or '.join(names)}")


def _axis(path: str, *names: str) -> tuple[NDArray[np.float64], dict[str, str]]:
    with _hdf5(path, *names) as axis:
        return axis.read(1).ravel().astype(np.float64), axis.tags(1)


def _edge_and_step(centres: NDArray[np.float64]) -> tuple[float, float]:
    # The coordinates are float32, in which MUR's -179.99 is -179.990005.
    first, last = (float(str(np.float32(centres[end]))) for end in (0, -1))
    step = (last - first) / max(len(centres) - 1, 1)
    if not np.abs(centres - np.linspace(first, last, len(centres))).max() < abs(step) / 10:
        raise ValueError(_IRREGULAR)
    return first - step / 2, step
