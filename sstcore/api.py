"""The Python API: a scene and an AOI in, an xarray Dataset out."""

import os
from collections.abc import Mapping, Sequence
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
from sstcore.runtime.remote import is_remote
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource, source_from_item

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
