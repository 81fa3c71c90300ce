"""Fits on ERA5's atmospheres, tests on RFMIP's, and prints both. README.md says what to install."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from sstcore.science.algorithms.simulated import SST
from studies.bands import read_bands
from studies.simulation import forward, split_window
from studies.simulation.cases import simulate, water_emissivity
from studies.simulation.fitting import bias_and_scatter, reference_fits
from studies.simulation.lowtran import Lowtran
from studies.simulation.profiles import era5_profiles, rfmip_profiles


def report_split_window(era5: pd.DataFrame, rfmip: pd.DataFrame, hazy: pd.DataFrame) -> None:
    print("Bias ± scatter in K. `quadratic` and `gain` are the product's; `refit` is this run's.")
    for platform in SST:
        own = split_window.fit(era5, platform)
        print(f"\n{platform} refit: {json.dumps(own)}")
        for name, cases, by in (
            ("ERA5", era5, "T11−T12"),
            ("RFMIP, held out", rfmip, "T11−T12"),
            ("RFMIP, held out", rfmip, "the sea's departure"),
            ("RFMIP with maritime aerosol", hazy, "T11−T12"),
        ):
            print(f"\n{platform}, {name}, by {by} in K")
            print(split_window.summary(split_window.errors(cases, platform, own), by))


def report_forward(era5: pd.DataFrame, rfmip: pd.DataFrame) -> None:
    print("\nForward fits, and their brightness temperatures' bias ± scatter on RFMIP in K")
    references = reference_fits("forward")
    for band in read_bands():
        own = forward.fit(era5, band)
        refit, reference = (
            bias_and_scatter(forward.errors(rfmip, band, fits))
            for fits in (own, references[str(band)])
        )
        print(f"\n{band}: refit {refit}, simulated.json {reference}\n{json.dumps(own)}")


def main() -> None:
    training, held_out, emissivity = era5_profiles(), rfmip_profiles(), water_emissivity()
    print(f"{len(training)} ERA5 and {len(held_out)} RFMIP atmospheres", flush=True)
    with TemporaryDirectory() as scratch:
        model = Lowtran(Path(scratch))
        era5 = simulate(model, training, emissivity)
        rfmip = simulate(model, held_out, emissivity)
        hazy = simulate(model, held_out, emissivity, aerosol=True)
    report_split_window(era5, rfmip, hazy)
    report_forward(era5, rfmip)


if __name__ == "__main__":
    main()
