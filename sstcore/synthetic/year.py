"""The demo's world: a year at one synthetic bay, with a power station, a fish farm and a buoy."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from sstcore.synthetic.spec import LonLat, SceneSpec
from sstcore.synthetic.truth import Truth

AOI = "synthetic-bay"
CONFIG, ZONES, BUOY = "aois.yaml", "zones.geojson", "buoy.csv"
FIRST_PASS = datetime(2024, 1, 7, 1, 58, 30, tzinfo=UTC)
# Two satellites give a pass every 8 days; leaving out every third keeps the demo quick.
PASS_DAYS = [day for day in range(0, 360, 8) if day % 24 != 8]
SHOWPIECE = date(2024, 6, 23)
OVERCAST = (date(2024, 3, 11), date(2024, 7, 9))
SHUTDOWN = (date(2024, 4, 1), date(2024, 4, 30))
HEATWAVE_DAY, HEATWAVE_DAYS, HEATWAVE_K = 262, 12, 2.5
AOI_HALF_M = 5700
BUOY_M = (600.0, 1500.0)
BUOY_NOISE_K, DAILY_SWING_K = 0.1, 0.15
# West, south, east, north, in metres from the site.
ZONES_M = {
    "Outfall": (-3100, -1200, -1900, -200),
    "Fish farm": (-2000, 3200, -800, 4400),
    "Offshore": (3400, 0, 5200, 2400),
}


def scene_specs() -> list[SceneSpec]:
    return [_spec(index, day) for index, day in enumerate(PASS_DAYS)]


def _open_sea_c(time: datetime) -> float:
    day = (time - datetime(time.year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    heatwave = HEATWAVE_K * math.exp(-(((day - HEATWAVE_DAY) / HEATWAVE_DAYS) ** 2))
    return 16.5 + 5.5 * math.cos(math.tau * (day - 225) / 366) + heatwave


def _spec(index: int, day: int) -> SceneSpec:
    time, chance = FIRST_PASS + timedelta(days=day), np.random.default_rng(day)
    summer = max(math.cos(math.tau * (day - 190) / 366), 0)
    shut_down = SHUTDOWN[0] <= time.date() <= SHUTDOWN[1]
    spec = SceneSpec(
        platform="landsat-9" if day % 16 else "landsat-8",
        time=time,
        seed=index,
        sst_c=_open_sea_c(time),
        eddies_k=0.15,
        front_k=chance.uniform(1, 2),
        upwelling_k=2.5 * summer,
        shallows_k=0.5 * summer,
        plume_k=0 if shut_down else chance.uniform(3.3, 4.8),
        plume_heading_deg=chance.uniform(65, 150),
        plume_length_m=chance.uniform(1900, 2800),
        cloud_cover=1 if time.date() in OVERCAST else chance.choice([0, 0, 0.03, 0.08, 0.2, 0.4]),
        thin_cirrus=index % 7 == 3,
    )
    # The air warms and cools ahead of the sea, and each day has its own weather.
    air_c = spec.sst_c - 2 + 2.5 * math.cos(math.tau * (day - 170) / 366) + chance.normal(0, 1)
    vapour = 4.3 * math.exp(0.075 * (air_c - 27.5)) * chance.lognormal(0, 0.15)
    spec = replace(spec, air_c=air_c, water_vapour=vapour)
    if time.date() == SHOWPIECE:
        return replace(spec, cloud_cover=0.04, thin_cirrus=False, plume_heading_deg=100)
    return spec


def write_inputs(folder: Path, specs: Sequence[SceneSpec]) -> None:
    """What a user would bring: a configuration, zones and a buoy's record."""
    spec = specs[0]
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [_ring(spec, *box)]},
        }
        for name, box in ZONES_M.items()
    ]
    zones = {"type": "FeatureCollection", "features": features}
    (folder / ZONES).write_text(json.dumps(zones, indent=1), "utf-8")
    (folder / CONFIG).write_text(_configuration(spec), "utf-8")
    (folder / BUOY).write_text(_buoy_record(specs), "utf-8")


def _rounded(point: LonLat) -> list[float]:
    return [round(degrees, 5) for degrees in point]


def _ring(spec: SceneSpec, west: int, south: int, east: int, north: int) -> list[list[float]]:
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return [_rounded(spec.lonlat(*corner)) for corner in corners]


def _configuration(spec: SceneSpec) -> str:
    south_west, north_east = (_rounded(spec.lonlat(m, m)) for m in (-AOI_HALF_M, AOI_HALF_M))
    return f"""\
version: 1
catalog: scenes/catalog.json
aois:
  - id: {AOI}
    title: Synthetic Bay
    description: A made-up coast with a power station's plume, a front and summer upwelling.
    start: {FIRST_PASS.year}-01-01
    bbox: {south_west + north_east}
    outfall: {_rounded(Truth(spec).outfall)}
    zones: {ZONES}
    alerts:
      - {{zone: Fish farm, above_c: 21}}
    mixing_zone: {{radius_m: 1000, limit_k: 2}}
"""


def _buoy_record(specs: Sequence[SceneSpec]) -> str:
    """Hourly readings that follow the true SST at the buoy from pass to pass, with noise."""
    start = datetime(FIRST_PASS.year, 1, 1, tzinfo=UTC)
    hours = np.arange(366 * 24)
    col, row = (int(index) for index in ~specs[0].pixel_to_local @ BUOY_M)
    pixel = slice(row, row + 1), slice(col, col + 1)
    pass_hours = [(spec.time - start) / timedelta(hours=1) for spec in specs]
    local_k = [Truth(spec, *pixel).sst_c[0, 0] - spec.sst_c for spec in specs]
    times = [start + timedelta(hours=int(hour)) for hour in hours]
    chance = np.random.default_rng(0)
    water_c = (
        np.array([_open_sea_c(time) for time in times])
        + np.interp(hours, pass_hours, local_k)
        + DAILY_SWING_K * np.sin(math.tau * (hours - pass_hours[0]) / 24)
        + chance.normal(0, BUOY_NOISE_K, hours.size)
    )
    wind_ms = np.interp(hours, hours[::12], 7 * chance.weibull(2, hours[::12].size))
    lon, lat = _rounded(specs[0].lonlat(*BUOY_M))
    lines = [
        f"synthetic-buoy,{time:%Y-%m-%dT%H:%M:%SZ},{lon},{lat},{celsius:.2f},{wind:.1f}\n"
        for time, celsius, wind in zip(times, water_c, wind_ms, strict=True)
    ]
    return "station,time,lon,lat,insitu_c,wind_ms\n" + "".join(lines)
