"""Encodes a retrieval's layers as files, and describes each as a STAC asset."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from affine import Affine
from odc.geo.geobox import GeoBox

from sstcore.formats.stac import Document
from sstcore.products import quicklook
from sstcore.products.cog import write_cog
from sstcore.retrieval.layers import PACKINGS
from sstcore.retrieval.retriever import Retrieval
from sstcore.runtime import threads
from sstcore.runtime.storage import COG_TYPE
from sstcore.science import flags
from sstcore.science.histogram import Histogram

# Past this size the picture takes every second or third pixel, which is still finer than TIRS sees.
_LARGEST_VISUAL_PX = 2800
_SHA256_MULTIHASH = "1220"
TITLES = {
    "sst": "Sea surface temperature",
    "quality": "Quality level",
    "flags": "Flags",
    "uncertainty": "Uncertainty, one sigma",
    "vegetation_cover": "Vegetation cover",
}
_CLASSIFICATIONS: dict[str, Document] = {
    "quality": {
        "classification:classes": [
            {"value": int(level), "name": level.name.lower()} for level in flags.Quality
        ]
    },
    "flags": {
        "classification:bitfields": [
            {
                "name": name,
                "description": description,
                "offset": getattr(flags.Flag, name.upper()).bit_length() - 1,
                "length": 1,
                "classes": [{"value": 0, "name": f"not_{name}"}, {"value": 1, "name": name}],
            }
            for name, description in flags.DESCRIPTIONS.items()
        ]
    },
}


@dataclass(frozen=True)
class Assets:
    files: dict[str, Path]
    documents: dict[str, Document]
    """Without hrefs."""
    display_range_c: tuple[float, float]


def quantity(retrieval: Retrieval) -> str:
    if retrieval.plan.algorithm.temperature_kind == "brightness":
        return "Brightness temperature"
    return "Surface temperature" if retrieval.plan.settings.surface == "all" else TITLES["sst"]


def write_assets(retrieval: Retrieval, folder: Path, item_id: str) -> Assets:
    range_c = quicklook.display_range_c(retrieval.layers["sst"], retrieval.layers["quality"])
    writers: dict[str, Callable[[Path], Document]] = {
        name: partial(_layer, retrieval, name) for name in retrieval.layers
    }
    writers["visual"] = partial(_visual, retrieval, range_c)
    writers["thumbnail"] = partial(_thumbnail, retrieval, range_c)
    files = {
        name: folder / f"{item_id}_{name}.{'png' if name == 'thumbnail' else 'tif'}"
        for name in writers
    }

    def write(name: str) -> Document:
        document = writers[name](files[name])
        with files[name].open("rb") as file:
            checksum = _SHA256_MULTIHASH + hashlib.file_digest(file, "sha256").hexdigest()
        return document | {"file:size": files[name].stat().st_size, "file:checksum": checksum}

    documents = threads.each("compute", write, writers)
    return Assets(files, dict(zip(writers, documents, strict=True)), range_c)


def _layer(retrieval: Retrieval, name: str, path: Path) -> Document:
    raw, packing = retrieval.layers[name], PACKINGS[name]
    title = quantity(retrieval) if name == "sst" else TITLES[name]
    write_cog(path, raw, retrieval.area.geobox, packing, description=title)
    band: Document = {"data_type": packing.dtype, "nodata": packing.nodata}
    if packing.unit:
        band |= {"scale": packing.scale, "offset": packing.offset, "unit": packing.unit}
    if name != "flags":
        histogram = Histogram(raw, packing.nodata)
        # Raw values, as GDAL gives them and as STAC Browser stretches them.
        band["statistics"] = {
            "minimum": int(histogram.percentile(0)),
            "maximum": int(histogram.percentile(100)),
            "mean": round(histogram.mean, 3),
            "stddev": round(histogram.stddev, 3),
            "valid_percent": round(100 * histogram.count / raw.size, 4),
        }
    roles = ["data", "temperature"] if name == "sst" else ["data"]
    return {
        "type": COG_TYPE,
        "title": title,
        "roles": roles,
        "raster:bands": [band | _CLASSIFICATIONS.get(name, {})],
    }


def _visual(retrieval: Retrieval, range_c: tuple[float, float], path: Path) -> Document:
    sst, grid = retrieval.layers["sst"], retrieval.area.geobox
    step = -(-max(sst.shape) // _LARGEST_VISUAL_PX)
    rows, cols = (slice(min(step // 2, size - 1), None, step) for size in sst.shape)
    picture = quicklook.colour(sst[rows, cols], range_c)
    grid = GeoBox(picture.shape[1:], grid.transform @ Affine.scale(step), grid.crs)
    write_cog(path, picture, grid)
    return {
        "type": COG_TYPE,
        "title": "{} in colour, {:g} to {:g} °C".format(quantity(retrieval), *range_c),
        "roles": ["visual"],
        "proj:shape": list(grid.shape),
        "proj:transform": list(grid.transform)[:6],
    }


def _thumbnail(retrieval: Retrieval, range_c: tuple[float, float], path: Path) -> Document:
    layers = retrieval.layers
    quicklook.write_png(path, quicklook.thumbnail(layers["sst"], layers["flags"], range_c))
    return {"type": "image/png", "title": "Thumbnail", "roles": ["thumbnail"]}
