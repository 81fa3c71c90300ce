"""Scenes read plainly, with none of Thermoshore's code; copies to damage; and retrievals."""

import re
import shutil
from dataclasses import dataclass

import numpy as np
import rasterio
from scipy import ndimage

import sstcore
from sstcore.science.flags import Flag
from tests.support.data import real_scene


def band(folder, suffix):
    with rasterio.open(next(folder.glob(f"*_{suffix}.TIF"))) as raster:
        return raster.read(1)


def mtl_number(folder, key):
    return float(re.search(rf"\b{key} = (\S+)", next(folder.glob("*_MTL.txt")).read_text())[1])


def brightness_c(folder, name):
    gain, bias, k1, k2 = (
        mtl_number(folder, f"{key}_BAND_{name}")
        for key in ("RADIANCE_MULT", "RADIANCE_ADD", "K1_CONSTANT", "K2_CONSTANT")
    )
    radiance = np.maximum(gain * band(folder, f"B{name}").astype(np.float64) + bias, 1e-9)
    return k2 / np.log(k1 / radiance + 1) - 273.15


def copy_scene(product_id, folder):
    copy = folder / product_id
    shutil.copytree(real_scene(product_id), copy, copy_function=shutil.copyfile)
    copy.chmod(0o755)
    return copy


def rewrite_band(folder, suffix, change, **profile):
    path = next(folder.glob(f"*_{suffix}.TIF"))
    with rasterio.open(path) as raster:
        values, old = change(raster.read(1)), raster.meta
    shape = {"height": values.shape[0], "width": values.shape[1], "dtype": values.dtype}
    path.unlink()  # or GDAL would delete the MTL file with it, as part of the old dataset
    with rasterio.open(path, "w", **old | shape | profile) as raster:
        raster.write(values, 1)


def edit_mtl(folder, **values):
    """Leaves only the text form, with these keys changed."""
    for other in (*folder.glob("*_MTL.json"), *folder.glob("*_MTL.xml")):
        other.unlink()
    path = next(folder.glob("*_MTL.txt"))
    text = path.read_text()
    for key, value in values.items():
        text, count = re.subn(rf"\b{key} = .*", f"{key} = {value}", text)
        assert count, key
    path.write_text(text)


def bbox_around(spec, east_m, north_m, half_m):
    """`--bbox` words for a square on a synthetic scene."""
    corners = (spec.lonlat(east_m + side, north_m + side) for side in (-half_m, half_m))
    return ["--bbox", *(f"{degrees:.6f}" for corner in corners for degrees in corner)]


@dataclass
class Retrieved:
    """A retrieval in memory, which is quicker than a product."""

    sst_c: np.ndarray
    quality: np.ndarray
    uncertainty_k: np.ndarray
    flags: np.ndarray
    attrs: dict

    def flagged(self, name):
        return self.flags & getattr(Flag, name.upper()) != 0


def retrieved(scene, aoi=None, **settings):
    found = sstcore.retrieve(getattr(scene, "folder", scene), aoi, **settings)
    layers = (found[name].values for name in ("quality", "uncertainty", "flags"))
    return Retrieved(found.sst.values - 273.15, *layers, found.attrs)


def rms(errors):
    return float(np.sqrt(np.nanmean(np.square(errors))))


def flathead_excess_k(found, near_m, far_m):
    """Of the main basin's pixels at these distances from land, over the nearest water 330 m out."""
    parts, _ = ndimage.label(found.flags & 63 == 0)
    basin = parts == np.bincount(parts[parts > 0]).argmax()
    from_land_m = 30 * ndimage.distance_transform_edt(~found.flagged("land"))
    nearest = ndimage.distance_transform_edt(~basin | (from_land_m < 330), return_indices=True)[1]
    excess = found.sst_c - found.sst_c[tuple(nearest)]
    return excess[basin & (from_land_m > near_m) & (from_land_m <= far_m)]
