"""Writes a cube as NetCDF or Zarr, and a table of series as NetCDF."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from dask.callbacks import Callback

from sstcore.analysis.watching import Progress, unwatched
from sstcore.errors import InputError, StoreError, require_extra
from sstcore.formats.tables.writing import check_output, promised_format, replacing
from sstcore.products.dataset import CONVENTIONS, TIME_ATTRIBUTES

_LIBRARIES = {".nc": ["netCDF4"], ".zarr": ["zarr"], ".parquet": ["pyarrow", "stac_geoparquet"]}
_TIME_ENCODING = {
    "units": "seconds since 1970-01-01",
    "calendar": "standard",
    "dtype": "float64",
    "_FillValue": None,
}
_NETCDF_CHUNK_PX = 512
_CELSIUS = {"units": "degree_Celsius", "units_metadata": "temperature: on_scale"}
_KELVIN = {"units": "K", "units_metadata": "temperature: difference"}
_ABOUT_COLUMNS = {
    "time": TIME_ATTRIBUTES,
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}


def export_format(path: str) -> str:
    """Refuses, before any work, a name that cannot or must not be written."""
    suffix, target = promised_format(path), Path(path)
    if suffix not in _LIBRARIES:
        raise InputError(f"--out {path}: end its name in .nc, .zarr or .parquet.")
    if suffix == ".zarr" and target.exists():
        marks = (target / name for name in (".zgroup", "zarr.json"))
        if not target.is_dir() or (any(target.iterdir()) and not any(map(Path.exists, marks))):
            raise InputError(f"{path} exists and is no Zarr store. Move it, or name another.")
    else:
        check_output(path)
    require_extra("export", f"Writing {suffix}", *_LIBRARIES[suffix])
    return suffix


def write_cube(cube: xr.Dataset, path: str, readers: int, progress: Progress = unwatched) -> None:
    """A chunk at a time, as floats, so that no reader can forget to unpack them."""
    cube = cube.copy()
    for name, variable in cube.variables.items():
        if name in cube.coords:
            variable.encoding |= _TIME_ENCODING if name == "time" else {"_FillValue": None}
    with _writing(path) as partial:
        if promised_format(path) == ".zarr":
            # Version 2 is the one that GDAL, QGIS and R all read.
            writes = cube.to_zarr(partial, zarr_format=2, consolidated=True, compute=False)
        else:
            for layer in cube.data_vars.values():
                sides = (min(side, _NETCDF_CHUNK_PX) for side in layer.shape[1:])
                layer.encoding |= {"zlib": True, "complevel": 1, "chunksizes": (1, *sides)}
            writes = cube.to_netcdf(partial, engine="netcdf4", compute=False)
        # A pool of its own, so that after a failure nothing still writes to what is cleared away.
        with ThreadPoolExecutor(readers) as pool, _Watching(progress):
            writes.compute(scheduler=pool, optimize_graph=False)


def write_series(table: pd.DataFrame, path: str, title: str) -> None:
    """As CF point data: a variable for each column, along the dimension `row`."""
    series = xr.Dataset(attrs={**CONVENTIONS, "title": title, "featureType": "point"})
    for name in table.columns:
        column = table[name]
        if name == "time":
            column = column.dt.tz_convert(None).dt.floor("s")
        values = column.to_numpy(float) if name == "quality" else column.to_numpy()
        units = {"_c": _CELSIUS, "_k": _KELVIN}.get(name[-2:], {})
        series[name] = "row", values, {"long_name": name, **units, **_ABOUT_COLUMNS.get(name, {})}
    series["time"].encoding |= _TIME_ENCODING
    with _writing(path) as partial:
        series.set_coords(["time", "lon", "lat"]).to_netcdf(partial, engine="netcdf4")


@contextmanager
def _writing(path: str) -> Iterator[Path]:
    try:
        with replacing(path) as partial:
            yield partial
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise StoreError(
            f"could not write {path} ({error}). The disk may be full: free some space there."
        ) from error


class _Watching(Callback):
    """Steps a progress bar as Dask finishes its tasks."""

    def __init__(self, progress: Progress) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._steps: Iterator[int] = iter(())
        self._progress = progress

    def _start_state(self, _: object, state: dict[str, Any]) -> None:
        total = len(state["ready"]) + len(state["waiting"])
        self._steps = iter(self._progress(range(total), "step", total))

    def _posttask(self, *_: object) -> None:
        next(self._steps, None)

    def _finish(self, *_: object) -> None:
        self._steps = iter(())  # which clears the bar away
