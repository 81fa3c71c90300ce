import subprocess
import sys

import pytest

from tests.support.data import REPOSITORY


@pytest.mark.parametrize(
    ("handlers", "unwanted"),
    [
        ("notify discover index", "numpy shapely rasterio xarray pandas odc pystac"),
        ("process invoke", "netCDF4 matplotlib PIL pyogrio sstcore.validation sstcore.cli"),
    ],
)
def test_a_cold_start_loads_only_what_it_needs(handlers, unwanted):
    imports = ", ".join(f"handlers.{name}" for name in handlers.split())
    code = f"import sys, {imports}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=REPOSITORY, text=True)
    assert set(loaded.split()) & set(unwanted.split()) == set()
