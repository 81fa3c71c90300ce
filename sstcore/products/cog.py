"""Writes an array as a Cloud-Optimized GeoTIFF."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr
from odc.geo.geobox import GeoBox
from rasterio.dtypes import dtype_rev, typename_fwd

from sstcore.retrieval.layers import Packing
from sstcore.retrieval.spill import Layer, SpilledLayer
from sstcore.runtime.gdal import gdal_env

TILE_PX = 512
_LARGE_BYTES = 2**23
# STAC Browser reads no ZSTD. Higher deflate levels cost several times the time for a few percent.
_COG_OPTIONS = {"compress": "deflate", "level": 1, "blocksize": TILE_PX, "resampling": "nearest"}
_COLOURS = ("Red", "Green", "Blue", "Alpha")


def write_cog(
    path: Path,
    raw: Layer,
    geobox: GeoBox,
    packing: Packing | None = None,
    *,
    description: str = "",
    tags: Mapping[str, str] | None = None,
) -> None:
    """One packed band, or with no `packing` the four bands of an RGBA picture.

    Overviews take the nearest pixel, so that every layer's overviews describe the same pixels.
    """
    # Differences between neighbours shrink a smooth field, but not a field of classes.
    predictor = "YES" if packing is None or packing.scale != 1 else "NO"
    is_small = isinstance(raw, np.ndarray) and raw.nbytes <= _LARGE_BYTES
    # GDAL can lose a write to a full disk without a word, so only Python writes there.
    with (
        gdal_env(COG_TMP_COMPRESSION="NONE"),
        (_in_memory if is_small else _on_disk)(raw, geobox, packing is None) as plain,
        rasterio.MemoryFile() as cog,
    ):
        # rioxarray cannot set a band's unit, and a finished COG cannot be edited.
        with rasterio.open(plain, "r+") as raster:
            raster.update_tags(**tags or {})
            if packing:
                raster.nodata, raster.descriptions = packing.nodata, [description]
                raster.scales, raster.offsets = [packing.scale], [packing.offset]
                raster.units = [packing.unit or ""]
            rasterio.shutil.copy(
                raster, cog.name, driver="COG", predictor=predictor, **_COG_OPTIONS
            )
        path.write_bytes(cog.getbuffer())


@contextmanager
def _in_memory(raw: Layer, geobox: GeoBox, is_picture: bool) -> Iterator[str]:
    array = xr.DataArray(raw, dims=("band", "y", "x") if is_picture else ("y", "x"))
    array.rio.write_crs(str(geobox.crs), inplace=True)
    array.rio.write_transform(geobox.transform, inplace=True)
    layout = {"photometric": "RGB", "alpha": "YES"} if is_picture else {}
    with rasterio.MemoryFile() as plain:
        array.rio.to_raster(plain.name, driver="GTiff", recalc_transform=False, **layout)
        yield plain.name


@contextmanager
def _on_disk(raw: Layer, geobox: GeoBox, is_picture: bool) -> Iterator[str]:
    """A VRT of the bare numbers, which rioxarray would copy several times."""
    height, width = geobox.shape
    if isinstance(raw, np.ndarray):
        bands = raw.reshape(-1, height, width)
        raw = SpilledLayer((len(bands) * height, width), raw.dtype)
        for band in bands:
            raw.append(band)
    dataset = Element("VRTDataset", rasterXSize=str(width), rasterYSize=str(height))
    SubElement(dataset, "SRS").text = str(geobox.crs)
    SubElement(dataset, "GeoTransform").text = ",".join(map(str, geobox.transform.to_gdal()))
    for index, colour in enumerate(_COLOURS if is_picture else ["Gray"]):
        kind = typename_fwd[dtype_rev[raw.dtype.name]]
        element = SubElement(dataset, "VRTRasterBand", dataType=kind, subClass="VRTRawRasterBand")
        SubElement(element, "SourceFilename", relativeToVRT="1").text = raw.path.name
        SubElement(element, "ImageOffset").text = str(index * height * width * raw.dtype.itemsize)
        SubElement(element, "ByteOrder").text = "LSB" if sys.byteorder == "little" else "MSB"
        SubElement(element, "ColorInterp").text = colour
    vrt = raw.path.with_suffix(".vrt")
    vrt.write_bytes(tostring(dataset))
    yield str(vrt)
