"""Readings from NetCDF: OceanSITES and Copernicus files, and CF's discrete sampling geometries."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.errors import InputError, nearest_hint, require_extra
from sstcore.formats.tables.numbers import is_number, parse_number
from sstcore.formats.tables.table import tidy_text
from sstcore.validation.insitu import units, verdicts
from sstcore.validation.insitu.options import ReadOptions
from sstcore.validation.insitu.readings import readings_frame
from sstcore.validation.quantities import DEPTH, WIND, Quantity, possible_wind, without_codes

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
MAX_VALUES = 20_000_000

# For each role: CF standard names, then variable names, the surest first.
_NAMES = {
    "temperature": (
        ("sea_surface_temperature", "sea_water_temperature"),
        ("temp", "sst", "wtmp", "sea_surface_temperature", "water_temperature", "temperature"),
    ),
    "time": (("time",), ("time", "juld")),
    "lon": (("longitude",), ("longitude", "lon")),
    "lat": (("latitude",), ("latitude", "lat")),
    "depth": (("depth", "sea_water_pressure"), ("deph", "depth", "z", "pres")),
    "wind": (("wind_speed",), ("wspd", "wind_spd", "wind_speed")),
    "station": ((), ("station", "station_name", "station_id")),
}
_STATION_ATTRIBUTES = ("platform_code", "wmo_platform_code", "station", "station_id", "site_code")
# OceanSITES gives positions dimensions of their own, which run along time.
_ALONG_TIME = ("LATITUDE", "LONGITUDE", "POSITION")
_LARGEST_OFFSET_S = 1e12


def read_netcdf(data: bytes, name: str, options: ReadOptions) -> pd.DataFrame:
    require_extra("validation", f"Reading {name}", "netCDF4")
    import netCDF4

    try:
        with netCDF4.Dataset("insitu.nc", memory=data) as dataset:
            return _File(dataset, name, options.columns).readings(options)
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is not readable as CF NetCDF ({error}). Download it again, or export CSV."
        ) from None


class _File:
    def __init__(self, dataset: Any, name: str, chosen: Mapping[str, str]) -> None:
        self.dataset, self.name, self.chosen = dataset, name, chosen
        self.temperature = self._require("temperature")
        self.time = self._require("time")
        if math.prod(self.temperature.shape) > MAX_VALUES:
            raise InputError(f"{name} has over {MAX_VALUES:,} temperatures. Cut out a part of it.")

    def readings(self, options: ReadOptions) -> pd.DataFrame:
        lon, lat, depth, wind = map(self._find, ("lon", "lat", "depth", "wind"))
        self._check_layout(lon, lat, depth)
        extra: dict[str, Any] = {}
        if lon is not None and lat is not None:
            east, north = self._numbers(lon), self._numbers(lat)
            real = (np.abs(east) <= 360) & (np.abs(north) <= 90)
            extra["lon"] = np.where(real, np.where(east > 180, east - 360, east), np.nan).round(7)
            extra["lat"] = np.where(real, north, np.nan)
        if depth is not None:
            extra["depth_m"] = np.abs(_converted(self._numbers(depth), depth, DEPTH))
        if wind is not None and set(self._dimensions(wind)) <= set(self.temperature.dimensions):
            speeds = self._on_every_level(self._numbers(wind), lon)
            extra["wind_ms"] = possible_wind(_converted(without_codes(speeds), wind, WIND))
        values = self._numbers(self.temperature)
        codes = [parse_number(code) for code in options.missing if is_number(code)]
        values[np.isin(values, codes)] = np.nan
        stated = units.stated_unit(str(getattr(self.temperature, "units", "")))
        return readings_frame(
            time=self._times(),
            insitu_c=units.to_celsius(values, stated, options.unit, self.name),
            station=self._stations(),
            qc=np.where(self._marked_bad(), verdicts.PROVIDER, ""),
            **extra,
        )

    def _find(self, role: str) -> Any:
        variables = self.dataset.variables
        if role in self.chosen:
            if self.chosen[role] not in variables:
                hint = nearest_hint(self.chosen[role], variables)
                raise InputError(f"{self.name} has no variable '{self.chosen[role]}'. {hint}")
            return variables[self.chosen[role]]
        standard_names, names = _NAMES[role]
        by_name = [v for name in names for key, v in variables.items() if key.lower() == name]
        for standard_name in standard_names:
            found = [v for v in variables.values() if _says(v, "standard_name", standard_name)]
            found = [v for v in by_name if v in found][:1] or found
            if len(found) > 1 and role == "temperature":
                raise InputError(
                    f"{self.name} has several temperatures: {', '.join(v.name for v in found)}. "
                    "Choose one with --column temperature=VARIABLE."
                )
            if found:
                return found[0]
        return by_name[0] if by_name else None

    def _require(self, role: str) -> Any:
        variable = self._find(role)
        if variable is None:
            raise InputError(
                f"{self.name} has no {role} among {', '.join(list(self.dataset.variables)[:30])}. "
                f"Name it with --column {role}=VARIABLE."
            )
        return variable

    def _dimensions(self, variable: Any) -> list[str]:
        """Those that are longer than one."""
        names = []
        for name, size in zip(variable.dimensions, variable.shape, strict=True):
            is_foreign = name in _ALONG_TIME and name not in self.temperature.dimensions
            if size != 1:
                names.append(self.time.dimensions[0] if is_foreign else name)
        return names

    def _check_layout(self, lon: Any, lat: Any, depth: Any) -> None:
        if lon is not None and lat is not None and self._dimensions(lon) != self._dimensions(lat):
            raise InputError(f"{self.name} is a grid, not in-situ readings. Give a station's file.")
        placing = [v for v in (self.time, lon, lat, depth, self._labels()) if v is not None]
        placed = {name for variable in placing for name in self._dimensions(variable)}
        for name in set(self._dimensions(self.temperature)) - placed:
            raise InputError(
                f"{self.name} has temperatures along '{name}', which is no time, station or depth. "
                "Name the depths with --column depth=VARIABLE."
            )

    def _spread(self, values: NDArray[Any], dimensions: list[str]) -> NDArray[Any]:
        """A value for each temperature, in the order of the flattened temperatures."""
        wanted = self._dimensions(self.temperature)
        values = values.reshape([size for size in values.shape if size != 1])
        if len(dimensions) == 1 and dimensions[0] not in wanted:
            return values[self._ragged_index(dimensions[0])]
        values = values.transpose([dimensions.index(name) for name in wanted if name in dimensions])
        sizes = [len(self.dataset.dimensions[name]) for name in wanted]
        shape = [
            size if name in dimensions else 1 for name, size in zip(wanted, sizes, strict=True)
        ]
        return np.broadcast_to(values.reshape(shape), sizes).flatten()

    def _ragged_index(self, instance: str) -> NDArray[np.intp]:
        """The station of each reading, in CF's indexed and contiguous ragged arrays."""
        for variable in self.dataset.variables.values():
            if _says(variable, "instance_dimension", instance):
                return np.asarray(variable[:], np.intp)
            if variable.dimensions == (instance,) and hasattr(variable, "sample_dimension"):
                counts = np.asarray(variable[:], np.intp)
                if counts.sum() == math.prod(self.temperature.shape):
                    return np.repeat(np.arange(len(counts)), counts)
        raise ValueError(f"nothing ties its temperatures to the dimension '{instance}'")

    def _numbers(self, variable: Any) -> NDArray[np.float64]:
        if math.prod(variable.shape) > MAX_VALUES:
            raise ValueError(f"{variable.name} has over {MAX_VALUES:,} values")
        stored = np.ma.asarray(variable[...])
        values = np.ma.filled(stored.astype(np.float64), np.nan)
        if stored.dtype == np.float32 and variable is not self.time:
            # Otherwise 27.54 would come out as 27.540000915527344.
            values = np.round(values, 5)
        return self._spread(values, self._dimensions(variable))

    def _on_every_level(self, speeds: NDArray[np.float64], lon: Any) -> NDArray[np.float64]:
        """OceanSITES stores the wind on a level of its own, where there is no temperature."""
        dimensions = self._dimensions(self.temperature)
        others = self._dimensions(self.time) + ([] if lon is None else self._dimensions(lon))
        levels = tuple(axis for axis, name in enumerate(dimensions) if name not in others)
        shaped = speeds.reshape([len(self.dataset.dimensions[name]) for name in dimensions])
        return np.broadcast_to(np.fmax.reduce(shaped, levels, keepdims=True), shaped.shape).ravel()

    def _times(self) -> NDArray[np.datetime64]:
        import netCDF4

        calendar = getattr(self.time, "calendar", "standard").lower()
        if calendar not in ("standard", "gregorian", "proleptic_gregorian"):
            raise ValueError(f"its calendar is {calendar}")
        first_steps: Any = netCDF4.num2date([0, 1], self.time.units, calendar)
        origin, after_one = first_steps
        origin_s = netCDF4.date2num(origin, "seconds since 1970-01-01", calendar)
        seconds = origin_s + self._numbers(self.time) * (after_one - origin).total_seconds()
        real = np.abs(seconds) < _LARGEST_OFFSET_S
        times = np.where(real, seconds, 0).round().astype(np.int64).astype("datetime64[s]")
        return np.where(real, times, np.datetime64("NaT", "s"))

    def _labels(self) -> Any:
        for variable in self.dataset.variables.values() if "station" not in self.chosen else ():
            if any(_says(variable, "cf_role", role) for role in ("timeseries_id", "trajectory_id")):
                return variable
        return self._find("station")

    def _stations(self) -> Any:
        import netCDF4

        variable = self._labels()
        if variable is None:
            names = (tidy_text(str(getattr(self.dataset, key, ""))) for key in _STATION_ATTRIBUTES)
            return next(filter(None, names), "")
        variable.set_auto_chartostring(False)
        labels, dimensions = np.asarray(variable[...]), self._dimensions(variable)
        if labels.dtype == "S1":
            dimensions = [name for name in dimensions if name != variable.dimensions[-1]]
            labels = netCDF4.chartostring(labels)
        tidied = np.array([tidy_text(str(label)) for label in labels.ravel()], dtype=object)
        return self._spread(tidied.reshape(labels.shape), dimensions)

    def _marked_bad(self) -> NDArray[np.bool_]:
        own = self.temperature.name.lower()
        names = (f"{own}_qc", f"{own}_qc_agg", f"{own}_quality_control", "time_qc", "position_qc")
        bad = np.zeros(math.prod(self.temperature.shape), bool)
        for name, variable in self.dataset.variables.items():
            if name.lower() in names and np.issubdtype(variable.dtype, np.number):
                bad |= np.isin(self._numbers(variable), verdicts.BAD_PROVIDER_FLAGS)
        return bad


def _says(variable: Any, attribute: str, value: str) -> bool:
    return str(getattr(variable, attribute, "")) == value


def _converted(values: Any, variable: Any, quantity: Quantity) -> Any:
    unit = quantity.mentioned(str(getattr(variable, "units", "")))
    return unit.convert(values) if unit else values
