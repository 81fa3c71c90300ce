"""Finds the scenes in what a user names: a folder, an archive, an MTL file or a STAC item."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePath

from sstcore.errors import InputError, NotFoundError
from sstcore.remote import is_remote, read_bytes, resolve_href, without_query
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
from sstcore.textfiles import decode_text

MOST_FILES_IN_A_FOLDER = 200_000
_KINDS = "Name a USGS folder, its .tar, its MTL file, a STAC item or a product id."


def locate_scene(text: str) -> SceneSource:
    first, *others = locate_scenes(text)
    if others:
        raise InputError(
            f"{text} holds {len(others) + 1} scenes. Name one, such as {first.origin}."
        )
    return first


def locate_scenes(text: str) -> list[SceneSource]:
    href = resolve_href(text, None)
    is_metadata = usgs_suffix(href) in METADATA_SUFFIXES
    if is_remote(href):
        return [_beside_remote_metadata(href) if is_metadata else _from_item(href)]
    path = Path(href)
    if not path.exists():
        raise InputError(f"{text} does not exist. {_KINDS}")
    read = partial(read_bytes, limit_bytes=mtl.LIMIT_BYTES)
    if path.is_dir():
        scenes = _group(_files_under(path), read)
    elif is_metadata:
        beside = (str(file) for file in path.parent.iterdir())
        scenes = _group(beside, read, only=href)
    elif href.lower().endswith(archive.SUFFIXES):
        members = _group(archive.member_names(href), partial(archive.read_metadata_member, href))
        scenes = [replace(scene, origin=href, archive=href) for scene in members]
    elif href.lower().endswith(("json", "geojson")):
        return [_from_item(href)]
    else:
        raise InputError(f"{text} is no scene. {_KINDS}")
    if path.is_dir():
        tars = (file for file in _files_under(path) if file.lower().endswith(archive.SUFFIXES))
        unpacked = {scene.product_id for scene in scenes}
        for tar in sorted(tars):
            if ProductId.find(PurePath(tar).name) not in (None, *unpacked):
                scenes += locate_scenes(tar)
    if not scenes:
        raise InputError(
            f"{text} holds no MTL file, which has the scene's calibration. Download it with the "
            "bands."
        )
    return scenes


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
        if metadata is None or (only and only not in (name for _, name in group)):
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
    product_id = _id_inside(read_bytes(href, mtl.LIMIT_BYTES), without_query(href))
    stem = address[: address.upper().rindex("MTL.")]
    suffixes = [band.suffix for band in bands_of(product_id).values()]
    files = {suffix: f"{stem}{suffix}.TIF{mark}{query}" for suffix in suffixes}
    return SceneSource(product_id, href, files, without_query(href))


def _from_item(href: str) -> SceneSource:
    name = without_query(href)
    try:
        item = json.loads(decode_text(read_bytes(href), name))
    except NotFoundError as error:
        raise InputError(str(error)) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is no STAC item: it is not JSON. {_KINDS}") from error
    if isinstance(item, dict) and item.get("type") in (
        "Catalog",
        "Collection",
        "FeatureCollection",
    ):
        raise InputError(f"{name} is a catalog and no single scene. Give it as --catalog.")
    source = source_from_item(item, href)
    if not is_remote(href) and is_remote(source.metadata_href or ""):
        # USGS ships the item beside the files, with links that lead back to USGS.
        beside = _group((str(file) for file in Path(href).parent.iterdir()), read_bytes)
        for local in beside:
            if local.product_id == source.product_id and local.files:
                return replace(local, origin=href, footprint=source.footprint)
    return source
