"""An SST analysis at a scene's time and place: the NLSST forms' first guess, and the anchor."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rasterio.errors import RasterioError

from sstcore.ancillary import sst_metadata
from sstcore.ancillary.availability import Fetcher
from sstcore.ancillary.download import Readable
from sstcore.ancillary.field import Field, filled_field
from sstcore.ancillary.guess_files import (
    MAY_YET_APPEAR,
    MOST_DAYS_AWAY,
    Candidate,
    candidates,
    rank_of,
)
from sstcore.ancillary.services import ERDDAPS
from sstcore.ancillary.sst_layers import ERROR_VARIABLES, Layers, open_layers
from sstcore.ancillary.sst_reader import SstReader, joined
from sstcore.errors import AncillaryUnavailableError, InputError, NotFoundError, TransientError
from sstcore.runtime.addresses import is_remote, without_query


@dataclass(frozen=True)
class FirstGuess:
    kind: sst_metadata.Kind
    name: str
    time: datetime | None
    provisional: bool
    """A better file may appear, so the job is worth running again."""
    notes: tuple[str, ...]
    field: Field
    rank: int
    days_away: int
    why_not_daily: str | None
    """Set for a field that cannot stand for the scene's own day, such as a climatology."""

    def sample(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.float32]:
        """°C, bilinear between the cells' centres."""
        return self.field.sample(lon, lat)

    def measured(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        """False where the value was carried in from afar, and may not be this water's."""
        return self.field.measured(lon, lat)

    def describe(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "file": self.name,
            "date": self.time and self.time.date().isoformat(),
            "provisional": self.provisional,
            "values_digest": self.field.digest,
        }


class MissingDayError(AncillaryUnavailableError):
    """No file is near enough in time."""

    def __init__(self, message: str, may_yet_appear: bool = False) -> None:
        super().__init__(message)
        self.may_yet_appear = may_yet_appear


def load_first_guess(
    spec: str,
    when: datetime,
    bbox_lonlat: Sequence[float],
    fetcher: Fetcher | None = None,
    *,
    with_error: bool = False,
) -> FirstGuess:
    """`spec` is a name, a file, a folder or a pattern. The box may cross the antimeridian."""
    when = when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    fetcher = fetcher or Fetcher(bbox_lonlat)
    other_day = None
    for candidate in candidates(spec, when, fetcher.region):
        hrefs = [href for href in (candidate.href, candidate.beyond) if href]
        try:
            file, *beyond = (fetcher.readable(spec, href, candidate.immutable) for href in hrefs)
        except NotFoundError as error:
            if candidate.optional:
                continue
            raise InputError(
                f"The analysis {without_query(spec)} does not exist. Give oisst, coraltemp, mur, "
                "a file, a folder or a pattern such as sst-{date:%Y%m%d}.nc."
            ) from error
        rest = None
        for part in beyond:
            with _opened(part, candidate) as layers:
                rest = SstReader(layers, 1).whole_c()
        try:
            with _opened(file, candidate) as layers:
                band, guess = _from_layers(layers, candidate, when, bbox_lonlat, rest)
        except MissingDayError as error:
            other_day = other_day or error
        else:
            if (
                spec not in ERDDAPS
                or (guess.time or when).date() == (candidate.time or when).date()
            ):
                return _with_error(guess, file, band) if with_error else guess
        if spec in ERDDAPS:
            # It answers a day that it lacks with the nearest, which must not be kept as that day.
            fetcher.drop(hrefs)
    remedy = "Check its name and its dates, or give another."
    if _is_recent(when):
        remedy = "A day's analysis appears about a day later: wait, or give another."
    raise other_day or MissingDayError(
        f"The analysis {_file_name(spec)} has no file within {MOST_DAYS_AWAY} days of "
        f"{when:%Y-%m-%d}. {remedy}",
        _is_recent(when),
    )


@contextmanager
def _opened(file: Readable, candidate: Candidate) -> Iterator[Layers]:
    shown = without_query(candidate.href)
    try:
        with open_layers(file) as layers:
            yield layers
    except (RasterioError, ValueError) as error:
        if file.cached:
            Path(file.location).unlink(missing_ok=True)
        if not isinstance(error, RasterioError):
            raise InputError(
                f"The analysis {shown} cannot be used: {error}. Give a GHRSST Level 4 or OISST "
                "file, or a one-band GeoTIFF in °C."
            ) from error
        if file.cached or is_remote(file.location):
            raise TransientError(
                f"The analysis {shown} could not be read. Try again; if it fails again, "
                "download the file and check it."
            ) from error
        raise InputError(f"The analysis {shown} is damaged. Download it again.") from error


def _from_layers(
    layers: Layers,
    candidate: Candidate,
    when: datetime,
    bbox: Sequence[float],
    beyond_c: NDArray[np.float32] | None,
) -> tuple[int, FirstGuess]:
    name = _file_name(candidate.href)
    band, time, why_not_daily = _nearest_band(layers, name, candidate, when)
    days_away = abs((time.date() - when.date()).days) if time else 0
    may_improve = candidate.optional and _is_recent(when)
    if time and days_away > MOST_DAYS_AWAY:
        raise MissingDayError(
            f"The analysis {name} is for {time:%Y-%m-%d}, {days_away} days from the scene "
            f"({when:%Y-%m-%d}). Give one within {MOST_DAYS_AWAY} days, or use oisst.",
            may_improve,
        )
    reader = SstReader(layers, band)
    grid, read_c = (reader.grid, reader.read_c) if beyond_c is None else joined(reader, beyond_c)
    field = filled_field(grid, read_c, bbox, name)
    preliminary = sst_metadata.is_preliminary(name, layers.attributes)

    notes = []
    if why_not_daily:
        notes.append(f"The first guess {name} {why_not_daily}, and is taken to hold for the scene.")
    if time and days_away:
        notes.append(f"The first guess is the analysis of {time:%Y-%m-%d}, not of the scene's day.")
    if preliminary:
        notes.append("The first guess is a preliminary analysis.")
    if not reader.unit_is_stated:
        notes.append(f"The first guess states no unit; by its values it is in {reader.unit}.")
    if field.farthest_km:
        notes.append(
            "Where the first guess has no value (land, a bay, or beyond its edge), the nearest "
            f"one is used, from up to {math.ceil(field.farthest_km)} km away."
        )
    return band, FirstGuess(
        kind=sst_metadata.product_kind(name, layers.attributes),
        name=name,
        time=time,
        provisional=preliminary or (days_away > 0 and may_improve),
        notes=tuple(notes),
        field=field,
        rank=rank_of((time or when).date(), when, preliminary),
        days_away=days_away,
        why_not_daily=why_not_daily,
    )


def _nearest_band(
    layers: Layers, name: str, candidate: Candidate, when: datetime
) -> tuple[int, datetime | None, str | None]:
    """With its time, and why it is no daily analysis. The file's own time beats its name's."""
    bands = list(layers.bands)
    if layers.is_climatology or (len(bands) == 1 and sst_metadata.says_climatology(name)):
        step = when.month if len(bands) == 12 else when.timetuple().tm_yday
        return bands[min(step, len(bands)) - 1], None, "is a climatology"
    if dated := {band: time for band, time in layers.bands.items() if time}:
        band = min(dated, key=lambda n: (dated[n].date() != when.date(), abs(dated[n] - when)))
        steps = {later - earlier for earlier, later in pairwise(sorted(dated.values()))}
        by_month = len(dated) > 2 and all(28 <= step.days <= 31 for step in steps)
        return band, dated[band], "holds monthly means" if by_month else None
    if period := sst_metadata.covered_period(layers.attributes):
        length = period[1] - period[0]
        a_mean = f"is a mean of {length.days} days" if length.days > MOST_DAYS_AWAY else None
        return bands[0], period[0] + length / 2, a_mean
    time = candidate.time or sst_metadata.day_in_name(name)
    return bands[0], time, None if time else "has no date"


def _with_error(guess: FirstGuess, file: Readable, band: int) -> FirstGuess:
    field = guess.field
    if file.format != "GeoTIFF":
        with suppress(RasterioError, ValueError), open_layers(file, ERROR_VARIABLES) as layers:
            if band in layers.bands and (reader := SstReader(layers, band)).grid == field.grid:
                field = replace(field, error_k=reader.read(field.rows, field.cols))
    return replace(guess, field=field)


def _is_recent(when: datetime) -> bool:
    return datetime.now(UTC) - when < MAY_YET_APPEAR


def _file_name(href: str) -> str:
    """Without folders or query, so that an item neither leaks them nor changes with them."""
    return re.split(r"[/\\]", without_query(href).rstrip("/\\"))[-1]
