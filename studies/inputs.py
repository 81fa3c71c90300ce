"""Where the studies' data is: the directory that the tests read."""

import os
from pathlib import Path

_BESIDE_REPOSITORY = Path(__file__).resolve().parents[2] / "shared" / "data"


def data_path(*parts: str) -> Path:
    path = Path(os.environ.get("THERMOSHORE_TEST_DATA", _BESIDE_REPOSITORY), *parts)
    if not path.exists():
        raise SystemExit(f"{path} is absent: set THERMOSHORE_TEST_DATA to the data directory.")
    return path
