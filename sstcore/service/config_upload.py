"""Replaces the deployed configuration, all at once and only with one that the stack can run."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from sstcore.config.aoi import DOCUMENT_VERSION
from sstcore.config.model import Config
from sstcore.config.settings import Settings
from sstcore.errors import InputError, StoreError
from sstcore.runtime import threads
from sstcore.runtime.remote import is_remote, read_bytes
from sstcore.runtime.storage import Store
from sstcore.service.access import AllowList
from sstcore.service.deployed_config import (
    POINTER_KEY,
    Entry,
    index_document,
    read_deployed,
)
from sstcore.service.hashed import encode, write_document

MAX_SETTING_FILE_BYTES = 256 * 2**20
# Reading these needs an extra that does not fit in a Lambda.
NOT_IN_LAMBDA = (".gpkg", ".shp", ".xlsx", ".zip")


@dataclass(frozen=True)
class Change:
    """AOI ids, by what happened to them."""

    added: list[str]
    changed: list[str]
    removed: list[str]
    reaching_back: list[str]
    """Those with a start date that is new, or earlier than it was."""


def publish_config(config: Config, store: Store, allowed: AllowList) -> Change:
    for catalog in {aoi.catalog for aoi in config.aois} or {config.catalog}:
        allowed.check_catalog(catalog)
    config, files = _with_files_moved(config, store, allowed)
    try:
        before = read_deployed(store).entries
    except (InputError, StoreError):
        before = {}  # A damaged configuration must not stand in the way of a good one.

    documents = [encode(aoi.to_document()) for aoi in config.aois]
    present = {listed.key for listed in store.list()}
    missing = [pair for pair in [*documents, *files.items()] if pair[0] not in present]
    threads.each("files", lambda pair: store.put(*pair), missing)
    index_key = write_document(store, index_document(config, [key for key, _ in documents]))
    store.put(POINTER_KEY, json.dumps({"version": DOCUMENT_VERSION, "index": index_key}).encode())
    return _change(before, read_deployed(store).entries)


def _with_files_moved(
    config: Config, store: Store, allowed: AllowList
) -> tuple[Config, dict[str, bytes]]:
    """The configuration with its local files in the store's place, and those files by key."""
    files: dict[str, bytes] = {}
    places: dict[str, str] = {}

    def place(href: str) -> str:
        if href.lower().endswith(NOT_IN_LAMBDA):
            raise InputError(
                f"{href} is in a format that the functions cannot read. Save it as GeoJSON, "
                "GeoTIFF or CSV."
            )
        if href.startswith("s3://"):
            allowed.check_in_bucket(href)
        if is_remote(href):
            return href
        if not Path(href).is_file():
            raise InputError(
                f"{href} is no single file, so it cannot be uploaded. Check the path, or put the "
                "files in an allowed bucket and name them there."
            )
        data = read_bytes(href, MAX_SETTING_FILE_BYTES)
        key = f"files/{hashlib.sha256(data).hexdigest()[:32]}/{Path(href).name}"
        files[key] = data
        return store.href(key)

    def moved(settings: Settings) -> Settings:
        hrefs = settings.file_hrefs()
        places.update({href: place(href) for href in hrefs if href not in places})
        return settings.model_copy(update={k: places[v] for k, v in settings if v in hrefs})

    aois = tuple(replace(aoi, settings=moved(aoi.settings)) for aoi in config.aois)
    return Config(config.catalog, moved(config.defaults), aois), files


def _change(before: dict[str, Entry], after: dict[str, Entry]) -> Change:
    def reaches_back(entry: Entry) -> bool:
        earlier = before[entry.id].start if entry.id in before else None
        return entry.start is not None and (earlier is None or entry.start < earlier)

    return Change(
        added=[name for name in after if name not in before],
        changed=[name for name in after if name in before and after[name] != before[name]],
        removed=[name for name in before if name not in after],
        reaching_back=[entry.id for entry in after.values() if reaches_back(entry)],
    )
