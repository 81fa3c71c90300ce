"""The true state of the sea, land and sky in any window of a synthetic scene."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from sstcore.science.arrays import Floats, Mask
from sstcore.synthetic.fields import Indices, fractal, smoothstep, upsampled
from sstcore.synthetic.spec import PIXEL_M, TRACK_TILT_RAD, LonLat, SceneSpec

SMOOTH_STEP_PX = 4
CLOUD_SIZE_M = 2500.0
SHADOW_SHIFT_M = (-300.0, 420.0)
# Positions as shares of the layout's span, east and north of the site.
COAST_EAST, OUTFALL_NORTH = -0.3, -0.05
FRONT_EAST = 0.17
UPWELLING_NORTH = 0.33
CIRRUS_CENTRE = (0.3, -0.32)
CIRRUS_RADII_M = (1900.0, 1300.0)
FRONT_WIDTH_M = 150.0
SHALLOWS_WIDTH_M = 250.0
# Wavelength and amplitude as shares of the span, and phase: gulfs, bays, coves and rocks.
COAST_WAVES = (
    (11.0, 0.6, 0.03),
    (0.83, 0.045, 0.9),
    (0.37, 0.02, 4.1),
    (0.173, 0.011, 2.2),
    (0.079, 0.005, 0.4),
    (0.041, 0.0025, 5.0),
)


class Truth:
    """Each layer is computed when first asked for. Windows may reach beyond the scene."""

    def __init__(self, spec: SceneSpec, rows: slice = slice(None), cols: slice = slice(None)):
        self.spec = spec
        self.rows, self.cols = _indices(rows, spec.height), _indices(cols, spec.width)

    def window(self, rows: slice, cols: slice) -> "Truth":
        """The truth in these rows and columns of the scene, without computing the rest."""
        return Truth(self.spec, rows, cols)

    @property
    def outfall_m(self) -> tuple[float, float]:
        north = np.array([OUTFALL_NORTH * self.spec.span_m], np.float32)
        return float(self._shore_east_m(north)[0]), float(north[0])

    @property
    def outfall(self) -> LonLat:
        return self.spec.lonlat(*self.outfall_m)

    @cached_property
    def track_px(self) -> tuple[Floats, Floats]:
        """Distance from the scene's centre, across and along the satellite's track."""
        right = (self.cols + 0.5 - self.spec.width / 2).astype(np.float32)
        down = (self.rows + 0.5 - self.spec.height / 2).astype(np.float32)[:, None]
        cos, sin = math.cos(TRACK_TILT_RAD), math.sin(TRACK_TILT_RAD)
        return right * cos + down * sin, down * cos - right * sin

    @cached_property
    def fill(self) -> Mask:
        if self.spec.swath_half_px is None:
            return self._zeros().astype(bool)
        (across, along), (half_across, half_along) = self.track_px, self.spec.swath_half_px
        return (np.abs(across) > half_across) | (np.abs(along) > half_along)

    @cached_property
    def offshore_m(self) -> Floats:
        """How far east of the shore a pixel lies; negative on land."""
        return self.smooth(lambda east, north: east - self._shore_east_m(north))

    @cached_property
    def land(self) -> Mask:
        return self.land_share > 0.5

    @cached_property
    def land_share(self) -> Floats:
        """Of each pixel."""
        share = np.clip(0.5 - self.offshore_m / PIXEL_M, 0, 1) if self.spec.coast else self._zeros()
        for west, south, east, north in self.spec.islands:
            x, y = _local_m(self.spec, self.rows, self.cols)
            share = np.maximum(share, _overlap(x, west, east) * _overlap(y, south, north))
        return share

    @cached_property
    def sst_c(self) -> Floats:
        """NaN on land. The sea has a temperature under cloud and fill too."""
        return np.where(self.land, np.float32("nan"), self.water_c)

    @cached_property
    def water_c(self) -> Floats:
        """The sea's temperature, continued under the land."""
        water: Floats = self.smooth(self._ambient_c) + self.plume_excess_k
        if self.spec.shallows_k:
            water += self.spec.shallows_k * np.exp(-np.abs(self.offshore_m) / SHALLOWS_WIDTH_M)
        for east, width, kelvin in self.spec.streaks:
            x, _ = _local_m(self.spec, self.rows, self.cols)
            water += kelvin * _overlap(x, east - width / 2, east + width / 2)
        return water + self._bells(self.spec.patches)

    @cached_property
    def low_cloud(self) -> Floats:
        """The share of each pixel under warm cloud that the QA band misses."""
        return np.minimum(self._bells(self.spec.low_cloud), 1)

    @cached_property
    def plume_excess_k(self) -> Floats:
        """A jet that peaks a little way out, then widens, bends and fades. Zero on land."""
        spec, excess = self.spec, self._zeros()
        if not spec.plume_k:
            return excess
        length_m = spec.plume_length_m or spec.span_m / 5
        col, row = ~spec.pixel_to_local @ self.outfall_m
        near_rows = np.abs(self.rows - row) < 3 * length_m / PIXEL_M
        near_cols = np.abs(self.cols - col) < 3 * length_m / PIXEL_M
        east, north = _local_m(spec, self.rows[near_rows], self.cols[near_cols])
        east, north = (east - self.outfall_m[0]) / length_m, (north - self.outfall_m[1]) / length_m
        heading = math.radians(spec.plume_heading_deg)
        along = east * math.sin(heading) + north * math.cos(heading)
        across = east * math.cos(heading) - north * math.sin(heading) - 0.2 * along**2
        beyond_peak = along - 0.15
        fading = (beyond_peak / np.where(beyond_peak > 0, 0.7, 0.3)) ** 2
        spreading = (across / (0.17 + 0.17 * np.clip(along, 0, None))) ** 2
        excess[np.ix_(near_rows, near_cols)] = spec.plume_k * np.exp(-fading - spreading)
        excess[self.land] = 0
        return excess

    @cached_property
    def cloud_depth(self) -> Floats:
        """Positive inside opaque cloud, and growing towards its middle."""
        return self._cloud_depth((0.0, 0.0))

    @cached_property
    def cloud(self) -> Mask:
        return self.cloud_depth > 0

    @cached_property
    def shadow(self) -> Mask:
        return (self._cloud_depth(SHADOW_SHIFT_M) > 0) & ~self.cloud & (not self.spec.night)

    @cached_property
    def cirrus(self) -> Floats:
        """The thin cloud's strength: 1 cools the 11 µm band by 3 K."""
        return self.smooth(self._cirrus) if self.spec.thin_cirrus else self._zeros()

    @cached_property
    def thin_cloud(self) -> Mask:
        """Where the cirrus has half its full strength or more. A fainter rim surrounds it."""
        return self.cirrus >= 0.5

    def smooth(self, field: Callable[[Floats, Floats], Floats]) -> Floats:
        """A function of metres east and north that has no detail finer than 120 m."""
        return upsampled(
            lambda rows, cols: field(*_local_m(self.spec, rows, cols)),
            self.rows,
            self.cols,
            SMOOTH_STEP_PX,
        )

    def _bells(self, bells: tuple[tuple[float, float, float, float], ...]) -> Floats:
        total = self._zeros()
        for east, north, sigma, height in bells:
            x, y = _local_m(self.spec, self.rows, self.cols)
            total += height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / (2 * sigma**2))
        return total

    def _zeros(self) -> Floats:
        return np.zeros((self.rows.size, self.cols.size), np.float32)

    def _shore_east_m(self, north: Floats) -> Floats:
        span = self.spec.span_m
        east = np.full_like(north, COAST_EAST * span)
        for wavelength, amplitude, phase in COAST_WAVES:
            east += amplitude * span * np.sin(math.tau * north / (wavelength * span) + phase)
        return east

    def _ambient_c(self, east: Floats, north: Floats) -> Floats:
        spec, span = self.spec, self.spec.span_m
        eddies = fractal(spec.seed, "eddies", east / 3000, north / 3000)
        water: Floats = spec.sst_c + spec.eddies_k * eddies
        if spec.front_k:
            meander = 0.04 * np.sin(math.tau * north / (0.6 * span) + spec.seed) + 0.006 * eddies
            beyond_m = east - (FRONT_EAST + meander) * span
            water += spec.front_k * (1 + np.tanh(beyond_m / FRONT_WIDTH_M)) / 2
        if spec.upwelling_k:
            offshore = (east - self._shore_east_m(north)) / (0.17 * span) + 0.1 * eddies
            alongshore = (north / span - UPWELLING_NORTH) / 0.13
            water -= spec.upwelling_k * np.exp(-(offshore**2) - alongshore**2)
        return water

    def _cloud_depth(self, shift_m: tuple[float, float]) -> Floats:
        spec = self.spec
        if not spec.cloud_cover and not spec.cloud_discs:
            return self._zeros() - 1

        def depth(east: Floats, north: Floats) -> Floats:
            east, north = east - shift_m[0], north - shift_m[1]
            deepest: Floats = _cloudiness(spec, east, north) - _cloud_threshold(spec)
            for disc_east, disc_north, radius in spec.cloud_discs:
                inside_m = radius - np.hypot(east - disc_east, north - disc_north)
                deepest = np.maximum(deepest, inside_m / 500)
            return deepest

        return self.smooth(depth)

    def _cirrus(self, east: Floats, north: Floats) -> Floats:
        centre_east, centre_north = (share * self.spec.span_m for share in CIRRUS_CENTRE)
        radius = np.hypot(
            (east - centre_east) / CIRRUS_RADII_M[0], (north - centre_north) / CIRRUS_RADII_M[1]
        )
        wisps = 0.05 * fractal(self.spec.seed, "cirrus", east / 1200, north / 400, octaves=2)
        return smoothstep((1.15 - radius + wisps) / 0.45)


