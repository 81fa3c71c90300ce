"""Threads that outlive a job.

A new thread's first raster or projection call opens PROJ's database, which takes longer than
reading a small window. No task waits on its own pool, so jobs can share them without deadlock.
"""

import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Literal, TypeVar

T = TypeVar("T")
R = TypeVar("R")
Purpose = Literal["compute", "files", "read-ahead"]

CORES = min(os.cpu_count() or 1, 8)
_SIZES: dict[Purpose, int] = {"compute": CORES, "files": max(4 * CORES, 8), "read-ahead": 32}


class _LastingPool(ThreadPoolExecutor):
    def __exit__(self, *_: object) -> None:
        """odc-stac shuts down the pool that it is lent."""


@functools.cache
def pool(purpose: Purpose) -> ThreadPoolExecutor:
    return _LastingPool(_SIZES[purpose], purpose)


def each(purpose: Purpose, function: Callable[[T], R], inputs: Iterable[T]) -> list[R]:
    """A parallel map that leaves nothing running behind an error."""
    futures = [pool(purpose).submit(function, value) for value in inputs]
    try:
        return [future.result() for future in futures]
    except BaseException:
        wait([future for future in futures if not future.cancel()])
        raise


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=pool.cache_clear)
