"""Decodes a window of a small COG of our own, several times faster than GDAL can open it.

A point's series reads thousands of such files. This is no general reader of TIFF: it is given only
a store's own files, and declines any layout but the one that we write.
"""

import math
import struct
import zlib
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sstcore.scenes.window import Window

# Tags and types, by their numbers in the TIFF 6.0 specification.
_WIDTH, _BITS, _COMPRESSION, _SAMPLES, _PREDICTOR = 256, 258, 259, 277, 317
_TILE_WIDTH, _TILE_HEIGHT, _OFFSETS, _SIZES = 322, 323, 324, 325
_HEIGHT, _PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _PROJECTED_CRS = 257, 33550, 33922, 34735, 3072
_TYPES = {3: "H", 4: "I", 12: "d"}
_HEAD_BYTES = 2**15  # holds every directory of a whole scene
_DEFLATE, _AS_THEY_ARE, _DIFFERENCES = (8,), (1,), (2,)
Tags = dict[int, tuple[Any, ...]]
Read = Callable[[int, int], bytes]
"""A file's bytes, by start and size."""


def read_window(data: bytes, window: Window, dtype: str) -> NDArray[Any] | None:
    """Of the full-size image, whose whole numbers are of `dtype`. None for another layout."""
    return _decode(_tags(data), lambda start, size: data[start : start + size], window, dtype)


def read_point(read: Read, project: Callable[[int], tuple[float, float]], dtype: str) -> int | None:
    """At the x and y that `project` gives for an EPSG code; None off the grid.

    No checksum is read, so damage, like another layout, is whatever error the parsing meets.
    """
    head = read(0, _HEAD_BYTES)
    tags = _tags(head)
    keys = tags[_GEO_KEYS]
    x, y = project(dict(zip(keys[4::4], keys[7::4], strict=True))[_PROJECTED_CRS])
    (west, north), (dx, dy) = tags[_TIE_POINT][3:5], tags[_PIXEL_SCALE][:2]
    row, col = (north - y) / dy, (x - west) / dx
    if not (0 <= row < tags[_HEIGHT][0] and 0 <= col < tags[_WIDTH][0]):
        return None

    def read_tile(start: int, size: int) -> bytes:
        return head[start : start + size] if start + size <= len(head) else read(start, size)

    top, left = math.floor(row), math.floor(col)
    values = _decode(tags, read_tile, Window(top, left, top + 1, left + 1), dtype)
    if values is None:
        raise ValueError("the file is not laid out as a product's")
    return int(values[0, 0])


def _decode(tags: Tags, read: Read, window: Window, dtype: str) -> NDArray[Any] | None:
    stored = np.dtype(dtype).newbyteorder("<")
    layout = [tags.get(tag) for tag in (_COMPRESSION, _SAMPLES, _BITS)]
    predictor = tags.get(_PREDICTOR, _AS_THEY_ARE)
    if (
        layout != [_DEFLATE, (1,), (8 * stored.itemsize,)]
        or predictor not in (_AS_THEY_ARE, _DIFFERENCES)
        or not all(tags.get(_SIZES, [0]))
    ):
        return None
    [height], [width] = tags[_TILE_HEIGHT], tags[_TILE_WIDTH]
    values, across = np.empty(window.shape, dtype), -(-tags[_WIDTH][0] // width)
    for row, col in product(
        range(window.top // height, -(-window.bottom // height)),
        range(window.left // width, -(-window.right // width)),
    ):
        tile = Window(row * height, col * width, (row + 1) * height, (col + 1) * width)
        rows, cols = (tile & window).within(tile)
        start, size = tags[_OFFSETS][row * across + col], tags[_SIZES][row * across + col]
        # The rows below the window are never unpacked.
        wanted = rows.stop * width * stored.itemsize
        unpacked = zlib.decompressobj().decompress(read(start, size), wanted)
        lines = np.frombuffer(unpacked, stored).reshape(-1, width)[rows, : cols.stop]
        if predictor == _DIFFERENCES:
            lines = lines.cumsum(axis=1, dtype=dtype)
        values[(tile & window).within(window)] = lines[:, cols]
    return values


def _tags(data: bytes) -> Tags:
    """The first image's tags that hold numbers."""
    if not data.startswith(b"II*\0"):
        return {}
    [first] = struct.unpack_from("<I", data, 4)
    tags = {}
    for entry in range(first + 2, first + 2 + 12 * struct.unpack_from("<H", data, first)[0], 12):
        tag, kind, count, elsewhere = struct.unpack_from("<HHII", data, entry)
        if kind in _TYPES:
            form = f"<{count}{_TYPES[kind]}"
            at = elsewhere if struct.calcsize(form) > 4 else entry + 8
            tags[tag] = struct.unpack_from(form, data, at)
    return tags
