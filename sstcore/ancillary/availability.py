"""What this process knows of the analyses' servers: which files exist, and which servers hang."""

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from weakref import WeakValueDictionary

from sstcore.ancillary import transfer
from sstcore.ancillary.download import Readable, check_start, readable
from sstcore.ancillary.guess_files import candidates
from sstcore.ancillary.services import address
from sstcore.config.settings import NAMED_ANALYSES
from sstcore.errors import NotFoundError, ThermoshoreError, TransientError
from sstcore.runtime.addresses import without_query

REMEMBERED_S = 300.0
PATIENCE_S = 20.0
"""For all of a scene's requests to one named service."""

_outages: dict[str, tuple[float, str]] = {}
_answers: dict[tuple[str, str], tuple[float, bool]] = {}
_file_locks: WeakValueDictionary[object, threading.Lock] = WeakValueDictionary()
_lock = threading.Lock()


class Fetcher:
    """The analyses' files for one scene. Each is asked for once, whatever the answer."""

    def __init__(self, region: Sequence[float]) -> None:
        self.region = region
        """The box to ask for, where a server sends subsets."""
        self._files: dict[str, Readable | ThermoshoreError] = {}
        self._waited_s: dict[str, float] = {}

    def readable(self, spec: str, href: str, immutable: bool) -> Readable:
        if href not in self._files:
            try:
                with _lock_of(href), _asking(spec, self._waited_s) as deadline:
                    self._files[href] = readable(href, immutable, deadline)
            except ThermoshoreError as error:
                # A copy has no traceback, which would keep the whole job alive.
                self._files[href] = type(error)(*error.args)
        found = self._files[href]
        if isinstance(found, ThermoshoreError):
            raise type(found)(*found.args)
        return found

    def drop(self, hrefs: Sequence[str]) -> None:
        """Takes downloads for missing, and out of the cache."""
        for href in hrefs:
            if isinstance(file := self._files[href], Readable) and file.cached:
                Path(file.location).unlink(missing_ok=True)
            self._files[href] = NotFoundError(without_query(href))


def better_exists(spec: str, when: datetime, rank: int, place: Sequence[float]) -> bool:
    """Whether a file of a lower rank can be had now. A server that fails has none."""
    waited_s: dict[str, float] = {}

    def exists(href: str, day: str) -> bool:
        key = _service(spec), day
        with _lock_of(key):
            until, answer = _answers.get(key, (0.0, False))
            if time.monotonic() >= until:
                answer = _starts_well(spec, href, waited_s)
                _answers[key] = time.monotonic() + REMEMBERED_S, answer
            return answer

    try:
        return any(
            exists(each.href, f"{each.time} {without_query(each.href)}")
            for each in candidates(spec, when, place)
            if each.rank < rank
        )
    except ThermoshoreError:
        return False


def forget(*, outages: bool = True) -> None:
    """For the start of a run or a search, which should not go by what an earlier one found."""
    _answers.clear()
    if outages:
        _outages.clear()


def _starts_well(spec: str, href: str, waited_s: dict[str, float]) -> bool:
    try:
        with _asking(spec, waited_s) as deadline:
            check_start(href, deadline)
    except ThermoshoreError:
        return False
    return True


@contextmanager
def _asking(spec: str, waited_s: dict[str, float]) -> Iterator[float]:
    """Gives a request its deadline, and spares later jobs the wait for a server that hangs."""
    service, started = _service(spec), time.monotonic()
    until, cause = _outages.get(service, (0.0, ""))
    if started < until:
        raise TransientError(cause)
    before_s = waited_s.get(spec, 0.0)
    try:
        yield started + PATIENCE_S - before_s if spec in NAMED_ANALYSES else math.inf
    except TransientError as error:
        if before_s + time.monotonic() - started > transfer.STALL_S / 2:
            _outages[service] = time.monotonic() + REMEMBERED_S, str(error)
        raise
    finally:
        waited_s[spec] = before_s + time.monotonic() - started


def _service(spec: str) -> str:
    return address(spec) if spec in NAMED_ANALYSES else spec


def _lock_of(key: object) -> threading.Lock:
    with _lock:
        return _file_locks.setdefault(key, threading.Lock())
