"""What a synthetic scene shows, and where and when it was taken."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Literal

from affine import Affine
from pyproj import Transformer

PIXEL_M = 30.0
MIN_SIZE_PX, MAX_SIZE_PX = 32, 9000
TILTED_FROM_PX = 4000
MAX_LAYOUT_M = 12_000.0
TRACK_TILT_RAD = math.radians(13.0)

LonLat = tuple[float, float]


@dataclass(frozen=True)
class SceneSpec:
    """Land lies to the west and sea to the east. Positions are metres east and north of `site`.

    Scenes with the same `site`, `layout_m` and `seed` show the same ground, whatever their grid.
    """

    width: int = 400
    height: int = 400
    site: LonLat = (129.45, 35.7)
    centre_m: tuple[float, float] = (0.0, 0.0)
    utm_zone: int | None = None  # by default the site's own
    layout_m: float | None = None  # the span that the features share; the scene's, up to 12 km
    tilted: bool | None = None  # a tilted swath with fill around it; by default from 4,000 pixels

    platform: Literal["landsat-5", "landsat-7", "landsat-8", "landsat-9"] = "landsat-8"
    path: int = 114
    row: int = 35
    time: datetime = datetime(2024, 6, 15, 1, 58, 30, tzinfo=UTC)
    tier: Literal["T1", "T2", "RT"] = "T1"
    processed: date | None = None  # by default the day of `time`
    night: bool = False
    roll_deg: float = 0.0

    seed: int = 0  # weather, eddies and noise; the coast never changes
    sst_c: float = 18.0
    eddies_k: float = 0.1  # standard deviation of the sea's own texture
    noise_k: float = 0.05  # standard deviation in each thermal band
    striping_k: float = 0.03

    coast: bool = True
    cloud_cover: float = 0.0  # 0 to 1, opaque and flagged
    cloud_discs: tuple[tuple[float, float, float], ...] = ()  # more of it: east, north, radius
    thin_cirrus: bool = False  # a patch in the south-east that the QA band misses
    front_k: float = 0.0  # how much warmer the water is beyond a front in the east
    upwelling_k: float = 0.0  # how much colder it is along the northern coast
    shallows_k: float = 0.0  # how much warmer it is all along the shore
    plume_k: float = 0.0  # the plume's peak excess
    plume_heading_deg: float = 100.0  # clockwise from north
    plume_length_m: float | None = None  # by default a fifth of the layout

    level2: bool = False
    water_vapour: float | None = None  # g/cm²; by default what is usual over such a sea
    air_c: float | None = None  # by default 1.5 K below the sea
    modelled_vapour: float = 1.0  # the share of the real vapour in Level 2's atmosphere
    land_k: float | None = None  # how much warmer the land is; 10 by day and −4 by night
    islands: tuple[tuple[float, float, float, float], ...] = ()  # west, south, east, north
    patches: tuple[tuple[float, float, float, float], ...] = ()  # east, north, σ, kelvin
    streaks: tuple[tuple[float, float, float], ...] = ()  # running north: east, width, kelvin
    low_cloud: tuple[
        tuple[float, float, float, float], ...
    ] = ()  # unflagged: east, north, σ, cover
    cold_line_k: float = 0.0  # a faulty detector of band 10, through the scene's centre

    def __post_init__(self) -> None:
        if not all(MIN_SIZE_PX <= size <= MAX_SIZE_PX for size in (self.width, self.height)):
            raise ValueError(f"width and height must be {MIN_SIZE_PX} to {MAX_SIZE_PX} pixels")
        if not 0 <= self.cloud_cover <= 1:
            raise ValueError("cloud_cover must be 0 to 1")
        if self.time.utcoffset() != UTC.utcoffset(None):
            raise ValueError("time must be in UTC")
        if self.number < 8 and not self.level2:
            raise ValueError(f"{self.platform} needs level2=True")

    @property
    def column_water(self) -> float:
        return self.water_vapour or min(4.3 * math.exp(0.075 * (self.sst_c - 29)), 6.0)

    @property
    def air_temperature_c(self) -> float:
        return self.sst_c - 1.5 if self.air_c is None else self.air_c

    @property
    def sensor_letter(self) -> str:
        return {5: "T", 7: "E"}.get(self.number, "C")

    @property
    def number(self) -> int:
        return int(self.platform[-1])

    @property
    def level(self) -> str:
        return "L2SP" if self.level2 else "L1GT" if self.tier == "T2" else "L1TP"

    @property
    def processed_on(self) -> date:
        return self.processed or self.time.date()

    @property
    def product_id(self) -> str:
        return (
            f"L{self.sensor_letter}{self.number:02}_{self.level}_{self.path:03}{self.row:03}_{self.time:%Y%m%d}_"
            f"{self.processed_on:%Y%m%d}_02_{self.tier}"
        )

    @property
    def scene_id(self) -> str:
        return f"L{self.sensor_letter}{self.number}{self.path:03}{self.row:03}{self.time:%Y%j}LGN00"

    @property
    def sun_elevation_deg(self) -> float:
        return -35.0 if self.night else 55.0

    @property
    def span_m(self) -> float:
        return self.layout_m or min(min(self.width, self.height) * PIXEL_M, MAX_LAYOUT_M)

    @property
    def swath_half_px(self) -> tuple[float, float] | None:
        """Half the swath's size across and along the track, such that it touches all four sides."""
        tilted = self.width >= TILTED_FROM_PX if self.tilted is None else self.tilted
        if not tilted:
            return None
        cos, sin = math.cos(TRACK_TILT_RAD), math.sin(TRACK_TILT_RAD)
        scale = 2 * (cos**2 - sin**2)
        across, along = self.width * cos - self.height * sin, self.height * cos - self.width * sin
        return across / scale, along / scale

    @property
    def zone(self) -> int:
        return self.utm_zone or int((self.site[0] + 180) // 6) % 60 + 1

    @property
    def epsg(self) -> int:
        # USGS keeps southern scenes in the northern zones, with negative northings.
        return 32600 + self.zone

    @cached_property
    def _local_to_map(self) -> Affine:
        """True east and north at the site, which turn against the grid away from its meridian."""
        lon, lat = self.site
        local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
        xs, ys = Transformer.from_crs(local, self.epsg, always_xy=True).transform(
            [0, 1, 0], [0, 0, 1]
        )
        return Affine(xs[1] - xs[0], xs[2] - xs[0], xs[0], ys[1] - ys[0], ys[2] - ys[0], ys[0])

    @cached_property
    def transform(self) -> Affine:
        x, y = self._local_to_map @ self.centre_m
        # Pixel centres, not edges, fall on multiples of 30 m.
        left = (round(x / PIXEL_M - self.width / 2) - 0.5) * PIXEL_M
        top = (round(y / PIXEL_M + self.height / 2) + 0.5) * PIXEL_M
        return Affine(PIXEL_M, 0, left, 0, -PIXEL_M, top)

    @cached_property
    def pixel_to_local(self) -> Affine:
        to_local: Affine = ~self._local_to_map @ self.transform
        return to_local

    @cached_property
    def _to_lonlat(self) -> Transformer:
        return Transformer.from_crs(self.epsg, 4326, always_xy=True)

    def pixel_lonlat(self, col: float, row: float) -> LonLat:
        """Pixel corners are whole numbers, so the first pixel's centre is (0.5, 0.5)."""
        lon, lat = self._to_lonlat.transform(*(self.transform @ (col, row)))
        return float(lon), float(lat)

    def lonlat(self, east_m: float, north_m: float) -> LonLat:
        return self.pixel_lonlat(*(~self.pixel_to_local @ (east_m, north_m)))
