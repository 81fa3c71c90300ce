"""A retrieval as an xarray Dataset that follows the CF conventions."""

import json
from typing import Any

import numpy as np
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr

from sstcore.products.assets import TITLES, quantity
from sstcore.retrieval.layers import PACKINGS
from sstcore.retrieval.retriever import Retrieval
from sstcore.science.flags import DESCRIPTIONS, Flag, Quality
from sstcore.version import __version__


def to_dataset(retrieval: Retrieval) -> xr.Dataset:
    grid, metadata, plan = retrieval.area.geobox, retrieval.metadata, retrieval.plan
    attributes = _variable_attributes(retrieval)
    variables = {
        name: (
            ("y", "x"),
            PACKINGS[name].unpack(raw) if PACKINGS[name].unit else raw,
            {"long_name": TITLES[name], **attributes[name]},
        )
        for name, raw in retrieval.layers.items()
    }
    dataset = xr.Dataset(
        variables,
        coords={
            **{name: axis.values for name, axis in grid.coordinates.items()},
            "time": np.datetime64(metadata.acquired.replace(tzinfo=None), "ns"),
        },
        attrs={
            "Conventions": "CF-1.11",
            "title": f"{quantity(retrieval)} from {metadata.product_id}",
            "source": str(metadata.product_id),
            "history": f"thermoshore {__version__}",
            "references": plan.algorithm.citation,
            "platform": metadata.product_id.platform,
            "algorithm": plan.algorithm.name,
            "coefficients": json.dumps(dict(plan.algorithm.coefficients)),
            "temperature_kind": plan.algorithm.temperature_kind,
            "first_guess": json.dumps(plan.first_guess),
            "atmosphere": json.dumps(plan.atmosphere),
            "assumptions": "\n".join(plan.assumptions),
            "clear_water_fraction": retrieval.clear_water_fraction,
        },
    )
    dataset.time.attrs["standard_name"] = "time"
    dataset.rio.write_crs(str(grid.crs), inplace=True)
    dataset.rio.write_transform(grid.transform, inplace=True)
    dataset.rio.write_coordinate_system(inplace=True)
    return dataset


def _variable_attributes(retrieval: Retrieval) -> dict[str, dict[str, Any]]:
    kind = retrieval.plan.algorithm.temperature_kind
    if kind == "brightness":
        name = "toa_brightness_temperature"
    elif retrieval.plan.settings.surface == "all":
        name = "surface_temperature"
    else:
        name = "sea_surface_skin_temperature" if kind == "skin" else "sea_surface_temperature"
    return {
        "sst": {
            "standard_name": name,
            "long_name": quantity(retrieval),
            "units": "K",
            "ancillary_variables": "quality flags uncertainty",
        },
        "uncertainty": {"standard_name": f"{name} standard_error", "units": "K"},
        "quality": {
            "flag_values": np.array(list(Quality), np.uint8),
            "flag_meanings": " ".join(level.name.lower() for level in Quality),
        },
        "flags": {
            "flag_masks": np.array(
                [getattr(Flag, flag.upper()) for flag in DESCRIPTIONS], np.uint16
            ),
            "flag_meanings": " ".join(DESCRIPTIONS),
        },
        "vegetation_cover": {"standard_name": "vegetation_area_fraction", "units": "1"},
    }
