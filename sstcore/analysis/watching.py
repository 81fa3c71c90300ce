"""How long work lets its caller show progress."""

from collections.abc import Callable, Iterable
from typing import Any

Progress = Callable[[Iterable[Any], str, int], Iterable[Any]]
"""Is given the steps, their unit and their number, and yields the steps."""


def unwatched(steps: Iterable[Any], unit: str, total: int) -> Iterable[Any]:
    return steps
