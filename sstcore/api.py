"""The Python API: a scene or a store in, an xarray Dataset out."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pystac
import shapely
import xarray as xr
from shapely.geometry.base import BaseGeometry

from sstcore.config.aoi import Aoi
from sstcore.config.model import (
    Config,
    aoi_from_bbox,
    aoi_from_geometry,
    aois_from_file,
    load_config,
)
from sstcore.errors import InputError
from sstcore.jobs.batch import named_scenes, work_on_scenes
from sstcore.products.dataset import to_dataset
from sstcore.retrieval.retriever import Retriever
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.storage import open_to_read
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource, source_from_item
from sstcore.science.flags import LOWEST_WITH_VALUE, Quality
from sstcore.store.cube import cube_of
from sstcore.store.passes import passes_by_aoi
from sstcore.store.published import Span, only_aoi

Scene = str | os.PathLike[str] | pystac.Item | Mapping[str, Any]
Area = str | os.PathLike[str] | Sequence[float] | Mapping[str, Any] | BaseGeometry


def retrieve(
    scene: Scene, aoi: Area | None = None, *, catalog: str | None = None, **settings: Any
) -> xr.Dataset:
    """Retrieve one scene's temperature over an area, in memory.

    Args:
        scene: A USGS folder, `.tar` or MTL file; a STAC item, or its path or URL; or a product
            id, which is looked up in `catalog`.
        aoi: `(west, south, east, north)` in degrees, GeoJSON, WKT, a shapely geometry or an AOI
            file. By default, the whole scene.
        catalog: A catalog's name, URL or file.
        settings: Any setting of the configuration, such as `algorithm="mcsst1"`.

    Returns:
        `sst` and `uncertainty` in kelvin, `quality` and `flags`, on the scene's own grid.

    Raises:
        SkippedError: There is nothing to retrieve, as under full cloud.
        ThermoshoreError: Any other fault, with its cause and remedy.
    """
    config = load_config(None, settings, catalog)
    config.defaults.require_local_files()
    source = _source(scene, config)
    geometry = None
    if aoi is not None:
        [work] = work_on_scenes([source], _aois(aoi, config), config)
        geometry = shapely.union_all([each.geometry for each in work.aois])
    with SceneReader(source) as reader:
        return to_dataset(Retriever(reader, geometry, config.defaults).retrieve())


def open_store(
    store: str | os.PathLike[str],
    aoi: str | None = None,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    min_quality: int = 3,
) -> xr.Dataset:
    """Open one AOI of a store as a lazy cube, with a step in time for each pass.

    Args:
        store: A folder, `s3://bucket/prefix` or URL.
        aoi: The AOI's id. It can be left out if the store has only one.
        start: The first year, month, day or time to take, in UTC.
        end: The last one, which is included.
        min_quality: The lowest quality level, 2 to 5, at which a pixel has a temperature.

    Returns:
        The variables of `retrieve` as Dask arrays over `time`, `y` and `x`, on one grid.

    Raises:
        InputError: There is no such store, AOI or pass, or `aoi` is needed to choose among several.
    """
    if not isinstance(store, str | os.PathLike) or not isinstance(aoi, str | None):
        raise InputError("store should be a path or URL, and aoi the id of one of its AOIs.")
    if min_quality not in range(LOWEST_WITH_VALUE, Quality.BEST_QUALITY + 1):
        raise InputError(f"min_quality is {min_quality!r}. Give 2, 3, 4 or 5.")
    opened, span = open_to_read(os.fspath(store)), Span.parse(start, end)
    [passes] = passes_by_aoi(opened, only_aoi(opened, aoi, "aoi="), span)
    return cube_of(passes, int(min_quality))


def _source(scene: Scene, config: Config) -> SceneSource:
    if isinstance(scene, pystac.Item):
        return source_from_item(scene.to_dict(transform_hrefs=False), scene.get_self_href())
    if isinstance(scene, Mapping):
        return source_from_item(scene)
    if not isinstance(scene, str | os.PathLike):
        raise InputError(f"scene is a {type(scene).__name__}. Give one path, id or STAC item.")
    first, *others = named_scenes(os.fspath(scene), config.catalog)
    if others:
        raise InputError(
            f"{scene} holds {len(others) + 1} scenes. Name one, such as {first.origin}."
        )
    return first


def _aois(aoi: Area, config: Config) -> list[Aoi]:
    if isinstance(aoi, os.PathLike) or (isinstance(aoi, str) and _names_a_file(aoi)):
        return aois_from_file(aoi, config)
    if isinstance(aoi, str | Mapping | BaseGeometry) or hasattr(aoi, "__geo_interface__"):
        return [aoi_from_geometry("aoi", getattr(aoi, "__geo_interface__", aoi), config)]
    try:
        west, south, east, north = map(float, aoi)
    except (TypeError, ValueError) as error:
        raise InputError("aoi is no geometry, file or (west, south, east, north) box.") from error
    return [aoi_from_bbox(west, south, east, north, config)]


def _names_a_file(text: str) -> bool:
    return is_remote(text) or Path(text.strip()).suffix[1:].isalpha()
