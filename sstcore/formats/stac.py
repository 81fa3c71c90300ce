"""STAC documents as plain JSON, from servers and files that may hold something else."""

from datetime import UTC, datetime
from typing import Any

from sstcore.errors import InputError
from sstcore.formats.text import decode_text, parse_json
from sstcore.runtime.addresses import is_remote, resolve_href, without_query
from sstcore.runtime.remote import WebPageError, read_bytes

Document = dict[str, Any]
STAC_VERSION = "1.1.0"
LIMIT_BYTES = 256 * 2**20


def read_document(href: str) -> Document:
    return parse_document(decode_text(read_bytes(href, LIMIT_BYTES), without_query(href)), href)


def parse_document(text: str, href: str) -> Document:
    name = without_query(href)
    if is_remote(href) and text.lstrip().startswith("<"):
        raise WebPageError(
            f"{name} answered with a web page, not JSON. If it is a login page, sign in to the "
            "network or use a public catalog; otherwise check the address."
        )
    return parse_json(text, name, "Check that it is whole, and the right address.")


def links(document: Document, *relations: str) -> list[Document]:
    listed = document.get("links")
    return [
        link
        for link in (listed if isinstance(listed, list) else [])
        if isinstance(link, dict) and link.get("rel") in relations
    ]


def link_target(link: Document, base: str) -> str:
    """The absolute href of a link or asset in the document at `base`."""
    href = link.get("href")
    try:
        target = resolve_href(href, base) if isinstance(href, str) and href else None
    except ValueError:
        target = None
    if target is None or (is_remote(base) and not is_remote(target)):
        raise InputError(
            f"{without_query(base)} has a link that cannot be followed: "
            f"{without_query(str(href))[:80]!r}. Mend the catalog."
        )
    return target


def detached(item: Document, base: str) -> tuple[Document, str | None]:
    """An item out of the page or file at `base`, made absolute, and its own address if known."""
    href = next((link.get("href") for link in links(item, "self")), None)
    if not (isinstance(href, str) and is_remote(href)):
        href = None
    assets = item.get("assets")
    if isinstance(assets, dict):
        assets = {
            key: {**asset, "href": link_target(asset, base)}
            for key, asset in assets.items()
            if isinstance(asset, dict) and asset.get("href")
        }
    return {**item, "assets": assets, **({} if href else {"links": []})}, href


def timestamp(moment: datetime | None = None) -> str:
    """Of one length, so that the order of the text is the order in time."""
    return f"{(moment or datetime.now(UTC)).astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
