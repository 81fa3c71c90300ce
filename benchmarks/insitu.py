"""Time and memory of `thermoshore insitu` on a million synthetic readings: read, check, write."""

import tempfile
from multiprocessing import get_context
from pathlib import Path

from benchmarks.harness import python, table

ROWS = 1_000_000
POSITION = ["--lon", "-124.3", "--lat", "44.6"]
CASES = {
    "erddap.csv": ("ERDDAP CSV, 10 buoys", []),
    "46097h.txt": ("NDBC text, 18 columns", POSITION),
    "drifter.csv": ("drifter, no value repeats", []),
    "logger.csv": ("logger, semicolons, day first", [*POSITION, "--timezone", "Europe/Warsaw"]),
}


def write_files(folder: Path) -> None:
    import numpy as np
    import pandas as pd

    random, step = np.random.default_rng(0), np.arange(ROWS)
    moments = pd.Series(np.datetime64("2004-01-01", "s") + step * np.timedelta64(600, "s"))
    water = 14 + 4 * np.sin(step / 8400) + random.normal(0, 0.15, ROWS)
    wind = random.gamma(3, 2, ROWS).round(1)
    iso = np.datetime_as_string(moments.to_numpy(), timezone="UTC")
    buoy = step * 10 // ROWS
    erddap = {"station": 46000 + buoy, "longitude": buoy - 130.5, "latitude": 44.6, "time": iso}
    erddap |= {"wspd": wind, "atmp": (water + 1).round(1), "wtmp (degree_C)": water.round(1)}
    pd.DataFrame(erddap).to_csv(folder / "erddap.csv", index=False)

    parts = {"#YY": "year", "MM": "month", "DD": "day", "hh": "hour", "mm": "minute"}
    ndbc = pd.DataFrame({name: getattr(moments.dt, part) for name, part in parts.items()})
    for name in ("WDIR", "WSPD", "GST", "WVHT", "DPD", "APD", "MWD", "PRES", "ATMP"):
        ndbc[name] = wind
    ndbc = ndbc.assign(WTMP=water.round(1), DEWP=999.0, VIS=99.0, TIDE=99.0)
    ndbc.to_csv(folder / "46097h.txt", sep=" ", index=False)

    track = {"lon": (-60 + step * 2e-5).round(7), "lat": (10 + step * 1e-5).round(7)}
    pd.DataFrame({"time": iso, **track, "sst_c": water.round(6)}).to_csv(
        folder / "drifter.csv", index=False
    )
    logger = {"Date Time": moments.dt.strftime("%d.%m.%Y %H:%M"), "Temp, °C": water.round(3)}
    pd.DataFrame(logger).to_csv(folder / "logger.csv", sep=";", decimal=",", index=False)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, because a child's peak memory starts from its parent's.
        writer = get_context("spawn").Process(target=write_files, args=(Path(scratch),))
        writer.start()
        writer.join()
        rows = []
        for name, (title, flags) in CASES.items():
            path = Path(scratch, name)
            cost = python(
                "-m", "sstcore.cli", "insitu", path, *flags, "--out", f"{scratch}/out.csv"
            )
            times = [f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}"]
            rows.append([title, round(path.stat().st_size / 1e6), *times, round(cost.peak_mib)])
    table([f"{ROWS:,} rows", "File, MB", "Wall, s", "CPU, s", "Peak, MiB"], rows)


if __name__ == "__main__":
    main()
