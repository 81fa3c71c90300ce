"""Which collection's calibration each row of a matchup table has, and the way to the other."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sstcore.formats.tables.cells import CellError, is_missing, plain
from sstcore.scenes.product_id import ProductId
from sstcore.science.calibration import needs_rescaling, rescaled_celsius
from sstcore.science.sensors import SENSORS

DEFAULT_PLATFORM = "landsat-8"
_BANDS = {"bt11_c": "thermal11", "bt12_c": "thermal12"}
_RECALIBRATED = [name for name, sensor in SENSORS.items() if needs_rescaling(sensor, 1, 2)]
_COLLECTION = re.compile(
    r"(?:landsat)?[-_ ]?(?:c|col|coll|collection)?[-_ .]*0?([12])(?:[.,]0+)?"
    r"(?:[-_ ,]*(?:l|level|t|tier)[-_ ]?[12])*"
)


def parse_collection(cell: str) -> float:
    """From 2, 02, 2.0, C2, Collection 2, C2L1 or a product id. NaN if it is unknown."""
    text = plain(cell).casefold()
    if is_missing(cell) or text == "unknown":
        return math.nan
    if match := _COLLECTION.fullmatch(text):
        return int(match[1])
    if (product := ProductId.find(text)) and product.collection in (1, 2):
        return product.collection
    raise CellError(cell, "is no Landsat collection. Write 1 or 2, or nothing if it is unknown.")


def platforms_of(rows: pd.DataFrame) -> NDArray[Any]:
    if "platform" not in rows:
        return np.full(len(rows), DEFAULT_PLATFORM)
    return rows["platform"].fillna(DEFAULT_PLATFORM).to_numpy()


def with_collections(rows: pd.DataFrame, given: int | None) -> tuple[pd.DataFrame, list[str]]:
    """Fills in the `collection` column, where the table's own word wins over the `given` one."""
    stated = rows["collection"] if "collection" in rows else pd.Series(np.nan, rows.index)
    filled = stated if given is None else stated.fillna(given)
    is_nine = platforms_of(rows) == "landsat-9"
    notes = []
    if given and (others := int((stated.notna() & (stated != given)).sum())):
        notes.append(f"{others} rows state another collection than --collection, and keep it.")
    if wrong := int((is_nine & (filled == 1)).sum()):
        notes.append(f"{wrong} rows of Landsat 9 are taken as Collection 2, its only one.")
    return rows.assign(collection=filled.mask(is_nine, 2)), notes


def collections_of(rows: pd.DataFrame) -> NDArray[np.float64]:
    """Of the rows whose sensor was recalibrated, NaN where it is unknown."""
    return rows["collection"].to_numpy(np.float64)[np.isin(platforms_of(rows), _RECALIBRATED)]


def on_scale(rows: pd.DataFrame, target: int | None) -> pd.DataFrame:
    """The rows as if collection `target` had delivered them. One that is unknown stays as it is."""
    platforms, scaled = platforms_of(rows), rows.copy()
    for platform in _RECALIBRATED if target else ():
        assert target
        other = (platforms == platform) & (rows["collection"] == 3 - target).to_numpy()
        for column in _BANDS.keys() & set(rows):
            bt_c = rows.loc[other, column].to_numpy()
            with np.errstate(invalid="ignore"):
                bt_c = rescaled_celsius(bt_c, SENSORS[platform], _BANDS[column], target)
            scaled.loc[other, column] = bt_c
        scaled.loc[other, "collection"] = target
    return scaled


def scale_notes(rows: pd.DataFrame, target: int | None, purpose: str) -> list[str]:
    """What `on_scale` does to these rows, and what it cannot do."""
    collections, notes = collections_of(rows), []
    if target and (moved := int((collections == 3 - target).sum())):
        notes.append(
            f"For {purpose}, the brightness temperatures of {moved:,} rows of Collection "
            f"{3 - target} are brought to Collection {target}'s calibration."
        )
    if unknown := int(np.isnan(collections).sum()):
        which = "The collection" + f" of {unknown:,} rows" * (unknown < len(rows))
        notes.append(
            f"{which} is unknown, so no calibration is corrected there, and a published split "
            f"window reads 1 to 1.6 K cold if it is Collection 2. {_remedy(rows)}"
        )
    return notes


def _remedy(rows: pd.DataFrame) -> str:
    ids = rows.reindex(columns=["scene_id"]).loc[rows["collection"].isna(), "scene_id"].dropna()
    named = {(product := ProductId.find(text)) and product.collection for text in set(ids)} - {None}
    if named in ({1}, {2}):
        return "Its scene ids name Collection {0}: give --collection {0}.".format(*named)
    return "Give --collection 1 or 2, or add a collection column."
