import pytest

from sstcore.runtime.gdal import gdal_env
from tests.support.aws import moto_url  # noqa: F401


@pytest.fixture(autouse=True)
def one_gdal_environment():
    """As the commands hold: without one, rasterio builds an AWS session for every call."""
    with gdal_env(""):
        yield
