"""Rectangles of pixels on a scene's grid. They may reach past the raster's edges."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Window:
    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def within(self, outer: "Window") -> tuple[slice, slice]:
        """The index of this window in an array that covers `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )

    def grown(self, pixels: int) -> "Window":
        return Window(
            self.top - pixels, self.left - pixels, self.bottom + pixels, self.right + pixels
        )

    def aligned(self, step: int) -> "Window":
        """Grown until every edge is a multiple of `step`."""
        return Window(
            self.top // step * step,
            self.left // step * step,
            -(-self.bottom // step) * step,
            -(-self.right // step) * step,
        )

    def __and__(self, other: "Window") -> "Window":
        return Window(
            max(self.top, other.top),
            max(self.left, other.left),
            min(self.bottom, other.bottom),
            min(self.right, other.right),
        )

    def __or__(self, other: "Window") -> "Window":
        return Window(
            min(self.top, other.top),
            min(self.left, other.left),
            max(self.bottom, other.bottom),
            max(self.right, other.right),
        )

    def strips(self, height: int) -> Iterator["Window"]:
        """Full-width pieces, cut at the multiples of `height`."""
        for top, bottom in _cuts(self.top, self.bottom, height):
            yield Window(top, self.left, bottom, self.right)

    def columns(self, most_width: int) -> Iterator["Window"]:
        """Full-height pieces of about equal width."""
        width = self.shape[1]
        count = -(-width // most_width)
        for left, right in pairwise(
            self.left + width * index // count for index in range(count + 1)
        ):
            yield Window(self.top, left, self.bottom, right)


def _cuts(start: int, stop: int, step: int) -> Iterator[tuple[int, int]]:
    return pairwise([start, *range((start // step + 1) * step, stop, step), stop])
