"""What a product was made from, at a station: so that any algorithm can be scored afterwards."""

from collections.abc import Mapping, Sequence

import numpy as np

from sstcore.ancillary.first_guess import load_first_guess
from sstcore.errors import SceneError
from sstcore.retrieval.swath import Swath
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.metadata import UnusableBandError
from sstcore.scenes.reader import SceneReader
from sstcore.scenes.source import SceneSource
from sstcore.scenes.window import Window
from sstcore.science.arrays import Floats
from sstcore.science.radiometry import SURFACE_OFFSET_K, ZERO_C_IN_KELVIN
from sstcore.store.published import StoredItem
from sstcore.validation.matchup.boxes import Box, grid_of
from sstcore.validation.matchup.overpass import Candidate

Columns = dict[str, float]


def scene_columns(
    item: StoredItem, boxes: Sequence[Box], at_hand: Mapping[str, SceneSource]
) -> list[Columns]:
    """Means of the source scene over each box's good pixels. `at_hand` is by product id."""
    scene = item.properties["thermoshore:scene"]
    source = at_hand.get(scene) or by_product_id(item.source_href).get(scene)
    if source is None:
        raise SceneError(f"{item.source_href} no longer holds {scene}.")
    with SceneReader(source) as reader:
        # A product is a crop of its scene's grid.
        left, top = map(round, ~reader.geobox.transform @ (grid_of(item) @ (0, 0)))
        found = []
        for box in boxes:
            at = box.window
            window = Window(at.top + top, at.left + left, at.bottom + top, at.right + left)
            if window & reader.extent != window:
                raise SceneError(f"{source.origin} was cropped after {item.id} was made from it.")
            seen = observe(reader, *window.slices)
            found.append({name: _mean(values, box) for name, values in seen.items()})
    return found


def by_product_id(location: str) -> dict[str, SceneSource]:
    return {str(source.product_id): source for source in locate_scenes(location)}


def guess_columns(item: StoredItem, candidates: Sequence[Candidate]) -> list[Columns]:
    used = item.properties.get("thermoshore:first_guess")
    if used is None:
        return [{} for _ in candidates]
    if used["kind"] == "constant":
        return [{"first_guess_c": used["value_c"]} for _ in candidates]
    spec = item.properties["thermoshore:settings"]["first_guess"]
    guess = load_first_guess(spec, item.time, item.document["bbox"])
    sampled = guess.sample([at.lon for at in candidates], [at.lat for at in candidates])
    return [{"first_guess_c": float(celsius)} for celsius in sampled]


def _mean(values: np.ndarray, box: Box) -> float:
    return float(np.broadcast_to(values, box.good.shape)[box.good].mean(dtype=np.float64))


_THERMAL_COLUMNS = {"thermal11": "bt11_c", "thermal12": "bt12_c"}
_SCALED_COLUMNS = {"zenith": "zenith_deg", "tau": "tau", "l_up": "l_up", "l_down": "l_down"}


def observe(reader: SceneReader, rows: slice, cols: slice) -> dict[str, Floats]:
    """Those columns of a matchup table that the scene can fill; NaN at fill."""
    metadata = reader.metadata
    needed = "st" if reader.has("st") and not reader.has("thermal11") else "thermal11"
    optional = reader.usable(*(r for r in ("thermal12", "st", *_SCALED_COLUMNS) if r != needed))
    seen: dict[str, Floats] = {}
    for role, counts in reader.read([needed, *optional], rows, cols).items():
        if role in _SCALED_COLUMNS:
            seen[_SCALED_COLUMNS[role]] = metadata.scaled(role, counts)
            continue
        if role == "st":
            seen["st_c"] = metadata.scaled(role, counts) + (SURFACE_OFFSET_K - ZERO_C_IN_KELVIN)
            seen["st_c"][counts == reader.bands[role].fill] = float("nan")
            continue
        try:
            seen[_THERMAL_COLUMNS[role]] = metadata.thermal(role).celsius(counts)
            seen[_THERMAL_COLUMNS[role]][counts == reader.bands[role].fill] = float("nan")
        except UnusableBandError:
            if role == "thermal11":
                raise
    if "zenith_deg" not in seen and not metadata.is_off_nadir:
        window = Window(rows.start, cols.start, rows.stop, cols.stop)
        seen["zenith_deg"] = Swath(reader).zenith_deg(window)
    return seen
