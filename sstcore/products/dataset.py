"""Layers as an xarray Dataset that follows the CF conventions."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr
from odc.geo.geobox import GeoBox

from sstcore.products.assets import TITLES
from sstcore.retrieval.layers import PACKINGS
from sstcore.science.flags import DESCRIPTIONS, Flag, Quality
from sstcore.version import __version__

if TYPE_CHECKING:
    from sstcore.retrieval.retriever import Retrieval

CORRECTIONS = ("calibration", "shore_correction", "destripe", "anchor")
CONVENTIONS = {"Conventions": "CF-1.11", "history": f"thermoshore {__version__}"}
TIME_ATTRIBUTES = {"standard_name": "time", "axis": "T", "units_metadata": "leap_seconds: none"}


def to_dataset(retrieval: "Retrieval") -> xr.Dataset:
    metadata, plan = retrieval.metadata, retrieval.plan
    layers = {
        name: PACKINGS[name].unpack(raw[:]) if PACKINGS[name].unit else raw[:]
        for name, raw in retrieval.layers.items()
    }
    attributes = {
        "source": str(metadata.product_id),
        "references": plan.algorithm.citation,
        "platform": metadata.product_id.platform,
        "algorithm": plan.algorithm.name,
        "coefficients": json.dumps(dict(plan.algorithm.coefficients)),
        "temperature_kind": plan.algorithm.temperature_kind,
        "first_guess": json.dumps(plan.first_guess),
        "atmosphere": json.dumps(plan.atmosphere),
        **{name: json.dumps(plan.corrections.get(name)) for name in CORRECTIONS},
        "assumptions": "\n".join(plan.assumptions),
        "clear_water_fraction": retrieval.clear_water_fraction,
        "scene_uncertainty_k": round(retrieval.scene_sigma_k, 3),
    }
    time = np.datetime64(metadata.acquired.replace(tzinfo=None), "ns")
    subject, surface = str(metadata.product_id), plan.settings.surface
    return cf_dataset(layers, retrieval.area.geobox, time, surface, subject, attributes)


def cf_dataset(
    layers: Mapping[str, Any],
    grid: GeoBox,
    time: Any,
    surface: str,
    subject: str,
    attributes: Mapping[str, Any],
) -> xr.Dataset:
    """`layers` are unpacked: maps at one `time`, or stacks of them at several."""
    described = _variable_attributes(attributes["temperature_kind"], surface)
    dims = ("time", "y", "x") if np.ndim(time) else ("y", "x")
    title = f"{described['sst']['long_name']} {'of' if np.ndim(time) else 'from'} {subject}"
    dataset = xr.Dataset(
        {
            name: (dims, values, {"long_name": TITLES[name], **described[name]})
            for name, values in layers.items()
        },
        coords={**{name: axis.values for name, axis in grid.coordinates.items()}, "time": time},
        attrs={**CONVENTIONS, "title": title, **attributes},
    )
    dataset.time.attrs.update(TIME_ATTRIBUTES)
    dataset.rio.write_crs(str(grid.crs), inplace=True)
    dataset.rio.write_transform(grid.transform, inplace=True)
    dataset.rio.write_coordinate_system(inplace=True)
    return dataset


def _variable_attributes(kind: str, surface: str) -> dict[str, dict[str, Any]]:
    name, title = "sea_surface_temperature", TITLES["sst"]
    if kind == "brightness":
        name, title = "toa_brightness_temperature", "Brightness temperature"
    elif surface == "all":
        name, title = "surface_temperature", "Surface temperature"
    elif kind == "skin":
        name = "sea_surface_skin_temperature"
    return {
        "sst": {
            "standard_name": name,
            "long_name": title,
            "units": "K",
            "units_metadata": "temperature: on_scale",
            "ancillary_variables": "quality flags uncertainty",
        },
        "uncertainty": {
            "standard_name": f"{name} standard_error",
            "units": "K",
            "units_metadata": "temperature: difference",
        },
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
