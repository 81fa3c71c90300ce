"""Keeps a handler to its time-out, so that it answers with a cause and Lambda need not kill it."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any, TypeVar

from sstcore.errors import TransientError
from sstcore.runtime import threads

R = TypeVar("R")
LONGEST_TIMEOUT_S = 900.0
# What is kept back for answering: this share of the time, up to so many seconds.
SPARE_SHARE, SPARE_S = 0.2, 10.0


class OutOfTimeError(TransientError):
    """The work had not ended when the function had to answer."""


class Deadline:
    def __init__(self, context: Any, spare_share: float = SPARE_SHARE) -> None:
        remaining_ms = getattr(context, "get_remaining_time_in_millis", None)
        left_s = remaining_ms() / 1000 if remaining_ms else LONGEST_TIMEOUT_S
        self._allowed_s = left_s - spare_share * min(left_s, SPARE_S / SPARE_SHARE)
        self._end = time.monotonic() + self._allowed_s

    def keep(self, work: Callable[..., R], *arguments: Any) -> R:
        """The result of `work`, if it comes in time.

        Nothing can interrupt a read inside GDAL, so late work is left to end by itself. That is as
        safe as a message delivered twice.
        """
        left_s = self._end - time.monotonic()
        if left_s > 0:
            running = threads.pool("tasks").submit(work, *arguments)
            if wait([running], left_s).done:
                return running.result()
            running.cancel()
        raise OutOfTimeError(
            f"The work did not end in {self._allowed_s:.0f} s, most likely as a catalog or bucket "
            "is slow. Try again: finished jobs are kept."
        )
