import pytest

from tests.browser.chromium import find_chromium, launched, new_tab
from tests.browser.stores import coastal_store, works_store
from tests.support.data import unavailable
from tests.support.serving import serving


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        unavailable("Chromium is not installed: run frontend/ci-setup.sh")
    with launched() as browser:
        yield browser


@pytest.fixture
def tab(browser):
    with new_tab(browser) as tab:
        yield tab


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return coastal_store(tmp_path_factory.mktemp("coast"))


@pytest.fixture(scope="module")
def url(store):
    with serving(store) as url:
        yield url


@pytest.fixture(scope="session")
def works(tmp_path_factory):
    return works_store(tmp_path_factory.mktemp("works"))


@pytest.fixture(scope="module")
def works_url(works):
    with serving(works) as url:
        yield url
