"""Which stations lay in which of a store's products."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from pyproj import Geod
from shapely.geometry import shape

from sstcore.runtime import threads
from sstcore.store.published import StoredItem
from sstcore.validation.buoys.station import Days, Station
from sstcore.validation.matchup.boxes import Box, pixel_at, read_boxes
from sstcore.validation.matchup.rules import Rules

Sightings = Mapping[Station, Sequence[StoredItem]]

# About 100 m: an outline is simplified, and a pier may lie just beyond one drawn on the shore.
_MARGIN_DEG = 0.001
_READERS = 4


def times_of(items: Sequence[StoredItem]) -> Days:
    return np.array([int(item.time.timestamp()) for item in items], "datetime64[s]")


def sightings(stations: Sequence[Station], items: Sequence[StoredItem]) -> Sightings:
    """For each station in any product, the products that covered it where it then lay."""
    outlines = np.array([shape(item.document["geometry"]) for item in items])
    tree, times, found = shapely.STRtree(outlines), times_of(items), {}
    for station in stations:
        ever = shapely.multipoints([(at.lon, at.lat) for at in station.moorings])
        near = np.sort(tree.query(ever, "dwithin", _MARGIN_DEG))
        if near.size:
            then = shapely.points(station.positions(times[near]))
            if (within := near[shapely.dwithin(outlines[near], then, _MARGIN_DEG)]).size:
                found[station] = [items[index] for index in within]
    return found


def nearest(stations: Sequence[Station], items: Sequence[StoredItem]) -> tuple[Station, float]:
    """With its distance in km from the middle of an AOI."""
    lon, lat = np.array([(s.moorings[-1].lon, s.moorings[-1].lat) for s in stations]).T
    metres, geod = np.full(len(stations), np.inf), Geod(ellps="WGS84")
    for item in {item.aoi: item for item in items}.values():
        middle = shape(item.document["geometry"]).representative_point()
        origin = np.full_like(lon, middle.x), np.full_like(lat, middle.y)
        metres = np.minimum(metres, geod.inv(*origin, lon, lat)[2])
    return stations[int(metres.argmin())], float(metres.min()) / 1000


def clear_looks(seen: Sightings, rules: Rules) -> Counter[Station]:
    """In how many products each station's pixels are fit for a matchup."""
    by_item: dict[str, tuple[StoredItem, list[Station]]] = {}
    for station, items in seen.items():
        for item in items:
            by_item.setdefault(item.key, (item, []))[1].append(station)

    def clear_in(entry: tuple[StoredItem, list[Station]]) -> list[Station]:
        item, stations = entry
        pixels = {
            station: pixel
            for station in stations
            if (pixel := pixel_at(item, *station.positions(times_of([item]))[0]))
        }
        boxes = list(read_boxes(item, list(pixels.values()), rules))
        return [station for station, box in zip(pixels, boxes, strict=True) if isinstance(box, Box)]

    results = threads.stream("tasks", clear_in, by_item.values(), _READERS)
    return Counter(station for clear in results for station in clear)
