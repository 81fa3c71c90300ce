"""A fixture for tests of failing servers. Import it, and name it in `usefixtures`."""

import pytest

from sstcore.runtime import remote


@pytest.fixture
def quick_retries(monkeypatch):
    """As many retries as ever, with no wait between them."""
    monkeypatch.setattr(remote, "RETRY_BACKOFF_S", 0)
    remote.http_session.cache_clear()
    yield
    remote.http_session.cache_clear()
