"""Where a full scene's time goes: one job under cProfile, its blocks and assets taken in turn."""

import cProfile
import pstats
import tempfile

import sstcore.jobs.batch  # noqa: F401  (so that the import is not profiled)
from benchmarks.harness import full_scene, table
from sstcore.cli import main as thermoshore
from sstcore.runtime import threads

STAGES = {
    "Survey: QA, and the search for turbid water": [("survey.py", "survey")],
    "Cloud tests, buffers and cuts": [("screening.py", "screened")],
    "Brightness temperatures": [("thermal.py", "look_up_celsius")],
    "Stripes": [("corrections.py", "_destripe")],
    "The shore": [("corrections.py", "_unmix")],
    "Smoothing, formula, uncertainty and packing": [("block.py", "_retrieve_piece")],
    "Strips to blocks, and layers to disk": [("strips.py", "assemble"), ("spill.py", "append")],
    "Statistics and pictures": [
        ("histogram.py", "__init__"),
        ("quicklook.py", "colour"),
        ("quicklook.py", "write_png"),
    ],
    "Encode the five COGs": [("cog.py", "write_cog")],
}


def main() -> None:
    scene, profile = full_scene(), cProfile.Profile()
    threads.stream = lambda _, function, inputs, *limit, **order: map(function, inputs)
    with tempfile.TemporaryDirectory() as store:
        profile.runcall(thermoshore, ["run", str(scene.folder), "--out", store])
    timings = pstats.Stats(profile).strip_dirs().stats.items()
    seconds = {(file, function): timing[3] for (file, _, function), timing in timings}
    rows = [[name, f"{sum(seconds[part] for part in parts):.1f}"] for name, parts in STAGES.items()]
    table(["Stage", "Seconds, taken in turn"], rows)


if __name__ == "__main__":
    main()
