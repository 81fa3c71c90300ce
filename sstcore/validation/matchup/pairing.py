"""A matchup for every station and product that can be compared, and a count of the rest."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sstcore.errors import ThermoshoreError
from sstcore.runtime import threads
from sstcore.scenes.product_id import ProductId
from sstcore.scenes.source import SceneSource
from sstcore.store.passes import SAME_PASS
from sstcore.store.published import StoredItem
from sstcore.validation.matchup import inputs
from sstcore.validation.matchup.boxes import Box, pixel_at, read_boxes
from sstcore.validation.matchup.overpass import Candidate, Station, stations_of
from sstcore.validation.matchup.rules import Dropped, Rules

_ALWAYS = ("station", "time", "lon", "lat", "insitu_c", "bt11_c", "bt12_c", "sst_c")
_WHERE_KNOWN = (
    *("zenith_deg", "first_guess_c", "wind_ms", "tau", "l_up", "l_down", "ta_c", "water_vapour"),
    *("platform", "uncertainty_k", "quality", "pixels", "sd_k", "gap_min"),
    *("algorithm", "aoi", "scene_id"),
    *("collection", "processing_level", "calibrated", "anchor_offset_k", "synthetic"),
    *("on_shoreline", "st_c"),
)
_READERS = 4
# An item's bbox is that of a simplified outline.
_BBOX_MARGIN_DEG = 0.01


@dataclass
class Paired:
    """What came of one product."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)
    stations: set[str] = field(default_factory=set)
    # Why some columns stay empty, by what is lacking.
    faults: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Pairing:
    table: pd.DataFrame
    dropped: Counter[Dropped]
    # The stations that lie in no product.
    outside: list[str]
    warnings: list[str]


def pair(
    items: Sequence[StoredItem],
    readings: pd.DataFrame,
    rules: Rules,
    at_hand: Mapping[str, SceneSource] | None,
    progress: Callable[[Iterator[Paired]], Iterable[Paired]] = iter,
) -> Pairing:
    """With None for the scenes `at_hand`, only the store is read, and no retrieval's inputs."""
    stations = stations_of(readings)
    bboxes = np.array([station.bbox for station in stations])

    def pair_one(item: StoredItem) -> Paired:
        near = [stations[index] for index in _overlapping(bboxes, item.document["bbox"])]
        return _pair_product(item, near, rules, at_hand)

    results = list(progress(threads.stream("tasks", pair_one, items, _READERS)))
    rows = [row for result in results for row in result.rows]
    kept = _best_of_each_pass(rows)
    dropped = Counter(reason for result in results for reason in result.dropped)
    dropped += Counter({Dropped.REPEATED: len(rows) - len(kept)})
    covered = {name for result in results for name in result.stations}
    outside = [station.name for station in stations if station.name not in covered]
    return Pairing(_table(kept), dropped, outside, _warnings(results))


def _best_of_each_pass(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Overlapping AOIs, and the two scenes of a pass that overlap, see the same water at once.

    A pass is told by the clock and not by the date, because it may straddle midnight.
    """
    passes: list[list[dict[str, Any]]] = []
    latest: dict[Any, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: row["time"]):
        sight = row["station"], row["place"], row["platform"], row["processing_level"]
        if sight not in latest or row["time"] - latest[sight][-1]["time"] > SAME_PASS:
            latest[sight] = []
            passes.append(latest[sight])
        latest[sight].append(row)
    return [
        max(reversed(each), key=lambda row: ("bt11_c" in row, row["quality"], row["pixels"]))
        for each in passes
    ]


def _overlapping(bboxes: np.ndarray, bbox: Sequence[float]) -> np.ndarray:
    west, south, east, north = np.add(bbox, np.array([-1, -1, 1, 1]) * _BBOX_MARGIN_DEG)
    sides = bboxes[:, 2] >= west, bboxes[:, 0] <= east
    along = sides[0] | sides[1] if bbox[0] > bbox[2] else sides[0] & sides[1]
    return np.flatnonzero(along & (bboxes[:, 3] >= south) & (bboxes[:, 1] <= north))


def _pair_product(
    item: StoredItem,
    stations: Sequence[Station],
    rules: Rules,
    at_hand: Mapping[str, SceneSource] | None,
) -> Paired:
    result, waiting = Paired(), []
    for station in stations:
        for candidate in station.candidates(item.time.timestamp(), 60 * rules.max_gap_min):
            if pixel := pixel_at(item, candidate.lon, candidate.lat):
                result.stations.add(station.name)
                if candidate.dropped:
                    result.dropped.append(candidate.dropped)
                else:
                    waiting.append((candidate, pixel))
    judged = list(read_boxes(item, [pixel for _, pixel in waiting], rules)) if waiting else []
    result.dropped += [box for box in judged if isinstance(box, Dropped)]
    boxes = [box for box in judged if isinstance(box, Box)]
    candidates = [at for (at, _), box in zip(waiting, judged, strict=True) if isinstance(box, Box)]
    if not boxes:
        return result
    result.rows = [_row(item, at) | box.columns for at, box in zip(candidates, boxes, strict=True)]
    if at_hand is None:
        return result
    readers: dict[str, Callable[[], list[inputs.Columns]]] = {
        "brightness temperatures (--scenes names where the scenes are now)": (
            lambda: inputs.scene_columns(item, boxes, at_hand)
        ),
        "a first guess": lambda: inputs.guess_columns(item, candidates),
    }
    for what, read in readers.items():
        try:
            result.rows = [more | row for row, more in zip(result.rows, read(), strict=True)]
        except ThermoshoreError as error:
            result.faults[what] = str(error)
    return result


def _row(item: StoredItem, candidate: Candidate) -> dict[str, Any]:
    own = {name.removeprefix("thermoshore:"): value for name, value in item.properties.items()}
    product, anchor = ProductId.parse(own["scene"]), own.get("anchor") or {}
    calibration = own["settings"].get("calibration")  # Products from before the setting have none.
    return {
        **own.get("atmosphere", {}),
        **vars(candidate),
        "time": item.time,
        "platform": own["platform"],
        "algorithm": own["algorithm"],
        "aoi": item.aoi,
        "scene_id": own["scene"],
        "collection": product.collection,
        "processing_level": product.level,
        "calibrated": int(calibration == "auto"),
        "anchor_offset_k": anchor["offset_k"] if anchor.get("applied") else np.nan,
        "synthetic": int(bool(own.get("synthetic"))),
    }


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*_ALWAYS, *_WHERE_KNOWN])
    unknown = [name for name in _WHERE_KNOWN if table[name].isna().all() and name != "collection"]
    decimals = dict.fromkeys(table.select_dtypes(float), 4) | {"lon": 6, "lat": 6, "gap_min": 1}
    return (
        table.round(decimals).drop(columns=unknown).sort_values(["station", "time", "lon", "lat"])
    )


def _warnings(results: Sequence[Paired]) -> list[str]:
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for result in results:
        for what, cause in result.faults.items():
            counts[what] += len(result.rows)
            first.setdefault(what, cause)
    return [
        f"{counts[what]} matchups lack {what}. The first cause: {first[what]}" for what in counts
    ]
