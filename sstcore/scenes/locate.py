"""Finds the scenes in what a user names: a folder, an archive, an MTL file or a STAC item."""

import logging
import os
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from sstcore.errors import AccessError, InputError, NotFoundError, SceneError, ThermoshoreError
from sstcore.formats.text import parse_json
from sstcore.runtime.addresses import is_remote, resolve_href, without_query
from sstcore.runtime.remote import read_bytes
from sstcore.scenes import archive, mtl
from sstcore.scenes.bands import bands_of
from sstcore.scenes.grouping import NO_MTL, group_scenes
from sstcore.scenes.metadata import SceneMetadata
from sstcore.scenes.names import METADATA_SUFFIXES, file_name, label, may_hold_bands
from sstcore.scenes.product_id import ProductId, find_acquisition, why_unusable
from sstcore.scenes.signing import read_signed
from sstcore.scenes.source import (
    SceneSource,
    lacks_reflectance,
    source_from_item,
    usgs_suffix,
    with_reflectance,
)

MOST_FILES_IN_A_FOLDER = 200_000
_log = logging.getLogger(__name__)
_KINDS = "Name a USGS folder, its .tar, its MTL file, a STAC item or a product id."


def locate_scenes(text: str, among_others: bool = False) -> list[SceneSource]:
    """A scene that is found but cannot be read comes with its `fault`.

    `among_others`: more scenes were named, so that not even a lack of MTL files stops the run.
    """
    if not text.strip():
        raise InputError(f"the scene's name is empty. {_KINDS}")
    href = resolve_href(text, None)
    is_metadata = usgs_suffix(href) in METADATA_SUFFIXES
    if is_remote(href):
        return [_beside_remote_metadata(href) if is_metadata else _from_item(href)]
    path = Path(href)
    if not path.exists():
        raise InputError(f"{text} does not exist. {_KINDS}")
    if path.is_dir():
        scenes = _in_folder(path)
    elif is_metadata or may_hold_bands(href):
        scenes = _around(href, is_metadata)
    elif href.lower().endswith(archive.SUFFIXES):
        scenes = _in_archive(href)
    elif href.lower().endswith(("json", "geojson")):
        return [_from_item(href)]
    else:
        scenes = []
    if not scenes and path.is_file() and not href.lower().endswith(archive.SUFFIXES):
        raise InputError(why_unusable(path.name) or f"{text} is no scene. {_KINDS}")
    if not scenes:
        raise InputError(f"{text}: found no Landsat band, and {NO_MTL}")
    if not among_others and all((scene.fault or "").endswith(NO_MTL) for scene in scenes):
        raise InputError(f"{text}: {scenes[0].fault}")
    return scenes


def unreadable(href: str, fault: str) -> SceneSource:
    """A scene that is known only by a name, and by what is wrong with it."""
    name = file_name(without_query(href))
    product_id = ProductId.find(name) or ProductId.stand_in(name)
    return SceneSource(product_id, None, {}, without_query(href), fault=fault)


def _in_folder(folder: Path) -> list[SceneSource]:
    files = _files_under(folder)
    scenes = group_scenes(files, mtl.metadata_bytes)
    # An MTL file that was fetched or unpacked by itself does not stand for its archive.
    unpacked = {scene.product_id for scene in scenes if scene.files and not scene.fault}
    packed = []
    for path in sorted(file for file in files if file.lower().endswith(archive.SUFFIXES)):
        name = file_name(path)
        if ProductId.find(name) in unpacked or name.startswith("._"):
            continue
        try:
            packed += [scene for scene in _in_archive(path) if scene.product_id not in unpacked]
        except SceneError as error:
            if find_acquisition(name):
                packed.append(unreadable(path, str(error)))
            else:
                _log.warning("%s", error)
    whole = {scene.product_id for scene in packed if not scene.fault}
    return [scene for scene in scenes if scene.files or scene.product_id not in whole] + packed


