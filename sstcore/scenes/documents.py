"""STAC documents as plain JSON, from servers and files that may hold something else."""

import json
from typing import Any

from sstcore.errors import AccessError, InputError
from sstcore.remote import is_remote, read_bytes, resolve_href, without_query
from sstcore.textfiles import decode_text

Json = dict[str, Any]
LIMIT_BYTES = 256 * 2**20


def read_document(href: str) -> Json:
    return parse_document(decode_text(read_bytes(href, LIMIT_BYTES), without_query(href)), href)


def parse_document(text: str, href: str) -> Json:
    name = without_query(href)
    if is_remote(href) and text.lstrip().startswith("<"):
        raise AccessError(
            f"{name} answered with a web page, not JSON. If it is a login page, sign in to the "
            "network or use a public catalog; otherwise check the address."
        )
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). Check that it is whole.") from error
    if not isinstance(document, dict):
        raise InputError(f"{name} holds no JSON object. Check that it is the right address.")
    return document


def links(document: Json, *relations: str) -> list[Json]:
    listed = document.get("links")
    return [
        link
        for link in (listed if isinstance(listed, list) else [])
        if isinstance(link, dict) and link.get("rel") in relations
    ]


def link_target(link: Json, base: str) -> str:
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


def detached(item: Json, base: str) -> tuple[Json, str | None]:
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
