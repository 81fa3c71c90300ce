"""Planetary Computer's Landsat files are public, but each read needs a token that expires."""

import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeVar

from sstcore.errors import NotFoundError, SceneError, ThermoshoreError, TransientError
from sstcore.formats.stac import Document, read_document
from sstcore.runtime import remote
from sstcore.runtime.addresses import without_query

T = TypeVar("T")
log = logging.getLogger(__name__)

_ACCOUNT, _CONTAINER = "landsateuwest", "landsat-c2"
BLOB_URL = f"https://{_ACCOUNT}.blob.core.windows.net"
TOKEN_URL = "https://planetarycomputer.microsoft.com/api/sas/v1/token"
# A token can last as little as 45 minutes, and must outlast the read that it is handed to.
RENEW_BEFORE_S = 600
# The token service limits its rate, so it is never asked on every read.
ASK_EVERY_S = 30
# As in Microsoft's own client. With the pauses between them, they take over a minute.
TOKEN_TRIES = 10
_LONGEST_ASKING_S = 120
_ELSEWHERE = "Take the scene from --catalog earth-search, or from EarthExplorer."


@dataclass(frozen=True)
class _Token:
    query: str
    expires_s: float
    asked_s: float


_tokens: dict[str, _Token] = {}
_lock = threading.Lock()
_last_failure: ThermoshoreError | None = None


def read_signed(href: str, read: Callable[[str], T]) -> T:
    """Calls `read` with `href` ready to read, and again with a new token if it is refused."""
    if not _needs_token(href):
        return read(href)
    name = without_query(href)
    for _ in range(remote.RETRIES + 1):
        url = signed(href)
        try:
            return read(url)
        except remote.RefusedError:
            _discard(url.partition("?")[2])
        except NotFoundError as error:
            raise NotFoundError(
                f"{name} does not exist at Planetary Computer. {_ELSEWHERE}"
            ) from error
        except remote.WebPageError as error:
            raise SceneError(
                f"Planetary Computer holds a web page in place of {name}. {_ELSEWHERE}"
            ) from error
    raise TransientError(f"Planetary Computer refused each new token for {name}. Try again later.")


def signed(href: str) -> str:
    """`href` with the token of the moment. Store only the unsigned href."""
    global _last_failure
    if not _needs_token(href):
        return href
    # A saved search result carries the token of its day, which is dropped.
    path = without_query(href).removeprefix(BLOB_URL)
    blobs = os.environ.get("THERMOSHORE_PLANETARY_COMPUTER_BLOB_URL") or BLOB_URL
    service = os.environ.get("THERMOSHORE_PLANETARY_COMPUTER_TOKEN_URL") or TOKEN_URL
    url = f"{service.rstrip('/')}/{_ACCOUNT}/{_CONTAINER}"
    earlier_failure = _last_failure
    with _lock:
        # Those who queued behind a request that failed do not each spend a minute on their own.
        if _last_failure and _last_failure is not earlier_failure:
            raise type(_last_failure)(str(_last_failure))
        try:
            token = _tokens[url] = _current(_tokens.get(url), url)
        except ThermoshoreError as error:
            _last_failure = error
            raise
    return f"{blobs.rstrip('/')}{path}?{token.query}"


def _needs_token(href: str) -> bool:
    return href.startswith(f"{BLOB_URL}/{_CONTAINER}/")


def _discard(query: str) -> None:
    """Only that very token: another thread may have replaced it already."""
    with _lock:
        for url in [url for url, token in _tokens.items() if token.query == query]:
            del _tokens[url]


def _current(token: _Token | None, url: str) -> _Token:
    now_s = time.time()
    if token and now_s < max(token.expires_s - RENEW_BEFORE_S, token.asked_s + ASK_EVERY_S):
        return token
    if token and token.expires_s >= now_s + 2 * ASK_EVERY_S:
        try:
            return _fetched(url, tries=1)
        except ThermoshoreError as error:
            now_s = time.time()  # Even one try can take over a minute.
            if token.expires_s >= now_s + 2 * ASK_EVERY_S:
                log.debug("Keeping the old Planetary Computer token for now: %s", error)
                return replace(token, asked_s=now_s)
    return _fetched(url, TOKEN_TRIES)


def _fetched(url: str, tries: int) -> _Token:
    answer = _answer(url, tries)
    try:
        expiry = datetime.fromisoformat(answer["msft:expiry"])
        return _Token(answer["token"].lstrip("?"), expiry.timestamp(), time.time())
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise TransientError(
            f"{without_query(url)} gave no token for Planetary Computer's files. Try again later."
        ) from error


def _answer(url: str, tries: int) -> Document:
    """The service throttles with 404 as well as with 429 and 504."""
    deadline_s = time.time() + _LONGEST_ASKING_S
    for attempt in range(tries):
        try:
            return read_document(url)
        except (NotFoundError, remote.BusyError) as error:
            status = 404 if isinstance(error, NotFoundError) else error.status
            if attempt + 1 == tries or time.time() > deadline_s:
                break
            remote.pause(attempt)
    raise TransientError(
        f"Planetary Computer's token service ({without_query(url)}) kept answering {status}, as "
        "it does when it limits its rate. Try again in some minutes."
    )
