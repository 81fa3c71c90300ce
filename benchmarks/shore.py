"""What the shore correction does on Flathead Lake and on a synthetic coast, with its pictures."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import ndimage

from benchmarks.harness import CACHE, table
from sstcore.science.colours import LAND_RGB, thermal_ramp
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.data import FLATHEAD, real_scene
from tests.support.scenes import flathead_excess_k, retrieved, rms

NAMES = {False: "uncorrected", True: "corrected"}
SHOWN = np.s_[130:215, 20:190]


def figure(found, path: Path) -> None:
    picture = Figure((5.2, 2.6), layout="constrained")
    axes = picture.add_subplot(facecolor=np.array(LAND_RGB) / 255, xticks=[], yticks=[])
    ramp = ListedColormap(thermal_ramp() / 255)
    image = axes.imshow(found.sst_c[SHOWN], ramp, vmin=16.5, vmax=22, interpolation="nearest")
    axes.set_title("Flathead Lake, 4 June 2015; 5 km across", fontsize=9)
    picture.colorbar(image, label="°C", shrink=0.85)
    picture.savefig(path, dpi=100)


def cell(errors) -> str:
    return f"{rms(errors):.2f} ({np.nanmean(errors):+.2f})"


def main() -> None:
    CACHE.mkdir(parents=True, exist_ok=True)
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        coast = write_scene(Path(folder), SceneSpec(200, 200, land_k=14))
        off_coast_m = 30 * ndimage.distance_transform_edt(~coast.truth.land)
        for corrects, name in NAMES.items():
            lake = retrieved(real_scene(FLATHEAD), shore_correction=corrects)
            figure(lake, CACHE / f"shore-{name}.png")
            for near_m, far_m in ((0, 45), (45, 100), (100, 200)):
                row = rows.setdefault(("Flathead Lake", f"{near_m} to {far_m} m"), [])
                row.append(cell(flathead_excess_k(lake, near_m, far_m)))
            error = retrieved(coast, shore_correction=corrects).sst_c - coast.truth.sst_c
            strip = (error - np.nanmedian(error))[(off_coast_m > 0) & (off_coast_m <= 100)]
            rows.setdefault(("Synthetic, land 14 K warmer", "0 to 100 m"), []).append(cell(strip))
    table(["RMS (mean), K", "From land", *NAMES.values()], [[*k, *v] for k, v in rows.items()])
    print(f"The pictures are in {CACHE}.")


if __name__ == "__main__":
    main()
