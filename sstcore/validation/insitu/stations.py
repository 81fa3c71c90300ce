"""Names and positions for readings whose file gives none."""

import logging
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sstcore.errors import InputError
from sstcore.formats.tables.cells import shortened
from sstcore.formats.tables.files import parse_table, read_unpacked
from sstcore.formats.tables.numbers import parse_latitude, parse_longitude
from sstcore.runtime.addresses import without_query
from sstcore.validation.insitu import columns
from sstcore.validation.insitu.tabular import coordinates, korean_encoding

log = logging.getLogger(__name__)

Position = tuple[float, float]


def read_station_list(href: str, encoding: str | None = None) -> dict[str, Position]:
    """Positions by case-folded station, from a table of station, lon and lat."""
    data, name = read_unpacked(href), without_query(href)
    is_utf8 = "\ufffd" not in data.decode(errors="replace")
    encoding = korean_encoding(data) or (None if is_utf8 else encoding)
    table = parse_table(data, name, columns.recogniser({}), encoding)
    station, lon, lat = (
        columns.find_column(table, role, {}) or table.require(role, *others)
        for role, others in (("station", ("id", "name")), ("lon", ()), ("lat", ()))
    )
    positions: dict[str, Position] = {}
    for label, east, north in zip(
        table.texts(station),
        coordinates(table, lon, parse_longitude),
        coordinates(table, lat, parse_latitude),
        strict=True,
    ):
        if not label or np.isnan(east + north):
            continue
        if positions.setdefault(label.casefold(), (east, north)) != (east, north):
            raise InputError(f"{name} gives {shortened(label)} two positions. Keep one of them.")
    return positions


def with_names(frame: pd.DataFrame, name: str, chosen: str | None, fallback: str) -> pd.DataFrame:
    """`chosen` names a file's only station, or picks one of several."""
    labels = frame["station"].where(frame["station"] != "", fallback)
    if chosen is None:
        return frame.assign(station=labels)
    distinct = list(labels.unique())
    if len(distinct) == 1:
        return frame.assign(station=pd.Series(chosen, frame.index, object))
    if chosen not in distinct:
        raise InputError(
            f"{name} holds several stations, and {shortened(chosen)} is none of "
            f"{_some(distinct)}. Pick one of them, or leave --station out."
        )
    return frame[labels == chosen].assign(station=labels)


def with_positions(
    frame: pd.DataFrame, name: str, given: Position | None, listed: Mapping[str, Position]
) -> pd.DataFrame:
    """A reading's own position comes first, then its station's only one, the list and `given`."""
    lacking = frame["lon"].isna() | frame["lat"].isna()
    if not lacking.any():
        if given:
            log.warning("%s has positions of its own, so --lon and --lat are not applied.", name)
        return frame
    placed = frame.loc[~lacking, ["station", "lon", "lat"]].drop_duplicates()
    fixed = placed.drop_duplicates("station", keep=False)
    positions = {label: (lon, lat) for label, lon, lat in fixed.itertuples(index=False)}
    unplaced = []
    for label in sorted(set(frame.loc[lacking, "station"]) - set(placed["station"])):
        if label.casefold() in listed:
            positions[label] = listed[label.casefold()]
        else:
            unplaced.append(label)
    if given and len(unplaced) == 1:
        positions[unplaced.pop()] = given
    if unplaced and (placed.empty and not positions):
        flags = "--lon and --lat, or " if len(unplaced) == 1 else ""
        raise InputError(
            f"{name} has no position for {_some(unplaced)}. "
            f"Give {flags}--stations with a table of station, lon and lat that lists it."
        )
    frame = frame.copy()
    for axis, column in enumerate(("lon", "lat")):
        filled = frame["station"].map({label: at[axis] for label, at in positions.items()})
        frame[column] = frame[column].where(~lacking, filled.astype(float))
    lost = frame["lon"].isna()
    if lost.any():
        log.warning(
            "%s: %d readings of %s have no position and are left out. --stations can give one.",
            name,
            lost.sum(),
            _some(list(frame.loc[lost, "station"].unique())),
        )
    return frame[~lost]


def _some(labels: list[str]) -> str:
    return ", ".join(map(shortened, labels[:5])) + (", …" if len(labels) > 5 else "")
