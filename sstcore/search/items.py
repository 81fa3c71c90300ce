"""The items of a catalog of any kind: an API, a static catalog or an ItemCollection file."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from sstcore.errors import InputError, NotFoundError
from sstcore.formats.stac import Document, detached, link_target, links, read_document
from sstcore.runtime.addresses import without_query
from sstcore.search.named_catalogs import Catalog
from sstcore.search.stac_api import StacApi
from sstcore.search.static_catalog import static_items

log = logging.getLogger(__name__)

# Short of a page, so that paging cannot fail, and of the longest URL for a GET.
_IDS_AT_ONCE = 50
# A warm Lambda searches once per AOI, and need not read the landing page each time.
_apis: dict[str, StacApi] = {}


def catalog_items(
    catalog: Catalog, queries: Sequence[Document], worth_reading: Callable[[str], bool]
) -> Iterator[tuple[Document, str | None]]:
    api, collection = _apis.get(catalog.url), catalog.collection
    if api is None:
        root = _root_document(catalog.url)
        if api := StacApi.of(root, catalog.url):
            _apis[catalog.url] = api
        elif api := _api_above(root, catalog.url):
            collection = collection or str(root.get("id"))
        else:
            yield from _of_collection(static_items(root, catalog.url, worth_reading), catalog)
            return
    empty = True
    for query in queries:
        for item in api.items(collections=collection and [collection], **query):
            empty = False
            yield detached(item, api.search_url)
    if empty and collection and not (catalog.name and catalog.level):
        api.check_collection(collection)


def _root_document(url: str) -> Document:
    try:
        return read_document(url)
    except NotFoundError as error:
        # To a caller, NotFoundError means that the scene is missing.
        raise InputError(f"There is no catalog at {without_query(url)}. Check it.") from error


def _api_above(document: Document, href: str) -> StacApi | None:
    """The API that a collection's own address belongs to."""
    if document.get("type") != "Collection" or links(document, "item", "child"):
        return None
    for link in links(document, "root"):
        root = link_target(link, href)
        return StacApi.of(_root_document(root), root)
    return None


def _of_collection(
    items: Iterable[tuple[Document, str | None]], catalog: Catalog
) -> Iterator[tuple[Document, str | None]]:
    collections = set()
    for item, href in items:
        collections.add(str(item.get("collection")))
        if catalog.collection in (None, item.get("collection")):
            yield item, href
    if catalog.collection and collections and catalog.collection not in collections:
        log.warning(
            "No item read from %s is in the collection '%s'. They are in: %s.",
            *(catalog.title, catalog.collection, ", ".join(sorted(collections)[:10])),
        )


def reflectance_items(
    catalog: Catalog, ids: Sequence[str], worth_reading: Callable[[str], bool]
) -> Iterator[tuple[Document, str | None]]:
    """Those that may be the _SR twins of these products, in a catalog that has been searched."""
    api = _apis.get(catalog.url)
    if api is None:
        yield from catalog_items(replace(catalog, collection=None), [{}], worth_reading)
        return
    for first in range(0, len(ids), _IDS_AT_ONCE):
        # USGS's older items have the bare product id.
        batch = [
            f"{each}{end}" for each in ids[first : first + _IDS_AT_ONCE] for end in ("_SR", "")
        ]
        for item in api.items(collections=["landsat-c2l2-sr"], ids=batch):
            yield detached(item, api.search_url)
