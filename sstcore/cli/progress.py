"""Progress bars, drawn on stderr and only at a terminal."""

from collections.abc import Iterable
from typing import TextIO, TypeVar

T = TypeVar("T")


def progress(steps: Iterable[T], unit: str, total: int | None = None) -> Iterable[T]:
    from tqdm import tqdm

    return tqdm(steps, unit=f" {unit}", total=total, disable=None, leave=False, delay=0.5)


def say(line: str, stream: TextIO) -> None:
    """Prints a line without tearing a bar that is being drawn."""
    from tqdm import tqdm

    tqdm.write(f"{line}\n", file=stream, end="")  # in one write, or another thread's may cut in
    stream.flush()
