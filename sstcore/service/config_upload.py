"""Replaces the deployed configuration, all at once and only with one that the stack can run."""

import hashlib
import json
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sstcore.config.aoi import DOCUMENT_VERSION
from sstcore.config.model import Config
from sstcore.config.settings import Settings
from sstcore.errors import InputError, StoreError
from sstcore.runtime import threads
from sstcore.runtime.addresses import is_remote
from sstcore.runtime.remote import read_bytes
from sstcore.runtime.storage import ConflictError, Store
from sstcore.service.access import AllowList
from sstcore.service.deployed_config import (
    POINTER_KEY,
    Entry,
    index_document,
    read_deployed,
    read_index,
)
from sstcore.service.hashed import encode, write_document
from sstcore.store.commit import attempts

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
    config, files = prepare_config(config, store, allowed)
    try:
        before, owed = read_deployed(store).entries, [entry.id for entry in owed_backfills(store)]
    except (InputError, StoreError):
        before, owed = {}, []  # A damaged configuration must not stand in the way of a good one.

    documents = [encode(aoi.to_document()) for aoi in config.aois]
    present = {listed.key for listed in store.list()}
    missing = [pair for pair in [*documents, *files.items()] if pair[0] not in present]
    threads.each("files", lambda pair: store.put(*pair), missing)
    index_key = write_document(store, index_document(config, [key for key, _ in documents]))
    change = _change(before, read_index(store, index_key).entries)
    # One write makes the configuration live and notes its backfills, so a failure loses none.
    owed = list(dict.fromkeys([*owed, *change.reaching_back]))
    pointer = {"version": DOCUMENT_VERSION, "index": index_key, "owed": owed}
    store.put(POINTER_KEY, json.dumps(pointer).encode())
    return change


def owed_backfills(store: Store) -> list[Entry]:
    """The AOIs whose start date asked for a backfill that has not been queued."""
    entries, pointer = read_deployed(store).entries, store.get(POINTER_KEY)
    names = json.loads(pointer.data).get("owed", []) if pointer else []
    return [entries[name] for name in names if name in entries and entries[name].start]


def settle_backfills(store: Store, queued: Collection[str]) -> None:
    for _ in attempts(store.href(POINTER_KEY)):
        stored = store.get(POINTER_KEY)
        pointer = json.loads(stored.data) if stored else {}
        pointer["owed"] = [name for name in pointer.get("owed", []) if name not in queued]
        with suppress(ConflictError):
            store.replace(POINTER_KEY, json.dumps(pointer).encode(), stored)
            return


def prepare_config(
    config: Config, store: Store, allowed: AllowList
) -> tuple[Config, dict[str, bytes]]:
    """Checks it, and gives it with its local files in the store's place, and those by key."""
    for catalog in {aoi.catalog for aoi in config.aois} or {config.catalog}:
        allowed.check_catalog(catalog)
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
    return replace(config, defaults=moved(config.defaults), aois=aois, start=None), files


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
