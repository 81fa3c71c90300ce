"""One AOI's passes as a lazy data cube."""

import json
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.base import tokenize
from numpy.typing import NDArray
from odc.geo.geobox import GeoBox

from sstcore.products.dataset import CORRECTIONS, cf_dataset
from sstcore.retrieval.layers import PACKINGS
from sstcore.scenes.window import Window
from sstcore.store.grids import common_grid, part_of
from sstcore.store.looks import Rasters, rasters_of, read_look
from sstcore.store.passes import Pass, items_of, temperature_kind, title_of
from sstcore.store.published import StoredItem

CHUNK_PX = 2048
_MOST_LISTED = 20
_VARIES = "varies by pass: see the STAC items"


def cube_of(passes: Sequence[Pass], min_quality: int) -> xr.Dataset:
    """Reads no raster. A chunk is one variable of one pass, and needs no other chunk."""
    items, scenes = items_of(passes), [rasters_of(each) for each in passes]
    grid, kind = common_grid(items), temperature_kind(passes)
    names = [name for name in PACKINGS if any(name in item.document["assets"] for item in items)]
    layers = {name: _lazy_layer(scenes, grid, name, min_quality) for name in names}
    surface = "all" if any(item.own("surface") == "all" for item in items) else "water"
    attributes = _attributes(items) | {"temperature_kind": kind, "min_quality": min_quality}
    cube = cf_dataset(layers, grid, _times(passes), surface, title_of(passes), attributes)
    return cube.assign_coords(_about_passes(passes))


def _lazy_layer(
    passes: Sequence[Sequence[Rasters]], grid: GeoBox, name: str, min_quality: int
) -> dask.array.Array:
    # A raster's address is never reused, so it names the content.
    hrefs = [[scene.hrefs["sst"] for scene in scenes] for scenes in passes]
    key = f"{name}-{tokenize(json.dumps(hrefs), grid, min_quality)}"
    rows, cols = ([min(CHUNK_PX, n - at) for at in range(0, n, CHUNK_PX)] for n in grid.shape)
    graph = {}
    for row, col in np.ndindex(len(rows), len(cols)):
        top, left = row * CHUNK_PX, col * CHUNK_PX
        tile = part_of(grid, Window(top, left, top + rows[row], left + cols[col]))
        for step, scenes in enumerate(passes):
            graph[key, step, row, col] = (partial(_chunk, scenes, tile, name, min_quality),)
    dtype = "float32" if PACKINGS[name].unit else PACKINGS[name].dtype
    chunks = (1,) * len(passes), tuple(rows), tuple(cols)
    return dask.array.Array(graph, key, chunks, meta=np.empty((0, 0, 0), dtype))


def _chunk(scenes: Sequence[Rasters], tile: GeoBox, name: str, min_quality: int) -> NDArray[Any]:
    raw = read_look(scenes, tile, min_quality, name)[name][None]
    return PACKINGS[name].unpack(raw) if PACKINGS[name].unit else raw


def _times(passes: Sequence[Pass]) -> NDArray[np.datetime64]:
    """Whole seconds, which every format holds. An axis must rise, even where two satellites met."""
    steps = np.arange(len(passes))
    seconds = np.array([int(each.time.timestamp()) for each in passes])
    rising = np.maximum.accumulate(seconds - steps) + steps
    return np.asarray(rising.astype("datetime64[s]"), "datetime64[ns]")


def _about_passes(passes: Sequence[Pass]) -> dict[str, Any]:
    provenance = [each.provenance() for each in passes]
    titles = {"platform": "Satellite", "scenes": "Source scenes", "algorithm": "Algorithm"}
    texts = {
        name: ("time", np.array([each[name] for each in provenance], object), {"long_name": title})
        for name, title in titles.items()
    }
    versions = [min(item.processing_version for item in each.items) for each in passes]
    common_k = [max(item.scene_sigma_k for item in each.items) for each in passes]
    return texts | {
        "processing_version": (
            "time",
            np.array(versions, "i2"),
            {"long_name": "Processing version"},
        ),
        "scene_uncertainty": (
            "time",
            np.array(common_k, "f4"),
            {
                "long_name": "The part of the uncertainty that is common to the scene",
                "units": "K",
                "units_metadata": "temperature: difference",
            },
        ),
    }


def _attributes(items: Sequence[StoredItem]) -> dict[str, Any]:
    """Those of a single retrieval, for as many as there are."""

    def listed(values: Sequence[str], separator: str) -> str:
        commonest = [value for value, _ in Counter(values).most_common(_MOST_LISTED + 1)]
        return separator.join(commonest[:_MOST_LISTED] + ["…"] * (len(commonest) > _MOST_LISTED))

    def shared(name: str, absent: object = None) -> str:
        first, *others = (item.properties.get(f"thermoshore:{name}", absent) for item in items)
        return json.dumps(first if all(other == first for other in others) else _VARIES)

    return {
        "aoi": items[0].aoi,
        "source": items[0].own("scene") if len(items) == 1 else f"{len(items)} Landsat scenes",
        "references": listed([item.own("citation") for item in items], "\n"),
        "platform": listed([item.properties["platform"] for item in items], " "),
        "algorithm": listed([item.own("algorithm") for item in items], " "),
        **{name: shared(name) for name in ("coefficients", "first_guess", *CORRECTIONS)},
        "atmosphere": shared("atmosphere", {}),
        "assumptions": listed([line for item in items for line in item.own("assumptions")], "\n"),
        "clear_water_fraction": np.mean([item.own("clear_water_fraction") for item in items]),
        "scene_uncertainty_k": np.mean([item.scene_sigma_k for item in items]),
    }
