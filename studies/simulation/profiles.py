"""Atmospheres over the open sea: ERA5's to fit on, and RFMIP's to test on."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.constants import g as GRAVITY

from studies.bands import Floats
from studies.inputs import data_path
from studies.simulation.packages import packaged_file

HEIGHTS_KM = np.concatenate(
    [
        [0, 0.1],
        np.arange(0.25, 2, 0.25),
        np.arange(2, 5, 0.5),
        np.arange(5, 10),
        np.arange(10, 20, 2),
        np.arange(20, 50, 5),
    ]
)
"""LOWTRAN takes at most 34 levels, so most are put where the water vapour is."""
_DRY_AIR_J_KG_K = 287.05
_WATER_TO_AIR_MASS = 0.622
_LAPSE_K_KM = 6.5
_LEAST_SEA_SHARE = 0.8
_MOST_ICE_COVER = 0.05
_ICE_FREE_K = 272.0


@dataclass(frozen=True)
class Profile:
    """At `HEIGHTS_KM`."""

    pressure_hpa: Floats
    kelvin: Floats
    humidity: Floats
    """Specific, in kg/kg."""
    sea_k: float

    @property
    def water_vapour(self) -> float:
        """The column, in g/cm²."""
        return float(-np.trapezoid(self.humidity, self.pressure_hpa) * 10 / GRAVITY)

    @property
    def mixing_ratio_g_kg(self) -> Floats:
        return 1000 * self.humidity / (1 - self.humidity)


def _resampled(km: Floats, hpa: Floats, kelvin: Floats, humidity: Floats, sea_k: float) -> Profile:
    """From levels that rise. Below the lowest, the air is well mixed at the standard lapse rate."""
    below_km = np.maximum(km[0] - HEIGHTS_KM, 0)
    scale_height_km = _DRY_AIR_J_KG_K * kelvin[0] / GRAVITY / 1000
    return Profile(
        np.exp(np.interp(HEIGHTS_KM, km, np.log(hpa)) + below_km / scale_height_km),
        np.interp(HEIGHTS_KM, km, kelvin) + _LAPSE_K_KM * below_km,
        np.exp(np.interp(HEIGHTS_KM, km, np.log(humidity))),
        float(sea_k),
    )


def era5_profiles() -> list[Profile]:
    """2 January 1959, on a 5.6° grid."""
    day = xr.load_dataset(packaged_file("neuralgcm", "data/era5_tl31_19590102T00.nc"))
    day = day.sortby("level", ascending=False).transpose("longitude", "latitude", "level")
    is_open_sea = (day.sea_ice_cover < _MOST_ICE_COVER) & (_sea_share(day) >= _LEAST_SEA_SHARE)
    names = ("geopotential", "temperature", "specific_humidity", "sea_surface_temperature")
    columns = (day[name].values[is_open_sea.values] for name in names)
    return [
        _resampled(geopotential / GRAVITY / 1000, day.level.values, kelvin, humidity, sea_k)
        for geopotential, kelvin, humidity, sea_k in zip(*columns, strict=True)
    ]


def _sea_share(day: xr.Dataset) -> xr.DataArray:
    """The ERA5 file has no land mask, and its SST is filled in over land. OISST has one."""
    oisst = xr.load_dataset(data_path("firstguess", "oisst-avhrr-v02r01.20260701.nc"))
    is_sea = oisst.sst.squeeze(drop=True).notnull()
    within_cell = xr.DataArray(np.linspace(-2.5, 2.5, 11), dims="step")
    samples = is_sea.sel(
        lon=(day.longitude + within_cell.rename(step="east")) % 360,
        lat=day.latitude + within_cell.rename(step="north"),
        method="nearest",
    )
    share: xr.DataArray = samples.mean(["east", "north"])
    return share


def rfmip_profiles() -> list[Profile]:
    sites = xr.load_dataset(data_path("physics", "rfmip_profiles.nc"))
    sites = sites.isel(level=slice(None, None, -1), layer=slice(None, None, -1))
    return [_rfmip_profile(sites.isel(site=n)) for n in np.flatnonzero(sites.sst > _ICE_FREE_K)]


def _rfmip_profile(site: xr.Dataset) -> Profile:
    mixing_ratio = _WATER_TO_AIR_MASS * site.water_vapor.values
    humidity = mixing_ratio / (1 + mixing_ratio)
    virtual_k = site.temp_layer.values * (1 + (1 / _WATER_TO_AIR_MASS - 1) * humidity)
    ln_edges, ln_middles = np.log(site.pres_level.values), np.log(site.pres_layer.values)
    km_per_ln = _DRY_AIR_J_KG_K * virtual_k / GRAVITY / 1000
    tops_km = np.cumsum(km_per_ln * -np.diff(ln_edges))
    km = tops_km - km_per_ln * (ln_middles - ln_edges[1:])
    hpa = site.pres_layer.values / 100
    return _resampled(km, hpa, site.temp_layer.values, humidity, float(site.sst))
