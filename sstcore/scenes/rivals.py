"""Of several files that are named like one band, rules out those that cannot be it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from sstcore.errors import ThermoshoreError
from sstcore.runtime.gdal import open_geotiff
from sstcore.scenes.header import grid_of, same_grid
from sstcore.scenes.names import file_name

_SAMPLED_SHAPE = 32, 256


def drop_misfits(candidates: dict[str, list[str]]) -> Iterator[str]:
    """Yields a note for each band that is left with one file."""
    qa = candidates.get("QA_PIXEL") or candidates.get("BQA") or []
    for suffix, hrefs in candidates.items():
        if len(hrefs) == 1:
            continue
        with suppress(ThermoshoreError):
            misfits = {href: why for href in hrefs if (why := _misfit(href, qa))}
            if len(fitting := [href for href in hrefs if href not in misfits]) == 1:
                candidates[suffix] = fitting
                others = ", ".join(f"{file_name(href)} {why}" for href, why in misfits.items())
                yield f"{suffix} is {file_name(fitting[0])}: {others}."


def _misfit(href: str, qa: list[str]) -> str | None:
    with open_geotiff(href) as raster:
        grid = grid_of(raster)
        # People keep what they derive from a band beside it, as in ID_B10_celsius.tif.
        if raster.dtypes[0].startswith("float"):
            values = raster.read(1, out_shape=_SAMPLED_SHAPE, masked=True).filled(0)
            if (np.modf(values)[0] ** 2 > 0).any():
                return "holds fractions and no counts"
    if len(qa) != 1:
        return None
    with open_geotiff(qa[0]) as raster:
        return None if same_grid(grid_of(raster), grid) else "is off the QA band's grid"
