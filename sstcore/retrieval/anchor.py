"""Compares a scene with a daily analysis offshore."""

from sstcore.retrieval.area import JobArea
from sstcore.retrieval.plan import Plan
from sstcore.scenes.reader import SceneReader


def anchor_plan(plan: Plan, reader: SceneReader, area: JobArea) -> None:
    """Sets `plan.anchor`, and records it in `plan.corrections`."""
