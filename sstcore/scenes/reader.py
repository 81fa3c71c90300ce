"""An open scene: its metadata, its grid, and windows of its bands."""

import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
from odc.geo.geobox import GeoBox
from pyproj.exceptions import ProjError

from sstcore.errors import SceneError, ThermoshoreError, TransientError
from sstcore.runtime import threads
from sstcore.runtime.addresses import without_query
from sstcore.runtime.lazy import lazy
from sstcore.scenes import archive, ground, mtl
from sstcore.scenes.bands import bands_of
from sstcore.scenes.header import MOST_PIXELS, USE_THE_ORIGINAL, BandFile, open_band, same_grid
from sstcore.scenes.loading import load
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.names import file_name
from sstcore.scenes.source import SceneSource
from sstcore.scenes.window import Window
from sstcore.science.arrays import Counts

# A job looks a few pixels further than it announces, to clear specks.
_SHARED_RIM_PX = 8
_VIEW_TILE_PX = 1024
_MOST_SHARED_PIXELS = 8_000_000
_SAVED_AGAIN = "Another tool saved the counts as floats, and may have resampled the source."


class BandLostError(SceneError):
    """A band whose header was `usable` has pixels that are not. Plan again, now without it."""


class SceneReader:
    """Reads nothing until asked. Use it in a `with`, which clears an unpacked archive away."""

    def __init__(self, source: SceneSource) -> None:
        self.source = source
        self.bands = bands_of(source.product_id)
        self.notes = list(source.notes)
        """What was assumed of the files. The item repeats each sentence."""
        self.losses: dict[str, str] = {}
        """Of those, the ones that say why an optional band was left out, by role."""
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._files: dict[str, BandFile] = {}
        self._faults: dict[str, ThermoshoreError] = {}
        self._optional: set[str] = set()
        self._view: ground.View | None = None
        self._shared: list[Window] = []
        self._held: tuple[Window, dict[str, Counts]] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch:
            self._scratch.cleanup()

    @lazy
    def metadata(self) -> SceneMetadata:
        href, expected = self._unpacked.metadata_href, self.source.product_id
        if href is None or self.source.fault:
            raise SceneError(
                self.source.fault
                or f"{self.source.origin} names no MTL file, which holds the scene's calibration. "
                "Add it to the item's assets."
            )
        name = without_query(self.source.metadata_href or href)
        metadata = SceneMetadata(mtl.read_mtl(href, name))
        found = metadata.product_id
        if found.acquisition != expected.acquisition or metadata.bands != self.bands:
            raise SceneError(f"{name} describes {found}, not {expected}. Use the scene's own MTL.")
        return metadata

    @lazy
    def geobox(self) -> GeoBox:
        """From the QA raster itself, since the metadata describes the scene before any cropping.

        It is north-up and in metres on the ground, whatever the files' own grid.
        """
        file = self.file("qa")
        own, crs = file.grid, ground.crs_name(file.grid)
        if ground.is_on_the_ground(own):
            if not ground.is_usgs_projection(own):
                self.notes.append(f"The source had been resampled to {crs}, which is not USGS's.")
            return own
        try:
            grid = ground.ground_grid(own, self.metadata.utm_zone)
        except (ValueError, OverflowError, ProjError):
            grid = None
        if grid is None or math.prod(grid.shape) > MOST_PIXELS:
            raise SceneError(
                f"{file.name} has coordinates that no scene could have in {crs}. {USE_THE_ORIGINAL}"
            )
        self.notes.append(
            f"The source was resampled: its grid, in {crs}, is not north-up in square metres on "
            f"the ground, and was read by nearest neighbour at {grid.transform.a:g} m in "
            f"{ground.crs_name(grid)}."
        )
        self._view = ground.View(own, grid)
        return grid

    @property
    def extent(self) -> Window:
        return Window(0, 0, *self.geobox.shape)

    @lazy
    def pixel_m(self) -> tuple[float, float]:
        """A pixel's height and width on the ground."""
        return ground.pixel_m(self.geobox)

    def has(self, role: str) -> bool:
        """Whether a file is listed for it, and not known to be useless."""
        listed = role in self.bands and self.bands[role].suffix in self.source.files
        return listed and role not in self._faults

    def usable(self, *roles: str) -> list[str]:
        """Those of these optional bands that open. A note says why another does not.

        A passing fault is raised, so that it never makes a poorer product.
        """
        self.file("qa")
        self._open(list(filter(self.has, roles)))
        self._optional.update(roles)
        for role in roles:
            if role in self._faults:
                self._note_loss(role)
        return list(filter(self.has, roles))

    def require(self, roles: Iterable[str], purpose: str) -> None:
        if self.source.fault:
            raise SceneError(self.source.fault)
        missing = [role for role in roles if not self.has(role)]
        # USGS's temperature only stands in for the thermal band, whose fault is then the cause.
        for role in (*missing, *(["thermal11"] if "st" in missing else [])):
            if role in self._faults:
                raise self._faults[role]
        if missing:
            names = [self.bands[r].suffix if r in self.bands else f"a {r} band" for r in missing]
            raise SceneError(
                f"the scene lacks {', '.join(names)}, needed for {purpose}; it has "
                f"{', '.join(sorted(self.source.files)) or 'no band'}. Download or export that too."
            )

    def file(self, role: str) -> BandFile:
        return self._opened([role])[role]

    def share(self, windows: Iterable[Window]) -> list[Window]:
        """Announces coming reads. Those that overlap enough are then served from one read."""
        self._shared = []
        merged: list[Window] = []
        for window in (window.grown(_SHARED_RIM_PX) & self.extent for window in windows):
            for index, other in enumerate(merged):
                both = window | other
                if both.size <= min(window.size + other.size, _MOST_SHARED_PIXELS):
                    merged[index] = both
                    self._shared.append(both)
                    break
            else:
                merged.append(window)
        self._shared = [window for window in merged if window in self._shared]
        return self._shared

    def read(self, roles: Sequence[str], rows: slice, cols: slice) -> dict[str, Counts]:
        """Raw counts by role. The window must lie inside the raster."""
        window = Window(rows.start, cols.start, rows.stop, cols.stop)
        region = next((shared for shared in self._shared if shared & window == window), None)
        if region is None:
            return self._load(roles, window)
        if self._held is None or self._held[0] != region:
            self._held = region, {}
        held = self._held[1]
        if absent := [role for role in roles if role not in held]:
            held.update(self._load(absent, region))
        return {role: held[role][window.within(region)] for role in roles}

    def _load(self, roles: Sequence[str], window: Window) -> dict[str, Counts]:
        grid, files = self.geobox, self._opened(roles)
        if self._view is None:
            return self._counts(files, grid[window.slices])
        bands = {r: np.full(window.shape, f.band.fill, f.band.dtype) for r, f in files.items()}
        for strip in window.strips(_VIEW_TILE_PX):
            for tile in strip.columns(2 * _VIEW_TILE_PX):
                if picks := self._view.picks(tile):
                    under = self._view.source[picks.source.slices]
                    for role, counts in self._counts(files, under).items():
                        bands[role][tile.within(window)] = picks.of(counts, files[role].band.fill)
        return bands

    def _counts(self, files: dict[str, BandFile], grid: GeoBox) -> dict[str, Counts]:
        bands, faults = load(files, grid)
        for role, fault in sorted(faults.items()):
            if role not in self._optional or isinstance(fault, TransientError):
                raise fault
        if faults:
            self._faults |= faults
            for role in faults:
                self._note_loss(role)
            raise BandLostError(str(faults[min(faults)]))
        return bands

    def _note_loss(self, role: str) -> None:
        # The item is published, so it names the file and not this machine's folders.
        href = without_query(self.source.files[self.bands[role].suffix])
        cause = str(self._faults[role]).replace(href, file_name(href))
        if role not in self.losses:
            self.losses[role] = f"{self.bands[role].suffix} was left out: {cause.rstrip('.')}"
            self.notes.append(f"{self.losses[role]}.")

    def _opened(self, roles: Sequence[str]) -> dict[str, BandFile]:
        # A copy of this reader may have lost a band that the caller's plan still counts on.
        for role in self._faults.keys() & self._files.keys() & set(roles):
            del self._files[role]
            raise BandLostError(str(self._faults[role]))
        self.require(roles, "this retrieval")
        self._open(roles)
        self.require(roles, "this retrieval")
        return {role: self._files[role] for role in roles}

    def _open(self, roles: Sequence[str]) -> None:
        """Reads the headers at the same time, and keeps each lasting fault."""
        new = [role for role in roles if role not in self._files and role not in self._faults]
        hrefs = self._unpacked.files
        opened = dict(
            zip(new, threads.each("files", partial(self._header, hrefs), new), strict=True)
        )
        qa = self._files.get("qa")
        for role, file in opened.items():
            if isinstance(file, ThermoshoreError):
                self._faults[role] = file
            elif qa and not same_grid(qa.grid, file.grid):
                self._faults[role] = SceneError(
                    f"{file.name} is not on the QA band's grid. Crop or resample all of a scene's "
                    "bands alike."
                )
            else:
                self._files[role] = file
                if file.dtype.startswith("float") and _SAVED_AGAIN not in self.notes:
                    self.notes.append(_SAVED_AGAIN)

    def _header(self, hrefs: Mapping[str, str], role: str) -> BandFile | ThermoshoreError:
        band = self.bands[role]
        if rivals := self.source.rivals.get(band.suffix):
            return SceneError(
                f"{' and '.join(map(file_name, rivals))} could each be {band.suffix}. Keep only "
                "one beside the MTL file, or merge them if they are tiles of one export."
            )
        name = without_query(self.source.files[band.suffix])
        try:
            return open_band(band, hrefs[band.suffix], name, self.source.product_id)
        except TransientError:
            raise
        except ThermoshoreError as error:
            return error

    @lazy
    def _unpacked(self) -> SceneSource:
        if self.source.archive is None:
            return self.source
        self._scratch = tempfile.TemporaryDirectory(prefix="thermoshore-")
        return archive.unpack(self.source, self.source.archive, Path(self._scratch.name))
