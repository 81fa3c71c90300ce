"""Writes a store's items as stac-geoparquet."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
from stac_geoparquet.arrow import parse_stac_items_to_arrow, to_parquet

from sstcore.analysis.watching import Progress, unwatched
from sstcore.formats.stac import Document
from sstcore.formats.tables.writing import replacing
from sstcore.store.published import StoredItem

_ITEMS_AT_ONCE = 250
_MOST_FIELDS = 100


def write_items(items: Sequence[StoredItem], path: str, progress: Progress = unwatched) -> None:
    """Every href is made absolute, since the file will not stay beside the store."""
    names = dict.fromkeys(name for item in items for name in item.properties)
    as_text = {n for n in names if not _fits([item.properties.get(n) for item in items])}
    starts = range(0, len(items), _ITEMS_AT_ONCE)
    tables = []
    for start in progress(starts, "batch", len(starts)):
        batch = (_standalone(item, as_text) for item in items[start : start + _ITEMS_AT_ONCE])
        tables.append(parse_stac_items_to_arrow(batch).read_all())
    with replacing(path) as partial:
        to_parquet(pa.concat_tables(tables, promote_options="permissive"), partial)


def _fits(values: list[Any]) -> bool:
    """Whether a column can hold a property as it is: not of mixed types, nor an empty object."""
    try:
        return _is_storable(pa.infer_type(values)) and pa.array(values) is not None
    except (pa.ArrowException, OverflowError):
        return False


def _is_storable(kind: Any) -> bool:
    if pa.types.is_struct(kind):
        return 0 < len(kind) <= _MOST_FIELDS and all(_is_storable(field.type) for field in kind)
    return _is_storable(kind.value_type) if pa.types.is_list(kind) else True


def _standalone(item: StoredItem, as_text: set[str]) -> Document:
    document = item.document
    return document | {
        "properties": {
            name: json.dumps(value) if name in as_text else value
            for name, value in item.properties.items()
        },
        "assets": {
            name: asset | {"href": item.asset_href(name)}
            for name, asset in document["assets"].items()
        },
        "links": [
            {"rel": "self", "href": item.store.href(item.key), "type": "application/geo+json"},
            *(link | {"href": item.absolute(link["href"])} for link in document["links"]),
        ],
    }
