"""The folder, or S3 prefix, that maps are written to. Each file appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from sstcore.errors import InputError
from sstcore.formats.tables.writing import promised_format
from sstcore.retrieval.layers import SST, Packing
from sstcore.runtime.storage import Store, open_store, open_to_read
from sstcore.science.arrays import Floats
from sstcore.store.layout import AOIS_PREFIX

DIFFERENCE = Packing("int16", SST.nodata, 0.01, unit="kelvin")


def packed(values: Floats, packing: Packing) -> NDArray[np.int16]:
    raw = np.clip(np.rint(values / packing.scale), -32767, 32767)
    return np.asarray(np.nan_to_num(raw, nan=packing.nodata), np.int16)


def open_output(location: str, store_location: str) -> Store:
    if (promised := promised_format(location)) and not Path(location).is_dir():
        raise InputError(f"--out is a folder of several files, not one {promised}. Name a folder.")
    out, source = open_store(location), open_to_read(store_location)
    here, store = _resolved(out), _resolved(source)
    if here == store or here.startswith(store + AOIS_PREFIX):
        raise InputError(f"--out {location} would write among the store's own files. Name another.")
    return out


def _resolved(store: Store) -> str:
    href = store.href("")
    return href if "://" in href else f"{Path(href).resolve().as_posix()}/"


@contextmanager
def writing(out: Store, key: str) -> Iterator[Path]:
    """A scratch path, whose file is put at `key` when the block ends well."""
    with TemporaryDirectory(prefix="thermoshore-") as scratch:
        path = Path(scratch, Path(key).name)
        yield path
        out.put_file(key, path)
