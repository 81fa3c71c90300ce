import json
import os
import subprocess
import sys

import numpy as np
import pytest
import shapely

from sstcore.config.model import aoi_from_geometry, load_config
from tests.formats.areas.oversized import CASES
from tests.support.data import REPOSITORY


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    ran = subprocess.run(
        [
            sys.executable,
            "-m",
            "tests.formats.areas.oversized",
            tmp_path_factory.mktemp("oversized"),
        ],
        cwd=REPOSITORY,
        # Each BLAS thread reserves memory, which would count against the cap on a large machine.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return dict(map(json.loads, ran.stdout.splitlines()))


def test_input_past_a_limit_is_refused_within_the_caps(refusals):
    assert {
        name: refusals[name] for name, (_, cause) in CASES.items() if cause not in refusals[name]
    } == {}


def test_a_detailed_coastline_is_no_tangle():
    angles = np.linspace(0, 2 * np.pi, 100_000, endpoint=False)
    radii = 1 + sum(np.sin(angles * 3**octave) / 2.5**octave for octave in range(1, 9))
    coast = shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))
    area = aoi_from_geometry("coast", coast, load_config(None)).geometry
    assert area.area == pytest.approx(coast.area)
