"""A retrieval of one window that reads nothing beyond it, for sampling a scene cheaply."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.engine import run_plan
from sstcore.retrieval.layers import SST
from sstcore.retrieval.plan import Plan
from sstcore.retrieval.survey import survey
from sstcore.retrieval.tally import sigma_k
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.window import Window
from sstcore.science.arrays import Floats
from sstcore.science.radiometry import ZERO_C_IN_KELVIN


@dataclass(frozen=True)
class Sample:
    sst_c: Floats
    flags: NDArray[np.uint16]
    scene_sigma_k: float
    """The algorithm's scene-wide error in this air."""


def sample(reader: SceneReader, area: JobArea, plan: Plan, window: Window) -> Sample:
    """`area` is any job's on the scene. `plan.guess`, if any, must cover the window."""
    area = replace(area, window=window, shape=None, readable=window)
    layers, tally = run_plan(reader, area, plan, survey(reader, area, plan.settings).classes)
    sst_c = SST.unpack(layers["sst"][:]) - ZERO_C_IN_KELVIN
    return Sample(sst_c, layers["flags"][:], sigma_k(tally, "scene"))
