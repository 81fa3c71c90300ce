"""One point's pixel in many products, in one reply.

A browser spends longer on a request than it takes to read a pixel here, and a long record would
need thousands. On a static host the page makes them itself.
"""

import functools
import struct
import zlib
from collections.abc import Sequence
from contextlib import closing

from pyproj import Transformer
from pyproj.exceptions import ProjError

from sstcore.errors import ThermoshoreError
from sstcore.retrieval.layers import QUALITY, SST, Packing
from sstcore.runtime.storage import LocalStore, Store
from sstcore.runtime.threads import each
from sstcore.science.flags import LOWEST_WITH_VALUE
from sstcore.store.tiles import read_point
from sstcore.viewer.parts import ByteRange, UnsatisfiableRangeError, open_part

_FAULTS = (
    *(ThermoshoreError, OSError, UnsatisfiableRangeError, ProjError),
    *(LookupError, ValueError, OverflowError, struct.error, zlib.error),
)


def read_pixels(
    store: Store, lon: float, lat: float, products: Sequence[tuple[str, str]]
) -> list[tuple[int, int] | None]:
    """The raw SST and quality, for each pair of their keys. None where that cannot be read."""

    def value(key: str, packing: Packing) -> int:
        read = functools.partial(_read, store, key)
        raw = read_point(read, lambda epsg: _projected(lon, lat, epsg), packing.dtype)
        return packing.nodata if raw is None else raw

    def pixel(keys: tuple[str, str]) -> tuple[int, int] | None:
        try:
            quality = value(keys[1], QUALITY)
            return value(keys[0], SST) if quality >= LOWEST_WITH_VALUE else SST.nodata, quality
        except _FAULTS:
            return None  # The page then tries the files itself, and reports what it meets.

    return each("decode" if isinstance(store, LocalStore) else "files", pixel, products)


@functools.lru_cache(maxsize=64)
def _projected(lon: float, lat: float, epsg: int) -> tuple[float, float]:
    x, y = Transformer.from_crs(4326, epsg, always_xy=True).transform(lon, lat)
    return x, y


def _read(store: Store, key: str, start: int, size: int) -> bytes:
    part = open_part(store, key, ByteRange(start, start + size - 1))
    if part is None:
        raise FileNotFoundError(key)
    with closing(part.body):
        return part.body.read(len(part.span))
