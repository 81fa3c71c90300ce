"""Keeps the catalogs in step with the items, under any number of concurrent writers."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

from sstcore.config.aoi import Aoi
from sstcore.errors import InputError
from sstcore.formats.stac import Document
from sstcore.runtime import threads
from sstcore.runtime.storage import ConflictError, Listed, Store
from sstcore.store import catalogs, layout
from sstcore.store.commit import attempts
from sstcore.store.layout import DamagedDocumentError, JobKeys, decode, encode
from sstcore.store.records import Record, read_record
from sstcore.store.watch import read_watch, write_watch

SWEEP_AFTER = timedelta(days=1)
_DERIVED_KEY = re.compile(r"aois/([^/]+)/(?:collection\.json|(\d{4})/catalog\.json)")
_SWEEPABLE = re.compile(r"[0-9a-f]{16}/[^/]+\.(tif|png)|(.+/)?\.[0-9a-f]{32}\.partial")

Changes = dict[str, Document | None]
"""Links by href. None takes one away."""


@dataclass(frozen=True)
class Reindexed:
    items: int
    collections: int
    swept: int
    damaged: list[str]


def check_root(store: Store) -> None:
    """Refuses a place that holds someone else's catalog, before anything is written there."""
    _read(store, layout.ROOT_KEY)


def index_item(store: Store, item_key: str) -> Record | None:
    """Brings the catalogs above one record up to date. The cost does not grow with the store."""
    keys = JobKeys.containing(item_key)
    if keys is None or keys.item != item_key:
        raise InputError(f"{store.href(item_key)} is no item of this store.")
    record = None

    def item_now() -> Changes:
        nonlocal record
        record = read_record(store, keys.item)
        return {catalogs.item_href(keys): _item_link(keys, record)}

    _update_year(store, keys.aoi_key, keys.year, item_now)
    document = _update_collection(store, keys.aoi_key, [keys.year])
    # The root grows with the number of AOIs, so a note of what it says spares reading it.
    entry = encode({"link": document and catalogs.collection_link(document)})
    noted = store.get(layout.listing_key(keys.aoi_key))
    if noted is None or noted.data != entry or not store.exists(layout.ROOT_KEY):
        root = _update_root(store, [keys.aoi_key])
        listed = catalogs.members(root).get(catalogs.collection_href(keys.aoi_key))
        store.put(layout.listing_key(keys.aoi_key), encode({"link": listed}))
    return record


def keep_watches(store: Store, aois: Iterable[Aoi]) -> None:
    """Puts the AOIs' rules, mixing zones and licence into effect, with no job run."""

    def keep(aoi: Aoi) -> None:
        write_watch(store, aoi.key, aoi.watch)
        with suppress(DamagedDocumentError):  # for its jobs to report, and `reindex` to mend
            _update_collection(store, aoi.key, [])

    threads.each("files", keep, aois)


def reindex(store: Store, now: datetime | None = None) -> Reindexed:
    """Rebuilds every catalog from the items, and deletes assets that none has named for a day."""
    folders: dict[JobKeys, list[Listed]] = defaultdict(list)
    years: dict[str, dict[int, list[JobKeys]]] = defaultdict(lambda: defaultdict(list))
    for entry in store.list(layout.AOIS_PREFIX):
        if keys := JobKeys.containing(entry.key):
            folders[keys].append(entry)
        elif derived := _DERIVED_KEY.fullmatch(entry.key):
            aoi_years = years[derived[1]]
            if derived[2]:
                aoi_years.setdefault(int(derived[2]), [])
    for keys in folders:
        years[keys.aoi_key][keys.year].append(keys)

    found = _Sweep(store, folders, (now or datetime.now(UTC)) - SWEEP_AFTER)
    for aoi_key, jobs_by_year in years.items():
        for year, jobs in jobs_by_year.items():
            _update_year(store, aoi_key, year, partial(found.links, jobs), rebuild=True)
        _update_collection(store, aoi_key, jobs_by_year, rebuild=True)
    root = _update_root(store, years, rebuild=True)
    return Reindexed(
        len(found.items), len(catalogs.members(root)), found.delete(), sorted(found.damaged)
    )


def sweep(store: Store, aoi_key: str, now: datetime | None = None) -> int:
    """Deletes one AOI's assets that no item has named for a day, and writes nothing."""
    folders: dict[JobKeys, list[Listed]] = defaultdict(list)
    for entry in store.list(f"{layout.AOIS_PREFIX}{aoi_key}/"):
        if (keys := JobKeys.containing(entry.key)) and entry.key.endswith((".tif", ".png")):
            folders[keys].append(entry)
    found = _Sweep(store, folders, (now or datetime.now(UTC)) - SWEEP_AFTER)
    found.links(list(folders))
    return found.delete()


