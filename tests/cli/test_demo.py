import shlex
import subprocess
import sys
from datetime import date

from sstcore.runtime.storage import open_store
from sstcore.store.published import published_items
from sstcore.synthetic import year
from tests.analysis.report.pages import Page
from tests.analysis.stores import table

WITHOUT_EXTRAS = """
import sys
for name in ("scipy", "netCDF4", "pyarrow", "pyogrio", "openpyxl"):
    sys.modules[name] = None
from sstcore.cli import main
from sstcore.synthetic import year
year.PASS_DAYS = [64, 168, 256]
sys.exit(main(["demo", "--out", "my demo"]))
"""


def test_the_demo_needs_no_extra_and_can_run_twice(thermoshore, tmp_path, monkeypatch):
    first = subprocess.run(
        [sys.executable, "-c", WITHOUT_EXTRAS], cwd=tmp_path, capture_output=True, text=True
    )
    assert first.returncode == 0, first.stderr
    assert "2 published, 1 skipped" in first.stderr
    assert shlex.split(first.stdout.splitlines()[-1])[-2:] == ["serve", "my demo/store"]
    assert "my demo/picture.png" in first.stdout
    folder = tmp_path / "my demo"
    assert (folder / "picture.png").read_bytes().startswith(b"\x89PNG")
    page = Page(folder / "report.html")
    assert page.text.startswith("Synthetic data.") and page.pictures >= 5
    assert {"Alerts", "The discharge", "Against thermometers"} <= set(page.sections)
    assert "1 look raised an alert for Fish farm. That was on 19 September 2024" in page.text
    items = published_items(open_store(folder / "store"))
    assert [item.time.date() for item in items] == [date(2024, 6, 23), date(2024, 9, 19)]

    monkeypatch.setattr(year, "PASS_DAYS", [64, 168, 256])
    second = thermoshore("demo", "--out", folder)
    assert (second.status, "2 unchanged, 1 skipped" in second.err) == (0, True)

    ran = thermoshore("matchup", folder / "store", folder / "buoy.csv", "--out", tmp_path / "m.csv")
    pairs = table(ran, tmp_path / "m.csv")
    assert len(pairs) >= 1
    assert ((pairs["sst_c"] - pairs["insitu_c"]).abs() < pairs["uncertainty_k"].clip(upper=1)).all()
    error_k = (pairs["sst_c"] - pairs["insitu_c"]).mean()
    assert f"synthetic-buoy {len(pairs)} {error_k:+.2f} °C".replace("-0", "−0") in page.text

    hints = [shlex.split(line)[1:] for line in second.out.splitlines() if line.startswith("    ")]
    assert [words[0] for words in hints] == ["alerts", "plumes", "matchup", "serve"]
    assert [thermoshore(*words).status for words in hints[:3]] == [0, 0, 0]


def test_a_folder_with_other_files_is_left_alone(thermoshore, tmp_path):
    (tmp_path / "aois.yaml").write_text("mine")
    ran = thermoshore("demo", "--out", tmp_path)
    assert (ran.status, "not made by the demo" in ran.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
