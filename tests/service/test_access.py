from urllib.parse import urlsplit

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st

from sstcore.config.model import CatalogRef
from sstcore.service.access import AllowList, NotAllowedError

ALLOWED = AllowList(
    ["https://example.org/api/v1", "https://example.org/stac/catalog.json"], ["usgs-landsat"]
)
PLANETARY = "https://landsateuwest.blob.core.windows.net/landsat-c2/a_B10.TIF"


@pytest.mark.parametrize(
    "href",
    [
        "s3://usgs-landsat/collection02/a_B10.TIF",
        "https://example.org/api/v1/collections/landsat-c2l1/items/a",
        "https://example.org/stac/my%20scenes/a_B10.TIF?token=a%2Fb",
    ],
)
def test_allowed(href):
    ALLOWED.check_href(href)


@pytest.mark.parametrize(
    "href",
    [
        "s3://usgs-landsat-2/a",
        "s3://usgs-landsat/../other/a",
        "s3://other/usgs-landsat/a",
        "https://example.org/stac-private/a",
        "https://example.org/stac/../private/a",
        "https://example.org/stac/%2e%2e/private/a",
        "https://example.org/stac/%252e%252e/private/a",
        "https://example.org/stac/.\t./private/a",
        "https://example.org.example.net/stac/a",
        "https://example.org@example.net/stac/a",
        "http://example.org/stac/a",
        "/vsis3/usgs-landsat/a",
        "file:///tmp/a",
        "a.json",
        "",
        PLANETARY,
    ],
)
def test_refused(href):
    with pytest.raises(NotAllowedError, match="AllowedCatalogs or AllowedBuckets"):
        ALLOWED.check_href(href)


def test_planetary_computer_brings_its_files():
    assert AllowList(["planetary-computer"], []).allows(PLANETARY)


def test_a_catalog_is_known_by_name_or_address(monkeypatch):
    monkeypatch.setenv("THERMOSHORE_LANDSATLOOK_URL", "https://example.org/api/v1")
    for location in ("landsatlook", "https://example.org/api/v1/"):
        ALLOWED.check_catalog(CatalogRef(location))
    for location in ("earth-search", "https://example.org/stac/other.json", __file__):
        with pytest.raises(NotAllowedError, match="Use one of https"):
            ALLOWED.check_catalog(CatalogRef(location))


def test_a_catalog_in_a_bucket_needs_the_bucket_too():
    with pytest.raises(NotAllowedError, match="AllowedBuckets"):
        AllowList(["s3://mine/catalog.json"], ["other"]).check_catalog(
            CatalogRef("s3://mine/catalog.json")
        )


@given(
    st.lists(st.sampled_from([*"./\\@?#a\t", "%2e", "%2E", "%2f", "%25", "2e", ".."]), max_size=6)
)
def test_what_is_allowed_is_still_inside_once_the_client_has_normalised_it(parts):
    href = f"https://example.org/stac/{''.join(parts)}"
    if ALLOWED.allows(href):
        sent = urlsplit(requests.Request("GET", href).prepare().url)
        assert sent.netloc == "example.org" and sent.path.startswith("/stac/")
        assert ".." not in sent.path
