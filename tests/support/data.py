"""The real data that tests read in place, and what to do when something needed is absent."""

import os
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("THERMOSHORE_TEST_DATA", REPOSITORY.parent / "shared" / "data"))

CORAL_SEA = "LC08_L1GT_089074_20220506_20220512_02_T2"
INLAND_LANDSAT9 = "LC09_L1TP_112081_20220209_20220209_02_T1"
SOUTH_CAROLINA = "LC08_L1TP_016037_20170813_20170814_01_RT"
FLATHEAD = "LC08_L1TP_041027_20150604_20170226_01_T1"
SOUTH_AUSTRALIA_L2 = "LC08_L2SP_098084_20210503_20210508_02_T1"
GREENLAND_L2 = "LC08_L2SP_005009_20150710_20200908_02_T2"
LANDSAT5_L2 = "LT05_L2SP_090084_19980308_20200909_02_T1"
TIMOR_LANDSAT7 = "LE07_L1TP_107068_20220310_20220405_02_T1"


def unavailable(reason):
    """Skip on a developer's machine. In CI every test must run, so fail there."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def data_path(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        unavailable(f"real test data {'/'.join(parts)} is absent: set THERMOSHORE_TEST_DATA")
    return path


def real_scene(product_id):
    return data_path("scenes", product_id)
