"""A disk that fills up at any point gives an error or a whole file, never a damaged one."""

import resource
import signal

import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox

from sstcore.errors import StoreError
from sstcore.products import cog
from sstcore.retrieval.layers import SST

RAW = np.random.default_rng(0).integers(1000, 3000, (600, 600)).astype(np.int16)
GRID = GeoBox(RAW.shape, Affine(30, 0, 500_000, 0, -30, 4_000_000), "EPSG:32652")


@pytest.mark.parametrize("large_bytes", [0, 2**23], ids=["through the disk", "through memory"])
def test_a_full_disk_never_leaves_a_damaged_cog(tmp_path, monkeypatch, large_bytes):
    monkeypatch.setattr(cog, "_LARGE_BYTES", large_bytes)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits, written = resource.getrlimit(resource.RLIMIT_FSIZE), []
    for room in (200_000, 700_000, *range(719_000, 725_000, 500), 780_000, 2_000_000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            cog.write_cog(tmp_path / f"{room}.tif", RAW, GRID, SST)
            written.append(room)
        except (StoreError, OSError):
            pass
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    signal.signal(signal.SIGXFSZ, handler)

    assert (200_000 in written, 2_000_000 in written) == (False, True)
    for room in written:
        with rasterio.open(tmp_path / f"{room}.tif") as raster:
            assert (raster.read(1) == RAW).all()
            assert (raster.scales, raster.overviews(1)) == ((0.01,), [2])
