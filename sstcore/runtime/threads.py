"""Threads that outlive a job.

A new thread's first raster or projection call opens PROJ's database, which takes longer than
reading a small window. No task waits on its own pool, so jobs can share them without deadlock.
"""

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from itertools import islice
from typing import Literal, TypeVar

T = TypeVar("T")
R = TypeVar("R")
Purpose = Literal["compute", "decode", "files", "read-ahead", "tasks"]
"""A task (a job or a pass) may wait on the other pools; a read-ahead on `files` or `decode`."""

CORES = min(os.cpu_count() or 1, 8)
_SIZES: dict[Purpose, int] = {
    "compute": CORES,
    # Rasters on disk need no more, and each thread that opens one keeps several MiB.
    "decode": CORES,
    "files": 32,
    "read-ahead": 32,
    "tasks": 64,
}


class _LastingPool(ThreadPoolExecutor):
    def __exit__(self, *_: object) -> None:
        """odc-stac shuts down the pool that it is lent."""


@functools.cache
def pool(purpose: Purpose) -> ThreadPoolExecutor:
    return _LastingPool(_SIZES[purpose], purpose)


def stream(
    purpose: Purpose,
    function: Callable[[T], R],
    inputs: Iterable[T],
    at_once: int | None = None,
    *,
    in_order: bool = True,
) -> Iterator[R]:
    """A lazy parallel map with at most `at_once` results under way or waiting to be taken.

    It leaves nothing running behind an error, or behind a caller who stops early.
    """
    waiting, limit = iter(inputs), at_once or 4 * _SIZES[purpose]
    started: list[Future[R]] = []
    try:
        while True:
            more = islice(waiting, limit - len(started))
            started += [pool(purpose).submit(function, value) for value in more]
            if not started:
                return
            first = started[0] if in_order else next(as_completed(started))
            started.remove(first)
            yield first.result()
    finally:
        wait([future for future in started if not future.cancel()])


def each(purpose: Purpose, function: Callable[[T], R], inputs: Iterable[T]) -> list[R]:
    return list(stream(purpose, function, inputs))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=pool.cache_clear)
