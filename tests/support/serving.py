"""`thermoshore serve`'s server, run in a thread."""

import threading
from contextlib import contextmanager

from sstcore.runtime.storage import open_store
from sstcore.viewer.server import StoreServer


@contextmanager
def serving(location):
    """Yields the store's URL."""
    with StoreServer(open_store(location), 0) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.url
        finally:
            server.shutdown()
