"""A layer that is too large to hold, kept in a temporary file."""

import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_READ_BYTES = 2**21


class SpilledLayer:
    """Written row by row from the top, and sliced as an array is. The file goes when this does."""

    def __init__(self, shape: tuple[int, int], dtype: Any) -> None:
        self.shape, self.dtype = shape, np.dtype(dtype)
        self.path = Path(tempfile.mkdtemp(prefix="thermoshore-"), "layer.raw")
        weakref.finalize(self, shutil.rmtree, self.path.parent, ignore_errors=True)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def append(self, rows: NDArray[Any]) -> None:
        with self.path.open("ab") as file:
            file.write(np.ascontiguousarray(rows, self.dtype).data)

    def __getitem__(self, index: slice | tuple[slice, slice]) -> NDArray[Any]:
        row_slice, cols = index if isinstance(index, tuple) else (index, slice(None))
        rows, width = range(self.shape[0])[row_slice], self.shape[1]
        result = np.empty((len(rows), len(range(width)[cols])), self.dtype)
        row_bytes = width * self.dtype.itemsize
        run = max(_READ_BYTES // row_bytes, 1) if rows.step == 1 else 1
        with self.path.open("rb") as file:
            for first in range(0, len(rows), run):
                file.seek(rows[first] * row_bytes)
                data = file.read(min(run, len(rows) - first) * row_bytes)
                result[first : first + run] = np.frombuffer(data, self.dtype).reshape(-1, width)[
                    :, cols
                ]
        return result


Layer = NDArray[Any] | SpilledLayer