def _around(href: str, is_metadata: bool) -> list[SceneSource]:
    """The scenes that this MTL file or stack of bands belongs to. It displaces its likes."""

    def is_rival(other: str) -> bool:
        if is_metadata:
            return usgs_suffix(other) in METADATA_SUFFIXES and label(other) == label(href)
        return other.lower().endswith((".tif", ".tiff"))

    beside = [file for file in map(str, Path(href).parent.iterdir()) if not is_rival(file)]
    return [
        scene
        for scene in group_scenes([href, *beside], mtl.metadata_bytes)
        if href in (scene.origin, *scene.files.values())
    ]


def _in_archive(path: str) -> list[SceneSource]:
    if fault := why_unusable(file_name(path)):
        return [unreadable(path, fault)]
    members = archive.list_members(path)
    return [
        replace(scene, origin=path, archive=path, footprint=_outline(members, scene))
        for scene in group_scenes(members, members.__getitem__, on_disk=False)
    ]


def _outline(members: dict[str, bytes], scene: SceneSource) -> dict[str, Any] | None:
    """The whole scene's, by its MTL file, which spares unpacking it to see what it meets."""
    try:
        data = members[scene.metadata_href or ""]
        upper_left, upper_right, lower_left, lower_right = SceneMetadata(
            mtl.Mtl(data, scene.origin)
        ).corners_lonlat
    except (KeyError, ValueError, ThermoshoreError):
        return None
    ring = [upper_left, lower_left, lower_right, upper_right, upper_left]
    return {"type": "Polygon", "coordinates": [ring]}


def _files_under(folder: Path) -> list[str]:
    walk = (str(Path(parent, name)) for parent, _, names in os.walk(folder) for name in names)
    files = list(islice(walk, MOST_FILES_IN_A_FOLDER + 1))
    if len(files) > MOST_FILES_IN_A_FOLDER:
        raise InputError(f"{folder} holds over {MOST_FILES_IN_A_FOLDER} files. Name a subfolder.")
    return files


def _beside_remote_metadata(href: str) -> SceneSource:
    address, mark, query = href.partition("?")
    # A name that tells the scene spares a request, and leaves any fault to the job.
    product_id = ProductId.find(file_name(address))
    product_id = product_id or mtl.read_mtl(href, without_query(href)).product_id
    stem = address[: address.upper().rindex("MTL")]
    suffixes = [band.suffix for band in bands_of(product_id).values()]
    files = {suffix: f"{stem}{suffix}.TIF{mark}{query}" for suffix in suffixes}
    return SceneSource(product_id, href, files, without_query(href))


def _read_item(href: str) -> dict[str, Any]:
    remedy = f"So it is no STAC item. {_KINDS}"
    return parse_json(read_signed(href, read_bytes), without_query(href), remedy)


def _from_item(href: str) -> SceneSource:
    name = without_query(href)
    try:
        item = _read_item(href)
    except NotFoundError as error:
        raise InputError(str(error)) from error
    if item.get("type") in ("Catalog", "Collection", "FeatureCollection"):
        raise InputError(f"{name} is a catalog and no single scene. Give it as --catalog.")
    if fault := why_unusable(str(item.get("id"))):
        return unreadable(str(item["id"]), fault)
    source = source_from_item(item, href)
    if not is_remote(href) and is_remote(source.metadata_href or ""):
        # USGS ships the item beside the files, with links that lead back to USGS.
        beside = group_scenes(map(str, Path(href).parent.iterdir()), mtl.metadata_bytes)
        for local in beside:
            if local.product_id == source.product_id and local.files:
                return replace(local, origin=href, footprint=source.footprint)
    twin = re.sub(r"_ST(?=(_stac)?(\.json)?(\?|$))", "_SR", href).replace("c2l2-st/", "c2l2-sr/")
    if lacks_reflectance(source) and twin != href:
        with suppress(NotFoundError, AccessError, InputError):
            return with_reflectance(source, source_from_item(_read_item(twin), twin))
    return source
