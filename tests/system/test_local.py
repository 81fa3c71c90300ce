import subprocess
import sys

import pytest

from tests.support.data import REPOSITORY


@pytest.mark.system
def test_make_local_publishes_by_notice_discovery_and_request():
    command = [sys.executable, "-m", "infra.local", "--once"]
    said = subprocess.check_output(command, cwd=REPOSITORY, text=True, timeout=300)
    assert '"status": "done"' in said
    assert "8 ok, 1 note, 0 FAIL" in said and "with CORS and range requests" in said
    assert "3 published, 1 skipped, 0 failed" in said
