import subprocess
import sys

import pytest

from tests.support.data import REPOSITORY


@pytest.mark.system
def test_make_local_publishes_by_notice_discovery_and_request():
    command = [sys.executable, "-m", "infra.local", "--once"]
    said = subprocess.check_output(command, cwd=REPOSITORY, text=True, timeout=300)
    assert '"status": "done"' in said
    assert "9 ok, 1 note, 0 FAIL" in said and "with CORS and range requests" in said
    assert said.count("Subject: Thermoshore") == 1 and "/index.html#aoi=synthetic-bay&" in said
    assert said.index("2. A notice") < said.index("Subject:") < said.index("3. An on-demand")
    assert "3 published, 1 skipped, 0 failed" in said
