import pytest

from studies.bands import read_bands
from tests.support.data import data_path


@pytest.fixture(scope="session")
def bands():
    data_path("physics", "spectral_responses.csv")
    return {str(band): band for band in read_bands()}
