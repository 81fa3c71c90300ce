"""thermoshore demo"""

import argparse
import contextlib
import io
import logging
import shutil
import sys
from pathlib import Path
from types import ModuleType

from sstcore.cli import report, run
from sstcore.cli.progress import progress
from sstcore.cli.terminal import command_line
from sstcore.errors import InputError

EXAMPLES = """\
thermoshore demo
thermoshore demo --out /tmp/demo
"""
DEFAULT_FOLDER = "thermoshore-demo"
MARK = ".thermoshore-demo"

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", default=DEFAULT_FOLDER, metavar="DIR", help="a new folder (default ./%(default)s)"
    )


def main(args: argparse.Namespace) -> int:
    from sstcore.runtime.storage import open_store
    from sstcore.store.published import published_items
    from sstcore.synthetic import year
    from sstcore.synthetic.scene import write_catalog, write_scene

    folder = Path(args.out).expanduser()
    _claim(folder, args.out)
    specs = year.scene_specs()
    print(
        f"Making a year of synthetic Landsat scenes: {len(specs)} in {folder / 'scenes'}",
        flush=True,
    )
    scenes = [write_scene(folder / "scenes", spec) for spec in progress(specs, "scene")]
    write_catalog(folder / "scenes", scenes)
    year.write_inputs(folder, specs)

    store, buoy, page = folder / "store", folder / year.BUOY, folder / "report.html"
    if status := _quietly(run, f"--config={folder / year.CONFIG}", f"--out={store}"):
        return status
    items = published_items(open_store(store), year.AOI)
    shown = next(item for item in items if item.time.date() == year.SHOWPIECE)
    picture = shutil.copyfile(shown.asset_href("thumbnail"), folder / "picture.png")
    try:
        _quietly(report, str(store), f"--insitu={buoy}", f"--out={page}")
        print(f"\nThe report, to open in a browser: {page}")
    except InputError as error:
        log.warning("no report is made. %s", error)
    print(f"The picture of {year.SHOWPIECE}, with a plume, a front and upwelling: {picture}")

    pairs = folder / "matchups.csv"
    for purpose, *words in (
        ("To see when the fish farm was too warm", "alerts", store),
        ("To judge the discharge against its mixing zone", "plumes", store),
        ("To pair the satellite with the buoy", "matchup", store, buoy, "--out", pairs),
        ("To open the viewer", "serve", store),
    ):
        print(f"\n{purpose}:\n    {_command()} {command_line(*map(str, words))}")
    return 0


def _quietly(command: ModuleType, *words: str) -> int:
    """A line for each job would bury what follows; `thermoshore status` tells the same."""
    name = command.__name__.rpartition(".")[2]
    print(f"Running: thermoshore {name} {command_line(*words)}", flush=True)
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    with contextlib.redirect_stdout(io.StringIO()):
        return int(command.main(parser.parse_args(words)))


def _claim(folder: Path, given: str) -> None:
    """The demo overwrites its own files, so it keeps out of a folder that holds anything else."""
    if "://" in given or not given:
        raise InputError(f"--out '{given}' is no local folder. Name a new one.")
    occupied = folder.is_file() or (folder.is_dir() and any(folder.iterdir()))
    if occupied and not (folder / MARK).exists():
        raise InputError(f"{folder} exists and was not made by the demo. Name a new folder.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARK).touch()


def _command() -> str:
    """How to start this program again, also from an environment that is not activated."""
    script = shutil.which("thermoshore", path=Path(sys.executable).parent)
    if script is None:
        return command_line(sys.executable, "-m", "sstcore.cli")
    on_path = shutil.which("thermoshore")
    if on_path and Path(on_path).samefile(script):
        return "thermoshore"
    with contextlib.suppress(ValueError):
        script = str(Path(script).relative_to(Path.cwd()))
    return command_line(script)
