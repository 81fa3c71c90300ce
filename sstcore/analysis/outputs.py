"""The folder, or S3 prefix, that maps are written to. Each file appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sstcore.errors import InputError
from sstcore.runtime.storage import Store, open_store
from sstcore.store.layout import AOIS_PREFIX


def open_output(location: str, source: Store) -> Store:
    out = open_store(location)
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
