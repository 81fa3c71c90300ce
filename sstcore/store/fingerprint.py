"""Digests of what a job is made from, which decide whether it is `unchanged`."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sstcore.scenes.source import SceneSource

if TYPE_CHECKING:
    from sstcore.config.aoi import Aoi
    from sstcore.retrieval.plan import Plan

PROCESSING_VERSION = 2
"""Raise it when a change alters results, so that a rerun replaces what older software made."""
OUTDATED_REMEDY = "Run their scenes again, or backfill their dates on a stack, to replace them."
_END_BYTES = 2**16


def processing_version(properties: Mapping[str, Any]) -> int:
    """From the properties of an item, a skip or a failure. The first version did not write it."""
    return int(properties.get("thermoshore:processing_version", 1))


def inputs_digest(source: SceneSource, aoi: "Aoi") -> str:
    """A catalog's product id names its content. On disk it may be any crop, so the files count."""
    files = [source.archive] if source.archive else source.hrefs()
    contents = sorted(filter(None, map(_glimpse, files)))
    mask = Path(aoi.settings.water_mask)
    if mask.is_absolute() and mask.is_file():
        with mask.open("rb") as file:
            contents.append(hashlib.file_digest(file, "sha256").hexdigest())
    return _digest([PROCESSING_VERSION, str(source.product_id), aoi.digest, contents])


def ancillary_digest(plan: "Plan") -> str:
    """Of the inputs and not of the anchor's offset, so that it is known with no scene sampled."""
    analyses = [each.analysis.describe() if each.analysis else each.rank for each in plan.lookups]
    return _digest([plan.first_guess, plan.atmosphere, analyses])


def _glimpse(href: str) -> str | None:
    """Of a local file's size and its two ends, where a GeoTIFF keeps its grid and tile sizes."""
    if not os.path.isfile(href):  # noqa: PTH113  (Path.is_file raises on a very long URL)
        return None
    with Path(href).open("rb") as file:
        start = file.read(_END_BYTES)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _END_BYTES, len(start)))
        return f"{size}:{hashlib.sha256(start + file.read()).hexdigest()}"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
