"""A satellite's pass over an AOI is one look at the water, however many scenes overlap in it."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox
from rasterio.warp import reproject
from rasterio.windows import Window
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from sstcore.analysis.grids import extent_of, grid_of, is_aligned, part_of, window_of
from sstcore.errors import InputError, NotFoundError, SceneError, StoreError
from sstcore.formats.areas.geometry import swap_hint
from sstcore.retrieval.layers import FLAGS, PACKINGS, QUALITY, SST
from sstcore.runtime.gdal import explained, open_geotiff
from sstcore.runtime.storage import Store
from sstcore.science.flags import Flag
from sstcore.store.published import ALWAYS, Span, StoredItem, published_items

# Neighbouring rows are 24 s apart, and the next orbit comes 99 minutes later.
SAME_PASS = timedelta(minutes=10)


@dataclass(frozen=True)
class Pass:
    items: list[StoredItem]

    @property
    def time(self) -> datetime:
        return self.items[0].time

    @property
    def aoi(self) -> str:
        return self.items[0].aoi

    @property
    def aoi_key(self) -> str:
        return str(self.items[0].document["collection"])

    def own(self, name: str) -> Any:
        """One of Thermoshore's properties of the first item, or None."""
        return self.items[0].properties.get(f"thermoshore:{name}")

    def provenance(self) -> dict[str, str]:
        """Columns that tie a row of results to its scenes."""

        def listed(name: str) -> str:
            return " ".join(dict.fromkeys(item.properties[name] for item in self.items))

        return {
            "platform": listed("platform"),
            "scenes": listed("thermoshore:scene"),
            "algorithm": listed("thermoshore:algorithm"),
            "temperature_kind": listed("thermoshore:temperature_kind"),
        }


@dataclass(frozen=True)
class Look:
    sst: NDArray[np.int16]  # raw values; nodata below the least quality
    flags: NDArray[np.uint16]


def passes_by_aoi(store: Store, aoi: str | None, span: Span = ALWAYS) -> list[list[Pass]]:
    """Each AOI's passes, oldest first."""
    items = published_items(store, aoi, span)
    if not items:
        raise InputError(
            f"{store.href('')} holds no product. `thermoshore status` tells why; "
            "`thermoshore run` adds scenes."
        )
    passes: dict[str, list[Pass]] = {}
    latest: dict[tuple[str, str], Pass] = {}
    for item in items:
        key = item.aoi, item.properties["platform"]
        if key in latest and item.time - latest[key].time < SAME_PASS:
            latest[key].items.append(item)
        else:
            latest[key] = Pass([item])
            passes.setdefault(item.aoi, []).append(latest[key])
    return [passes[name] for name in sorted(passes)]


def items_of(passes: Iterable[Pass]) -> list[StoredItem]:
    return [item for each in passes for item in each.items]


def not_covered(name: str, place: BaseGeometry, example: Pass) -> InputError:
    item = example.items[0].document
    spans = " ".join(f"{degrees:.3f}" for degrees in item["bbox"])
    hint = swap_hint(place, shape(item["geometry"])) or " Check the coordinates."
    return InputError(
        f"no product covers {name}. AOI '{example.aoi}' spans {spans} (W S E N).{hint}"
    )


class PassReader(ExitStack):
    """Reads a pass on any grid, and keeps its files open until the block ends."""

    def __init__(self, overpass: Pass, min_quality: int) -> None:
        super().__init__()
        self._items, self._min_quality = overpass.items, min_quality
        self._open: dict[str, rasterio.DatasetReader] = {}

    def read(self, grid: GeoBox) -> Look:
        """Where scenes overlap, a pixel comes from the one that gives it the best quality."""
        sst, quality, flags = (each.empty(extent_of(grid).shape) for each in (SST, QUALITY, FLAGS))
        for item in self._items:
            if not (window_of(grid, grid_of(item)) & extent_of(grid_of(item))).size:
                continue
            offered = self._layer(item, "quality", grid)
            better = (offered > quality) | (flags == Flag.NO_DATA)
            np.copyto(quality, offered, where=better)
            np.copyto(sst, self._layer(item, "sst", grid), where=better)
            np.copyto(flags, self._layer(item, "flags", grid), where=better)
        sst[quality < self._min_quality] = SST.nodata
        return Look(sst, flags)

    def _layer(self, item: StoredItem, name: str, grid: GeoBox) -> NDArray[Any]:
        own, href, packing = grid_of(item), item.asset_href(name), PACKINGS[name]
        wanted = window_of(grid, own)
        held = wanted & extent_of(own)
        with _as_store_error(href):
            if href not in self._open:
                self._open[href] = self.enter_context(open_geotiff(href))
            with explained(href, href):
                values = self._open[href].read(1, window=Window.from_slices(*held.slices))
        layer = packing.empty(extent_of(grid).shape)
        if is_aligned(own, grid):
            layer[held.within(wanted)] = values
        else:
            # By nearest neighbour, so that every value is one that was measured.
            source = {"src_transform": part_of(own, held).transform, "src_crs": str(own.crs)}
            target = {"dst_transform": grid.transform, "dst_crs": str(grid.crs)}
            reproject(values, layer, src_nodata=packing.nodata, **source, **target)
        return layer


@contextmanager
def _as_store_error(href: str) -> Iterator[None]:
    try:
        yield
    except (SceneError, NotFoundError) as error:
        raise StoreError(
            f"{href} is missing or damaged. Make it again with `thermoshore run --force`."
        ) from error


def add_ground(ground: NDArray[np.uint16], flags: NDArray[np.uint16]) -> None:
    """Keeps, for a picture's bearings, which pixels were ever imaged and which were land."""
    imaged = flags != Flag.NO_DATA
    ground[imaged] = (ground[imaged] | flags[imaged]) & Flag.LAND
