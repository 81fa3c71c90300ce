import pytest

from tests.support.aws import moto_url  # noqa: F401
from tests.support.aws_servers import seaweed_s3


@pytest.fixture(scope="session")
def s3_url(tmp_path_factory):
    with seaweed_s3(tmp_path_factory.mktemp("s3")) as url:
        yield url
