"""Item search on a STAC API, with the whole result or an error, however its paging behaves."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote, urlsplit

from pystac import Link
from pystac_client import ItemSearch
from pystac_client.exceptions import APIError
from pystac_client.stac_api_io import StacApiIO

from sstcore.errors import AccessError, InputError, NotFoundError, ThermoshoreError, TransientError
from sstcore.formats.stac import Document, link_target, links, parse_document, read_document
from sstcore.runtime import addresses, remote

log = logging.getLogger(__name__)

# stac-server fails on a reply over 6 MB, and an item is about 25 kB.
PAGE_SIZE = 100
LIMIT_REQUESTS = 2000
MOST_EMPTY_PAGES = 3
FIRST_LAUNCH = datetime(1972, 7, 23, tzinfo=UTC)
SHORTEST_PERIOD = timedelta(seconds=20)


class _BrokenPagingError(Exception):
    """The pages may not hold the whole result."""


class _Io(StacApiIO):
    """pystac-client's transport, with our time-outs, retries and errors."""

    def __init__(self, search_url: str) -> None:
        super().__init__(timeout=(remote.CONNECT_TIMEOUT_S, remote.READ_TIMEOUT_S))
        self.session = remote.http_session()
        self.search_url = search_url
        self.requests = 0

    def request(
        self,
        href: str,
        method: str | None = None,
        headers: dict[str, str] | None = None,
        parameters: Document | None = None,
    ) -> str:
        name = addresses.without_query(href)
        self.requests += 1
        if self.requests > LIMIT_REQUESTS:
            raise ThermoshoreError(
                f"The search at {name} took over {LIMIT_REQUESTS:,} requests. Narrow its dates."
            )
        return remote.patiently(lambda: self._once(href, method, headers, parameters))

    def _once(self, href: str, *request: Any) -> str:
        name = addresses.without_query(href)
        try:
            return super().request(href, *request)
        except APIError as error:
            status = getattr(error, "status_code", None)
            if status is None:
                if isinstance(error.__context__, ThermoshoreError):
                    raise error.__context__ from None
                raise remote.unreachable_error(href, error.__context__ or error) from error
            if status in (400, 422):
                said = " ".join(str(error).split())[:200]
                raise InputError(
                    f"{name} refused the search ({said}). Check the catalog."
                ) from error
            raise remote.status_error(status, href) from error

    def read_json(self, source: Any, *args: Any, **kwargs: Any) -> Document:
        """A page. An empty one may lead on to more, though pystac-client would stop at it."""
        page = self._page(source, **kwargs)
        with suppress(_BrokenPagingError):
            for _ in range(MOST_EMPTY_PAGES):
                if page["features"] or _matched(page) == 0 or not links(page, "next"):
                    break
                link = Link.from_dict(_followable(links(page, "next")[0], self.search_url))
                page = self._page(link, parameters=kwargs["parameters"])
        return page

    def _page(self, source: str | Link, **kwargs: Any) -> Document:
        try:
            page = parse_document(self.read_text(source, **kwargs), self.search_url)
        except (AccessError, InputError, NotFoundError) as error:
            if isinstance(source, str):
                raise
            raise _BrokenPagingError("its next link is dead") from error
        features = page.get("features")
        # pystac-client would take any other JSON for the end of the results.
        if not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
            raise TransientError(
                f"{addresses.without_query(self.search_url)} answered a search with no list of "
                "items. Try again later, or check that it is a STAC API."
            )
        return page


@dataclass(frozen=True)
class StacApi:
    root: str
    search_url: str
    method: str

    @classmethod
    def of(cls, landing_page: Document, href: str) -> "StacApi | None":
        """The API that a landing page offers; None for a static catalog."""
        offered = [x for x in links(landing_page, "search") if "json" in str(x.get("type", "json"))]
        if not offered or not href.lower().startswith("http"):
            return None
        # LandsatLook's link names no method, and takes both.
        link = next((x for x in offered if x.get("method") != "GET"), offered[0])
        root = addresses.without_query(href).rstrip("/")
        return cls(
            root, link_target(link, f"{root}/"), "GET" if link.get("method") == "GET" else "POST"
        )

    def items(
        self, start: datetime | None = None, end: datetime | None = None, **filters: Any
    ) -> Iterator[Document]:
        """Every match, some perhaps twice. Where paging fails, shorter periods are searched."""
        io = _Io(self.search_url)
        periods = [(start, end)]
        while periods:
            first, last = periods.pop()
            search = ItemSearch(
                self.search_url,
                method=self.method,
                stac_io=io,
                limit=PAGE_SIZE,
                datetime=(first, last) if first or last else None,
                **filters,
            )
            try:
                yield from self._paged(search)
            except _BrokenPagingError as fault:
                log.debug("Halving the period of a search at %s: %s.", self.root, fault)
                since, until = first or FIRST_LAUNCH, last or datetime.now(UTC)
                if until - since < SHORTEST_PERIOD:
                    raise TransientError(
                        f"{self.root} gave only part of a search's results: {fault}. "
                        "Try again later, or use another catalog."
                    ) from fault
                middle = since + (until - since) / 2
                periods += [(first, middle), (middle, last)]

    def check_collection(self, collection: str) -> None:
        """A mistyped collection matches nothing, and the search itself does not say why."""
        try:
            read_document(f"{self.root}/collections/{quote(collection, safe='')}")
        except NotFoundError:
            raise InputError(
                f"{self.root} has no collection '{collection}'. See {self.root}/collections."
            ) from None

    def _paged(self, search: ItemSearch) -> Iterator[Document]:
        seen: set[str] = set()
        matched, ends_full = None, False
        for page in search.pages_as_dicts():
            features = page["features"]
            matched = matched if seen else _matched(page)
            keys = {f"{item.get('collection')}/{item.get('id')}" for item in features}
            if keys <= seen:
                if len(seen) == matched:
                    return
                raise _BrokenPagingError("its next link repeats a page")
            seen |= keys
            yield from features
            # pystac-client follows the link that is in the page when it resumes.
            page["links"] = [_followable(link, self.search_url) for link in links(page, "next")[:1]]
            ends_full = len(features) >= PAGE_SIZE
        if matched is None and ends_full:
            raise _BrokenPagingError("its last page is full, and it gives no count")
        if matched is not None and len(seen) < matched:
            raise _BrokenPagingError(f"its pages hold {len(seen)} of {matched} items")


def _followable(link: Document, search_url: str) -> Document:
    try:
        target, home = urlsplit(link_target(link, search_url)), urlsplit(search_url)
    except (InputError, ValueError) as error:
        raise _BrokenPagingError("its next link has no address") from error
    if target.netloc != home.netloc:
        raise _BrokenPagingError("its next link leads to another server")
    members = {key: link[key] for key in ("method", "body", "headers", "merge") if link.get(key)}
    headers = members.get("headers", {})
    if not (
        members.get("method", "GET") in ("GET", "POST")
        and isinstance(members.get("body", {}), dict)
        and isinstance(headers, dict)
        and all(isinstance(value, str) for value in headers.values())
    ):
        raise _BrokenPagingError("its next link is malformed")
    # Behind a proxy a server may write http for https, and the redirect would drop a POST's body.
    return {"rel": "next", "href": target._replace(scheme=home.scheme).geturl(), **members}


def _matched(page: Document) -> int | None:
    context = page.get("context")
    count = page.get("numberMatched", context.get("matched") if isinstance(context, dict) else None)
    return count if isinstance(count, int) else None
