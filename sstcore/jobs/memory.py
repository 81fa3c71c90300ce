"""Keeps the memory of a process that runs job after job from creeping up."""

import ctypes
import functools
import gc
import platform

from sstcore.runtime.gdal import keep_cache_small

# glibc's mallopt parameters.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
_LARGE_JOB_PIXELS = 3_000_000


@functools.cache
def prepare_process() -> None:
    keep_cache_small()
    gc.freeze()  # so that no later collection walks the libraries' own objects
    if platform.libc_ver()[0] == "glibc":
        # Left alone, glibc keeps freed strips in each thread's heap, where no other can use them.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 4 * 2**20)
        mallopt(_TRIM_THRESHOLD, 32 * 2**20)
        mallopt(_ARENA_MAX, 2)


def after_job(pixels: int) -> None:
    """rioxarray ties arrays into reference cycles, which would outlive several jobs."""
    if pixels > _LARGE_JOB_PIXELS:
        gc.collect()
