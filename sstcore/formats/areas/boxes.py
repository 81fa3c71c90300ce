"""Bounding boxes as STAC has them: west, south, east, north, with west > east across ±180°."""

from collections.abc import Iterable, Sequence


def union_bbox(bboxes: Iterable[Sequence[float]]) -> list[float]:
    """The narrowest box around all the boxes, whatever their order."""
    boxes = list(bboxes)
    spans: list[tuple[float, float]] = []
    for west, _, east, _ in boxes:
        spans += [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    spans.sort()

    # The box is the whole circle less its widest empty stretch; a tie stays off the antimeridian.
    west, east = spans[0][0], max(end for _, end in spans)
    widest_gap, reached = west + 360 - east, west
    for start, end in spans:
        if start - reached > widest_gap:
            widest_gap, west, east = start - reached, start, reached
        reached = max(reached, end)
    south, north = min(box[1] for box in boxes), max(box[3] for box in boxes)
    return [float(west), float(south), float(east), float(north)]
