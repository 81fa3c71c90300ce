"""Finds the scenes in what a user names: a folder, an archive, an MTL file or a STAC item."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePath

from sstcore.errors import InputError, NotFoundError, SceneError
from sstcore.formats.text import parse_json
from sstcore.runtime.remote import is_remote, read_bytes, resolve_href, without_query
from sstcore.scenes import archive, mtl
from sstcore.scenes.bands import bands_of
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import (
    METADATA_SUFFIXES,
    SceneSource,
    source_from_item,
    split_files,
    usgs_suffix,
)

MOST_FILES_IN_A_FOLDER = 200_000
_log = logging.getLogger(__name__)
_NO_MTL = "there is no MTL file, which gives the calibration. Download it with the bands."
_KINDS = "Name a USGS folder, its .tar, its MTL file, a STAC item or a product id."


def locate_scenes(text: str) -> list[SceneSource]:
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
    elif is_metadata:
        scenes = _group((str(file) for file in path.parent.iterdir()), _read_metadata, only=href)
    elif href.lower().endswith(archive.SUFFIXES):
        scenes = _in_archive(href)
    elif href.lower().endswith(("json", "geojson")):
        return [_from_item(href)]
    else:
        raise InputError(f"{text} is no scene. {_KINDS}")
    if all(scene.fault == _NO_MTL for scene in scenes):
        raise InputError(f"{text}: {_NO_MTL}")
    return scenes


def _in_folder(folder: Path) -> list[SceneSource]:
    files = _files_under(folder)
    scenes = _group(files, _read_metadata)
    unpacked = {scene.product_id for scene in scenes if not scene.fault}
    for tar in sorted(file for file in files if file.lower().endswith(archive.SUFFIXES)):
        named = ProductId.find(PurePath(tar).name)
        if named in unpacked or PurePath(tar).name.startswith("._"):
            continue
        try:
            scenes += [scene for scene in _in_archive(tar) if scene.product_id not in unpacked]
        except SceneError as error:
            if named is None:
                _log.warning("%s", error)
            else:
                scenes.append(SceneSource(named, None, {}, tar, fault=str(error)))
    return scenes


def _in_archive(path: str) -> list[SceneSource]:
    members = _group(archive.member_names(path), partial(archive.read_metadata_member, path))
    return [replace(scene, origin=path, archive=path) for scene in members]


def _read_metadata(path: str) -> bytes:
    return read_bytes(path, mtl.LIMIT_BYTES)


def _files_under(folder: Path) -> list[str]:
    walk = (str(Path(parent, name)) for parent, _, names in os.walk(folder) for name in names)
    files = list(islice(walk, MOST_FILES_IN_A_FOLDER + 1))
    if len(files) > MOST_FILES_IN_A_FOLDER:
        raise InputError(f"{folder} holds over {MOST_FILES_IN_A_FOLDER} files. Name a subfolder.")
    return files


def _group(
    names: Iterable[str], read: Callable[[str], bytes], only: str | None = None
) -> list[SceneSource]:
    """A scene is an MTL file and the files beside it whose names start the same."""
    groups: dict[str, list[tuple[str | None, str]]] = {}
    for name in sorted(names):
        suffix = usgs_suffix(name)
        # macOS puts a ._ twin beside each file that it archives or copies.
        if suffix and not PurePath(name).name.startswith("._"):
            stem = name[: name.upper().rindex(suffix)].lower()
            groups.setdefault(stem, []).append((suffix, name))
    scenes = []
    for group in groups.values():
        metadata, files = split_files(group)
        if only and only not in (name for _, name in group):
            continue
        if metadata is None:
            named = ProductId.find(PurePath(group[0][1]).name)
            if named and files.keys() & {"QA_PIXEL", "BQA", "B10"}:
                scenes.append(SceneSource(named, None, {}, group[0][1], fault=_NO_MTL))
            continue
        metadata = only or metadata
        product_id = ProductId.find(PurePath(metadata).name) or _id_inside(read(metadata), metadata)
        scenes.append(SceneSource(product_id, metadata, files, metadata))
    return scenes


def _id_inside(data: bytes, name: str) -> ProductId:
    from sstcore.scenes.metadata import SceneMetadata

    return SceneMetadata(mtl.Mtl(data, name)).product_id


def _beside_remote_metadata(href: str) -> SceneSource:
    address, mark, query = href.partition("?")
    product_id = _id_inside(_read_metadata(href), without_query(href))
    stem = address[: address.upper().rindex("MTL.")]
    suffixes = [band.suffix for band in bands_of(product_id).values()]
    files = {suffix: f"{stem}{suffix}.TIF{mark}{query}" for suffix in suffixes}
    return SceneSource(product_id, href, files, without_query(href))


def _from_item(href: str) -> SceneSource:
    name = without_query(href)
    try:
        item = parse_json(read_bytes(href), name, f"So it is no STAC item. {_KINDS}")
    except NotFoundError as error:
        raise InputError(str(error)) from error
    if item.get("type") in ("Catalog", "Collection", "FeatureCollection"):
        raise InputError(f"{name} is a catalog and no single scene. Give it as --catalog.")
    source = source_from_item(item, href)
    if not is_remote(href) and is_remote(source.metadata_href or ""):
        # USGS ships the item beside the files, with links that lead back to USGS.
        beside = _group((str(file) for file in Path(href).parent.iterdir()), _read_metadata)
        for local in beside:
            if local.product_id == source.product_id and local.files:
                return replace(local, origin=href, footprint=source.footprint)
    return source
