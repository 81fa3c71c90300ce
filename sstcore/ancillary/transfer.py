"""One request for an analysis. A job can do without one, so it waits less than for its scene."""

import functools
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import requests
from urllib3.exceptions import HTTPError

from sstcore.ancillary.services import is_subset
from sstcore.errors import InputError, NotFoundError, TransientError
from sstcore.runtime import addresses, remote

STALL_S = 10.0
_CHUNK_BYTES = 2**16


@dataclass(frozen=True)
class Answer:
    href: str
    deadline: float
    next_chunk: Callable[[int], bytes]
    content_range: str
    version: str | None

    @property
    def size_bytes(self) -> int | None:
        """Of the whole file. None unless the server sent a part of it."""
        total = self.content_range.rpartition("/")[2]
        return int(total) if total.isdecimal() else None

    def read(self, most_bytes: int) -> bytes:
        data = bytearray()
        while chunk := self.next_chunk(min(most_bytes - len(data), _CHUNK_BYTES)):
            data += chunk
            if time.monotonic() > self.deadline:
                raise _too_slow(self.href)
            if len(data) >= most_bytes:
                break
        return bytes(data)


@contextmanager
def ask(href: str, part: range | None, deadline: float) -> Iterator[Answer]:
    """For a part of the file, or all of it. A server may send all of it in any case."""
    if time.monotonic() > deadline:
        raise _too_slow(href)
    wanted = {"Range": f"bytes={part[0]}-{part[-1]}"} if part and not is_subset(href) else {}
    by = _ask_s3 if href.lower().startswith("s3://") else _ask_http
    with by(href, wanted, deadline) as answer:
        yield answer


@contextmanager
def _ask_http(href: str, wanted: dict[str, str], deadline: float) -> Iterator[Answer]:
    headers = {"Accept-Encoding": "identity", **wanted}
    try:
        with _session().get(href, headers=headers, timeout=STALL_S, stream=True) as reply:
            if reply.status_code == 400 and is_subset(href):
                raise NotFoundError(
                    f"{addresses.without_query(href)} cannot serve that day or box."
                )
            if not reply.ok:
                raise remote.status_error(reply.status_code, href)
            # read1 returns what has come, so a trickle cannot outlast the deadline.
            next_chunk = functools.partial(reply.raw.read1, decode_content=True)
            version = reply.headers.get("ETag") or reply.headers.get("Last-Modified")
            content_range = reply.headers.get("Content-Range", "")
            yield Answer(href, deadline, next_chunk, content_range, version)
    except ValueError as error:
        raise InputError(f"{addresses.without_query(href)} is no valid URL. Check it.") from error
    except (requests.RequestException, HTTPError) as error:
        raise remote.unreachable_error(href, error) from error


@contextmanager
def _ask_s3(href: str, wanted: dict[str, str], deadline: float) -> Iterator[Answer]:
    bucket, key = addresses.split_s3(href)
    get = functools.partial(
        remote.s3_client().get_object, Bucket=bucket, Key=key, RequestPayer="requester"
    )
    with remote.s3_errors(href):
        reply = get(Range=wanted["Range"]) if wanted else get()
        with closing(reply["Body"]) as body:
            yield Answer(href, deadline, body.read, reply.get("ContentRange", ""), reply["ETag"])


def _too_slow(href: str) -> TransientError:
    return TransientError(
        f"{addresses.without_query(href)} is too slow to wait for. Try again later."
    )


@functools.cache
def _session() -> requests.Session:
    """Like the shared session, but without its retries, which can last for minutes."""
    session, shared = requests.Session(), remote.http_session()
    session.headers.update(shared.headers)
    for scheme, adapter in shared.adapters.items():
        session.mount(scheme, type(adapter)())
    return session
