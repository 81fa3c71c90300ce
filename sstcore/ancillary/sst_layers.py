"""Opens the SST variable of a NetCDF or GeoTIFF file. A Lambda has only GDAL to do it with."""

import threading
import warnings
from collections.abc import Iterator, Mapping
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
from sstcore.ancillary.sst_metadata import cf_time
from sstcore.runtime.gdal import gdal_options
from sstcore.runtime.remote import is_remote

VARIABLES = ("analysed_sst", "sst", "sea_surface_temperature")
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
    zero_may_be_missing: bool = False


@contextmanager
def open_layers(file: Readable) -> Iterator[Layers]:
    """Raises ValueError, with a clause that says why, if the file holds no SST grid."""
    path = file.location
    if is_remote(path):
        path = f"/vsis3/{path[5:]}" if path.lower().startswith("s3://") else f"/vsicurl/{path}"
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
            with _hdf5(path, *VARIABLES) as dataset:
                yield _with_axes(dataset, path)
        else:
            with _open(f'NETCDF:"{path}":{_variable(path)}') as dataset:
                layers = _georeferenced(dataset)
                yield _checked_for_length(layers) if file.format == "NetCDF-3" else layers


def _open(path: str, **options: str) -> Any:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return rasterio.open(path, sharing=False, **options)


def _variable(path: str) -> str:
    with _open(f'NETCDF:"{path}"') as container:
        names = [name.rpartition(":")[2] for name in container.subdatasets]
        if container.count:
            names = [container.tags(1).get("NETCDF_VARNAME", "")]
        standard = {name: container.tags().get(f"{name}#standard_name", "") for name in names}
    for wanted in (*VARIABLES, "band1"):
        for name in names:
            if name.rpartition("/")[2].lower() == wanted:
                return str(name)
    for name in names:
        if standard[name].startswith("sea_surface") and standard[name].endswith("temperature"):
            return str(name)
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
    bands = {band: _band_time(dataset.tags(band), tags) for band in named or dataset.indexes}
    if len(set(bands.values())) < len(bands):
        raise ValueError(
            f"it has {len(bands)} layers that neither a time nor the name sst tells apart"
        )
    return Layers(dataset, dataset.transform, crs, tags, bands)


def _checked_for_length(layers: Layers) -> Layers:
    """A NetCDF-3 file that was cut short reads as zeros, which MUR's packing turns into 25 °C."""
    dataset = layers.dataset
    for row in (0, dataset.height - 1):
        if not dataset.read(dataset.count, window=((row, row + 1), (0, dataset.width))).any():
            raise ValueError("it ends in zeros, as a download does that was cut short")
    return replace(layers, zero_may_be_missing=True)


def _band_time(band_tags: Mapping[str, str], tags: Mapping[str, str]) -> datetime | None:
    for key, value in band_tags.items():
        axis = key.removeprefix("NETCDF_DIM_")
        if axis != key and " since " in (units := tags.get(f"{axis}#units", "")):
            calendar = tags.get(f"{axis}#calendar", "standard").lower()
            if calendar not in ("standard", "gregorian", "proleptic_gregorian"):
                raise ValueError(f"its calendar is {calendar}")
            return cf_time(value, units)
    return None


def _with_axes(dataset: Any, path: str) -> Layers:
    """The HDF5 driver knows nothing of coordinates, so they are read by their usual names."""
    (lon, _), (lat, _) = _axis(path, "lon", "longitude"), _axis(path, "lat", "latitude")
    times, units = _axis(path, "time")
    if (len(times), len(lat), len(lon)) != (dataset.count, dataset.height, dataset.width):
        raise ValueError("its dimensions are not time, lat, lon")
    (west, step_x), (first_y, step_y) = _edge_and_step(lon), _edge_and_step(lat)
    bands = {band: cf_time(value, units) for band, value in enumerate(times.tolist(), 1)}
    return Layers(dataset, Affine(step_x, 0, west, 0, step_y, first_y), None, dataset.tags(), bands)


def _hdf5(path: str, *names: str) -> Any:
    for name in names:
        with suppress(RasterioError):
            return _open(f'HDF5:"{path}"://{name}')
    # If the file itself opens, the fault is not the network's.
    _open(path, driver="HDF5").close()
    raise ValueError(f"it has no variable {' or '.join(names)}")


def _axis(path: str, *names: str) -> tuple[NDArray[np.float64], str]:
    with _hdf5(path, *names) as axis:
        return axis.read(1).ravel().astype(np.float64), axis.tags(1).get("units", "")


def _edge_and_step(centres: NDArray[np.float64]) -> tuple[float, float]:
    # The coordinates are float32, in which MUR's -179.99 is -179.990005.
    first, last = (float(str(np.float32(centres[end]))) for end in (0, -1))
    step = (last - first) / max(len(centres) - 1, 1)
    if not np.abs(centres - np.linspace(first, last, len(centres))).max() < abs(step) / 10:
        raise ValueError(_IRREGULAR)
    return first - step / 2, step
