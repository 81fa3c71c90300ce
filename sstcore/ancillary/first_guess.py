"""The first guess of the NLSST algorithms: a daily SST analysis at the scene's time and place."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rasterio.errors import RasterioError

from sstcore.ancillary import sst_metadata
from sstcore.ancillary.download import Readable, readable
from sstcore.ancillary.field import Field, filled_field
from sstcore.ancillary.guess_files import MOST_DAYS_AWAY, Candidate, candidates
from sstcore.ancillary.sst_layers import Layers, open_layers
from sstcore.ancillary.sst_reader import SstReader
from sstcore.errors import AncillaryUnavailableError, InputError, NotFoundError, TransientError
from sstcore.runtime.remote import is_remote, without_query

# OISST's final file takes two weeks; a day still missing well after that will stay missing.
MAY_YET_APPEAR = timedelta(days=30)


@dataclass(frozen=True)
class FirstGuess:
    kind: sst_metadata.Kind
    name: str
    time: datetime | None
    provisional: bool
    """A better file may appear, so the job is worth running again."""
    notes: tuple[str, ...]
    field: Field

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


class _OtherDayError(AncillaryUnavailableError):
    """A file is too far in time from the scene."""


def load_first_guess(spec: str, when: datetime, bbox_lonlat: Sequence[float]) -> FirstGuess:
    """`spec` is "oisst", a file, a folder or a pattern. The box may cross the antimeridian."""
    when = when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)
    other_day = None
    for candidate in candidates(spec, when):
        try:
            file = readable(candidate.href, candidate.immutable)
        except NotFoundError as error:
            if candidate.optional:
                continue
            raise InputError(
                f"The first guess {without_query(spec)} does not exist. Give oisst, a file, a "
                "folder or a pattern such as sst-{date:%Y%m%d}.nc."
            ) from error
        try:
            return _from_file(file, candidate, when, bbox_lonlat)
        except _OtherDayError as error:
            other_day = other_day or error
    remedy = "Check its name and its dates, or give another."
    if _is_recent(when):
        remedy = "A day's analysis appears about a day later: wait, or give another."
    raise other_day or AncillaryUnavailableError(
        f"The first guess {_file_name(spec)} has no file within {MOST_DAYS_AWAY} days of "
        f"{when:%Y-%m-%d}. {remedy}"
    )


def _from_file(
    file: Readable, candidate: Candidate, when: datetime, bbox: Sequence[float]
) -> FirstGuess:
    shown = without_query(candidate.href)
    try:
        with open_layers(file) as layers:
            return _from_layers(layers, candidate, when, bbox)
    except RasterioError as error:
        if file.cached:
            Path(file.location).unlink(missing_ok=True)
        if file.cached or is_remote(file.location):
            raise TransientError(
                f"The first guess {shown} could not be read. Try again; if it fails again, "
                "download the file and check it."
            ) from error
        raise InputError(f"The first guess {shown} is damaged. Download it again.") from error
    except ValueError as error:
        raise InputError(
            f"The first guess {shown} cannot be used: {error}. Give a GHRSST Level 4 or OISST "
            "file, or a one-band GeoTIFF in °C."
        ) from error


def _from_layers(
    layers: Layers, candidate: Candidate, when: datetime, bbox: Sequence[float]
) -> FirstGuess:
    name = _file_name(candidate.href)
    band, time = _nearest_band(layers, name, candidate, when)
    days_away = abs((time.date() - when.date()).days) if time else 0
    if time and days_away > MOST_DAYS_AWAY:
        raise _OtherDayError(
            f"The first guess {name} is for {time:%Y-%m-%d}, {days_away} days from the scene "
            f"({when:%Y-%m-%d}). Give one within {MOST_DAYS_AWAY} days, or use oisst."
        )
    reader = SstReader(layers, band)
    field = filled_field(reader.grid, reader.read_c, bbox, name)
    preliminary = sst_metadata.is_preliminary(name, layers.attributes)
    awaited = days_away > 0 and candidate.optional and _is_recent(when)

    notes = []
    if time is None:
        notes.append(f"The first guess {name} has no date, and is taken to hold for the scene's.")
    elif days_away:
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
    kind = sst_metadata.product_kind(name, layers.attributes)
    return FirstGuess(kind, name, time, preliminary or awaited, tuple(notes), field)


def _nearest_band(
    layers: Layers, name: str, candidate: Candidate, when: datetime
) -> tuple[int, datetime | None]:
    """The file's own time counts before the date in its name."""
    dated = {band: time for band, time in layers.bands.items() if time}
    if dated:
        band = min(dated, key=lambda n: (dated[n].date() != when.date(), abs(dated[n] - when)))
        return band, dated[band]
    time = (
        sst_metadata.covered_time(layers.attributes)
        or candidate.time
        or sst_metadata.day_in_name(name)
    )
    return next(iter(layers.bands)), time


def _is_recent(when: datetime) -> bool:
    return datetime.now(UTC) - when < MAY_YET_APPEAR


def _file_name(href: str) -> str:
    """Without folders or query, so that an item neither leaks them nor changes with them."""
    return re.split(r"[/\\]", without_query(href).rstrip("/\\"))[-1]
