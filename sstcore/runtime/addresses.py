"""Paths, URLs and s3:// addresses as text. Nothing here reads one."""

import os
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from sstcore.errors import InputError


def is_remote(href: str) -> bool:
    return href.lower().startswith(("http://", "https://", "s3://"))


def without_query(href: str) -> str:
    """An href that is safe to print or store: a query or a user part may hold a secret."""
    if not href.lower().startswith("http") or not is_remote(href):
        return href
    scheme, _, rest = href.partition("?")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def resolve_href(href: str, base: str | None) -> str:
    """`href` made absolute against the file `base`, or against the working folder."""
    try:
        return _resolved(href, base)
    except ValueError as error:
        raise InputError(f"'{without_query(href)[:200]}' is no valid path or URL.") from error


def _resolved(href: str, base: str | None) -> str:
    if is_remote(href):
        return href
    if href.startswith("file://"):
        from urllib.request import url2pathname

        return url2pathname(urlsplit(href).path)
    if base is not None and is_remote(base):
        # urljoin resolves relative paths only for the schemes that it knows.
        scheme, _, rest = base.partition("://")
        return f"{scheme}://{urljoin(f'https://{rest}', href).partition('://')[2]}"
    folder = Path(base).parent if base else Path()
    return os.path.normpath((folder / os.path.expanduser(href)).absolute())  # noqa: PTH111


def split_s3(href: str) -> tuple[str, str]:
    bucket, _, key = href[len("s3://") :].partition("/")
    return bucket, key