class _Sweep:
    """Reads items, and learns on the way which assets they name."""

    def __init__(
        self, store: Store, folders: dict[JobKeys, list[Listed]], before: datetime
    ) -> None:
        self._store, self._folders, self._before = store, folders, before
        self._unnamed: dict[JobKeys, list[str]] = {}
        self.items: set[JobKeys] = set()
        self.damaged: set[str] = set()

    def links(self, jobs: list[JobKeys]) -> Changes:
        return dict(
            zip(map(catalogs.item_href, jobs), threads.each("files", self._link, jobs), strict=True)
        )

    def delete(self) -> int:
        keys = [key for unnamed in self._unnamed.values() for key in unnamed]
        # A local store removes a folder with its last file, so one job's keys go in turn.
        threads.each(
            "files", lambda unnamed: list(map(self._store.delete, unnamed)), self._unnamed.values()
        )
        return len(keys)

    def _link(self, keys: JobKeys) -> Document | None:
        try:
            record = read_record(self._store, keys.item)
            link = _item_link(keys, record)
        except (DamagedDocumentError, LookupError, TypeError):
            self.damaged.add(self._store.href(keys.item))
            return None
        if link:
            self.items.add(keys)
        assets = record.document.get("assets", {}).values() if record else []
        named = {asset["href"].removeprefix("./") for asset in assets}
        # Assets that a newer record displaced were named until that record was written.
        displaced_lately = record and (
            datetime.fromisoformat(record.properties["updated"]) > self._before
        )
        self._unnamed[keys] = [
            entry.key
            for entry in self._folders[keys]
            if (name := entry.key.removeprefix(keys.folder)) not in named
            and _SWEEPABLE.fullmatch(name)
            and entry.modified < self._before
            and not displaced_lately
        ]
        return link


def _item_link(keys: JobKeys, record: Record | None) -> Document | None:
    return catalogs.item_link(keys, record.document) if record and record.is_product else None


def _update_year(
    store: Store, aoi_key: str, year: int, items_now: Callable[[], Changes], rebuild: bool = False
) -> None:
    key = layout.year_key(aoi_key, year)
    _converge(store, key, partial(catalogs.year_catalog, aoi_key, year), items_now, rebuild)


def _update_collection(
    store: Store, aoi_key: str, years: Iterable[int], rebuild: bool = False
) -> Document | None:
    def years_now() -> Changes:
        found = {year: _read(store, layout.year_key(aoi_key, year)) for year in years}
        return {
            catalogs.year_href(year): catalog and catalogs.year_link(year, catalog)
            for year, catalog in found.items()
        }

    def build(year_links: Iterable[Document]) -> Document:
        return catalogs.collection(aoi_key, year_links, read_watch(store, aoi_key))

    return _converge(store, layout.collection_key(aoi_key), build, years_now, rebuild)


def _update_root(store: Store, aoi_keys: Iterable[str], rebuild: bool = False) -> Document | None:
    def collections_now() -> Changes:
        found = {key: _read(store, layout.collection_key(key)) for key in aoi_keys}
        return {
            catalogs.collection_href(key): document and catalogs.collection_link(document)
            for key, document in found.items()
        }

    return _converge(store, layout.ROOT_KEY, catalogs.root_catalog, collections_now, rebuild)


def _converge(
    store: Store,
    key: str,
    build: Callable[[Iterable[Document]], Document],
    children_now: Callable[[], Changes],
    rebuild: bool,
) -> Document | None:
    """Writes a document until it agrees with its children.

    The children are read after the document, and both once more after a write. So whichever writer
    is last sees every change, even one whose own indexer found nothing to write.
    """
    folder = key[: key.rfind("/") + 1]
    for _ in attempts(store.href(key)):
        stored = store.get(key)
        try:
            links = catalogs.members(decode(stored.data, store.href(key)) if stored else None)
        except DamagedDocumentError:
            # With no AOIs under it, a strange catalog.json belongs to someone else.
            if not rebuild or (key == layout.ROOT_KEY and not any(store.list(layout.AOIS_PREFIX))):
                raise
            links = {}
        changes = children_now()
        if rebuild:
            # What was published since the listing stays; what has gone, goes.
            unlisted = [href for href in links if href not in changes]
            changes |= {
                h: None for h in unlisted if not store.exists(folder + h.removeprefix("./"))
            }
        kept = [link for link in (links | changes).values() if link]
        if not kept and stored is None and key != layout.ROOT_KEY:
            return None
        document = build(kept)
        data = encode(document)
        if stored and stored.data == data:
            return document
        with suppress(ConflictError):
            store.replace(key, data, stored)
    raise AssertionError("attempts() raises when it runs out")


def _read(store: Store, key: str) -> Document | None:
    stored = store.get(key)
    return decode(stored.data, store.href(key)) if stored else None
