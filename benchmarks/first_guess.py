"""A first guess's time and bytes, from synthetic files at OISST's and MUR's cell sizes."""

import os
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sstcore.ancillary.first_guess import load_first_guess
from tests.support.http import FileServer
from tests.support.sst_files import write_ghrsst

WHEN = datetime(2024, 6, 15, 12, tzinfo=UTC)
# The land lies west of 74° W, so most of the scene has to be filled in.
AREAS = {"10 km bay": (-74.05, 40.3, -73.93, 40.39), "whole scene": (-76.2, 39.3, -73.5, 41.4)}
# Degrees to a cell, and rows and columns to a chunk.
GRIDS = {"0.25°": (0.25, (720, 1440)), "0.01°": (0.01, (1023, 2047))}


def write_analysis(path: Path, cell_deg: float, chunk: tuple[int, int]) -> None:
    """A global grid with values in the North Atlantic only, which keeps the set-up short."""
    lon, lat = (np.arange(cell_deg / 2 - end, end, cell_deg) for end in (180, 90))
    rows, cols = slice(*np.searchsorted(lat, (10, 70))), slice(*np.searchsorted(lon, (-74, -10)))
    shape = len(lat[rows]), len(lon[cols])
    sst_c = np.random.default_rng(0).uniform(20, 20.2, shape)
    write_ghrsst(path, lon, lat, sst_c, [WHEN], where=(0, rows, cols), chunk=chunk)


def main() -> None:
    print(
        f"{'grid':<7}{'file, MB':>9}  {'area':<13}{'disk, ms':>9}{'HTTP, ms':>10}{'served, MB':>12}"
    )
    with tempfile.TemporaryDirectory() as folder, FileServer(folder) as server:
        for label, (cell_deg, chunk) in GRIDS.items():
            path = Path(folder, f"{cell_deg}.nc")
            write_analysis(path, cell_deg, chunk)
            for area, bbox in AREAS.items():
                os.environ["THERMOSHORE_CACHE"] = tempfile.mkdtemp(dir=folder)
                server.reset()
                taken_ms = []
                for spec in (str(path), str(path), f"{server.url}/{path.name}"):
                    began = time.perf_counter()
                    load_first_guess(spec, WHEN, bbox)
                    taken_ms.append((time.perf_counter() - began) * 1000)
                print(
                    f"{label:<7}{path.stat().st_size / 1e6:>9.1f}  {area:<13}{taken_ms[1]:>9.0f}"
                    f"{taken_ms[2]:>10.0f}{server.bytes_served / 1e6:>12.2f}"
                )


if __name__ == "__main__":
    main()