def _indices(window: slice, size: int) -> Indices:
    return np.arange(window.start or 0, size if window.stop is None else window.stop)


def _overlap(centres_m: Floats, start_m: float, end_m: float) -> Floats:
    """The share of each pixel's width that lies between two lines."""
    before = [np.clip((edge - centres_m) / PIXEL_M + 0.5, 0, 1) for edge in (start_m, end_m)]
    return before[1] - before[0]


def _local_m(spec: SceneSpec, rows: Indices, cols: Indices) -> tuple[Floats, Floats]:
    to, col, row = spec.pixel_to_local, cols + 0.5, rows[:, None] + 0.5
    east, north = to.a * col + to.b * row + to.c, to.d * col + to.e * row + to.f
    return east.astype(np.float32), north.astype(np.float32)


def _cloudiness(spec: SceneSpec, east: Floats, north: Floats) -> Floats:
    return fractal(spec.seed, "cloud", east / CLOUD_SIZE_M, north / CLOUD_SIZE_M, octaves=4)


@lru_cache(maxsize=8)
def _cloud_threshold(spec: SceneSpec) -> float:
    """The cloudiness that the wanted share of the scene exceeds."""
    if spec.cloud_cover in (0, 1):
        return -10.0 if spec.cloud_cover else 10.0
    rows, cols = (np.linspace(0, n - 1, 128).astype(np.int64) for n in (spec.height, spec.width))
    return float(np.quantile(_cloudiness(spec, *_local_m(spec, rows, cols)), 1 - spec.cloud_cover))
