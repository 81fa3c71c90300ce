"""The deployed configuration, as the functions read it.

`current.json` names an index, which lists each AOI's box and names its document. So a function
learns with one small read that its copy is current, and reads only the AOIs that it works on.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from sstcore.config.aoi import reading_document
from sstcore.config.model import Aoi, CatalogRef, Config
from sstcore.errors import InputError, StoreError, nearest_hint
from sstcore.formats.areas.keys import safe_key, tidy_name
from sstcore.formats.text import parse_json
from sstcore.runtime import threads
from sstcore.runtime.storage import Store, open_store
from sstcore.service.hashed import read_document
from sstcore.service.wrs import Box, boxes_touch

POINTER_KEY = "current.json"
AOIS_CACHED = 256


class Entry(NamedTuple):
    id: str
    bbox: Box
    start: date | None
    catalog: CatalogRef
    document_key: str
    has_alerts: bool = False


@dataclass(frozen=True)
class Deployed:
    store: Store
    base: Config
    """The catalog and the defaults, without the AOIs."""
    entries: dict[str, Entry]
    read_at: datetime

    def find(self, name: str) -> Entry | None:
        """By id, or by the key that the id has in the store."""
        name = tidy_name(name)
        by_key = (entry for entry in self.entries.values() if safe_key(entry.id) == name)
        return self.entries.get(name) or next(by_key, None)

    def entry(self, name: str) -> Entry:
        if found := self.find(name):
            return found
        hint = nearest_hint(name[:200], self.entries)
        hint = hint if hint.endswith("?") else "Add it with `make configure`."
        raise InputError(f"No configured AOI has the id {name[:200]!r}. {hint}")

    def near(self, box: Box) -> list[Entry]:
        return [entry for entry in self.entries.values() if boxes_touch(entry.bbox, box)]

    def load(self, entries: Iterable[Entry]) -> list[Aoi]:
        location = self.store.href("")
        return threads.each("files", lambda entry: _aoi(location, entry.document_key), entries)


def read_deployed(store: Store) -> Deployed:
    """The configuration as it is now; an empty one if none was ever deployed."""
    read_at = datetime.now(UTC)
    pointer = store.get(POINTER_KEY)
    if pointer is None:
        return Deployed(store, Config(), {}, read_at)
    name, remedy = store.href(POINTER_KEY), "It is damaged: run `make configure`."
    index_key = parse_json(pointer.data, name, remedy, StoreError).get("index")
    if not isinstance(index_key, str):
        raise StoreError(f"{name} names no index. {remedy}")
    return read_index(store, index_key, read_at)


def read_index(store: Store, key: str, read_at: datetime | None = None) -> Deployed:
    return Deployed(store, *_index(store.href(""), key), read_at or datetime.now(UTC))


def index_document(config: Config, document_keys: Sequence[str]) -> dict[str, object]:
    rows = [
        {
            "id": aoi.id,
            "bbox": aoi.bbox,
            "start": aoi.start and aoi.start.isoformat(),
            "catalog": [aoi.catalog.location, aoi.catalog.collection],
            "document": key,
            **({"alerts": True} if aoi.alerts else {}),
        }
        for aoi, key in zip(config.aois, document_keys, strict=True)
    ]
    base = Config(config.catalog, config.defaults, licence=config.licence)
    return base.to_document() | {"index": rows}


@lru_cache(maxsize=1)
def _index(location: str, key: str) -> tuple[Config, dict[str, Entry]]:
    document = read_document(open_store(location), key)
    with reading_document(document):
        entries = {
            row["id"]: Entry(
                row["id"],
                row["bbox"],
                row["start"] and date.fromisoformat(row["start"]),
                CatalogRef(*row["catalog"]),
                row["document"],
                row.get("alerts", False),
            )
            for row in document["index"]
        }
    return Config.from_document(document), entries


@lru_cache(maxsize=AOIS_CACHED)
def _aoi(location: str, key: str) -> Aoi:
    return Aoi.from_document(read_document(open_store(location), key))
