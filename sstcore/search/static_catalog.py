"""The items of a static STAC catalog or an ItemCollection file.

The documents stay plain JSON: pystac would keep every item in memory, and follows a cycle of
child links until its stack runs out.
"""

from collections.abc import Callable, Iterator

from sstcore.errors import InputError, NotFoundError
from sstcore.formats.stac import Document, detached, link_target, links, read_document
from sstcore.runtime import threads
from sstcore.runtime.addresses import is_remote, without_query

LIMIT_DOCUMENTS = 100_000
# Bounds the documents in memory, and the reads wasted after a failure.
BATCH = 64


def static_items(
    root: Document, href: str, worth_reading: Callable[[str], bool]
) -> Iterator[tuple[Document, str | None]]:
    """Each item below `root`, with its address. `worth_reading` judges an item by its address."""
    known = {href}
    waiting: list[str] = []
    documents = [(root, href)]
    while documents:
        for document, address in documents:
            yield from _items_in(document, address)
            for link in links(document, "child", "item", "next"):
                target = _target(link, address)
                if target not in known and (link["rel"] != "item" or worth_reading(target)):
                    known.add(target)
                    waiting.append(target)
        if len(known) > LIMIT_DOCUMENTS:
            raise InputError(
                f"The catalog {without_query(href)} has over {LIMIT_DOCUMENTS:,} documents. "
                "Name one of its children, or serve it through a STAC API."
            )
        batch, waiting[-BATCH:] = waiting[-BATCH:], []
        read = (
            threads.each("files", _linked, batch)
            if any(map(is_remote, batch))
            else map(_linked, batch)
        )
        documents = list(zip(read, batch, strict=True))


def _items_in(document: Document, href: str) -> Iterator[tuple[Document, str | None]]:
    features = document.get("features")
    if document.get("type") == "Feature":
        yield document, href
    elif isinstance(features, list) and all(isinstance(item, dict) for item in features):
        yield from (detached(item, href) for item in features)
    elif "stac_version" not in document or not isinstance(document.get("links"), list):
        raise InputError(
            f"{without_query(href)} is no STAC catalog, collection, item or ItemCollection. "
            "Check the address."
        )


def _target(link: Document, base: str) -> str:
    if link["rel"] == "next" and (link.get("method", "GET") != "GET" or not is_remote(base)):
        raise InputError(
            f"{without_query(base)} is one page of a search, with a link to more. Save the whole "
            "result, remove its next link, or name the API itself as the catalog."
        )
    return link_target(link, base)


def _linked(href: str) -> Document:
    try:
        return read_document(href)
    except NotFoundError:
        raise InputError(
            f"The catalog links to {without_query(href)}, which does not exist. "
            "Restore it or remove the link."
        ) from None
