"""One AOI's passes as its catalogs list them, with no item read until it is wanted."""

from dataclasses import dataclass
from datetime import datetime

from sstcore.formats.stac import Document
from sstcore.runtime import threads
from sstcore.runtime.storage import Store
from sstcore.store import layout
from sstcore.store.catalogs import SUMMARY, members
from sstcore.store.passes import SAME_PASS
from sstcore.store.published import ALWAYS, Span, StoredItem
from sstcore.store.records import read_record


@dataclass(frozen=True)
class Listing:
    key: str
    link: Document

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.link[SUMMARY]["datetime"])

    def item(self, store: Store) -> StoredItem | None:
        """None if a skip has displaced it since."""
        record = read_record(store, self.key)
        return (
            StoredItem(store, self.key, record.document) if record and record.is_product else None
        )


def listed_passes(store: Store, aoi_key: str, years: Span = ALWAYS) -> list[list[Listing]]:
    """Each pass's scenes, oldest first, in the years that the span touches."""

    def links(key: str) -> dict[str, Document]:
        stored = store.get(key)
        return members(layout.decode(stored.data, store.href(key)) if stored else None)

    def of_year(year: int) -> list[Listing]:
        key = layout.year_key(aoi_key, year)
        folder = key.rpartition("/")[0]
        return [Listing(folder + href[1:], link) for href, link in links(key).items()]

    if years.start and years.end:
        wanted = list(range(years.start.year, years.end.year + 1))
    else:
        wanted = [x["thermoshore:year"] for x in links(layout.collection_key(aoi_key)).values()]
    listings = (listing for found in threads.each("files", of_year, wanted) for listing in found)
    passes: list[list[Listing]] = []
    latest: dict[str, list[Listing]] = {}
    for listing in sorted(listings, key=lambda each: (each.time, each.key)):
        platform = listing.link[SUMMARY]["platform"]
        if platform not in latest or listing.time - latest[platform][0].time >= SAME_PASS:
            latest[platform] = []
            passes.append(latest[platform])
        latest[platform].append(listing)
    return passes
