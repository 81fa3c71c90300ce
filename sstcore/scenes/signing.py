"""Planetary Computer's Landsat files are public, but each read needs a token that expires."""

import logging
import os
import threading
import time
from dataclasses import dataclass, replace
from datetime import datetime

from sstcore.errors import ThermoshoreError, TransientError
from sstcore.formats.stac import read_document
from sstcore.runtime.remote import without_query

log = logging.getLogger(__name__)

_ACCOUNT, _CONTAINER = "landsateuwest", "landsat-c2"
BLOB_URL = f"https://{_ACCOUNT}.blob.core.windows.net"
TOKEN_URL = "https://planetarycomputer.microsoft.com/api/sas/v1/token"
# A token can last as little as 45 minutes, and must outlast the read that it is handed to.
RENEW_BEFORE_S = 600
# The token service limits its rate, so it is never asked on every read.
ASK_EVERY_S = 30


@dataclass(frozen=True)
class _Token:
    query: str
    expires_s: float
    asked_s: float


_tokens: dict[str, _Token] = {}
_lock = threading.Lock()


def signed(href: str) -> str:
    """`href` ready to read. Call it before every read, and store only the unsigned href."""
    if not href.startswith(f"{BLOB_URL}/{_CONTAINER}/"):
        return href
    # A saved search result carries the token of its day, which is dropped.
    path = without_query(href).removeprefix(BLOB_URL)
    blobs = os.environ.get("THERMOSHORE_PLANETARY_COMPUTER_BLOB_URL") or BLOB_URL
    service = os.environ.get("THERMOSHORE_PLANETARY_COMPUTER_TOKEN_URL") or TOKEN_URL
    url = f"{service.rstrip('/')}/{_ACCOUNT}/{_CONTAINER}"
    with _lock:
        token = _tokens[url] = _current(_tokens.get(url), url)
    return f"{blobs.rstrip('/')}{path}?{token.query}"


def _current(token: _Token | None, url: str) -> _Token:
    now_s = time.time()
    if token and now_s < max(token.expires_s - RENEW_BEFORE_S, token.asked_s + ASK_EVERY_S):
        return token
    try:
        return _fetched(url, now_s)
    except ThermoshoreError as error:
        now_s = time.time()  # The retries can take over a minute.
        if token is None or token.expires_s < now_s + 2 * ASK_EVERY_S:
            raise
        log.debug("Keeping the old Planetary Computer token for now: %s", error)
        return replace(token, asked_s=now_s)


def _fetched(url: str, now_s: float) -> _Token:
    answer = read_document(url)
    try:
        expiry = datetime.fromisoformat(answer["msft:expiry"])
        return _Token(answer["token"].lstrip("?"), expiry.timestamp(), now_s)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise TransientError(
            f"{without_query(url)} gave no token for Planetary Computer's files. Try again later."
        ) from error
