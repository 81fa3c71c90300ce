"""Where a folder's composites and plumes are, for a page that cannot list a folder."""

import json
import re
from typing import Any

from sstcore.runtime.storage import LocalStore, Store
from sstcore.store.layout import ROOT_KEY

MAPS_KEY = "viewer/maps.json"
PLUME_INDEX = "index.json"
_FOLDER_INDEX = re.compile(rf"([\w-]+/)?{re.escape(PLUME_INDEX)}", re.ASCII)


def find_maps(store: Store) -> dict[str, Any]:
    """The keys of the catalog of `scenes`, of that of `composites`, and of each index of `plumes`.

    `store` may also be a folder that `composite` or `plumes` wrote.
    """
    root = store.get(ROOT_KEY)
    if root and b'"thermoshore-composites"' in root.data:
        return {"scenes": None, "composites": ROOT_KEY, "plumes": _plume_indexes(store, "")}
    catalog = f"composites/{ROOT_KEY}"
    composites = catalog if store.exists(catalog) else None
    plumes = _plume_indexes(store, "plumes/") or ([] if root else _plume_indexes(store, ""))
    has_scenes = root or not (composites or plumes)
    return {"scenes": ROOT_KEY if has_scenes else None, "composites": composites, "plumes": plumes}


def holds_plumes(store: Store, folder: str) -> bool:
    """`folder` is empty or ends with a slash."""
    return store.exists(f"{folder}plumes.geojson")


def encode_maps(maps: dict[str, Any]) -> bytes:
    return json.dumps(maps, indent=1).encode()


def _plume_indexes(store: Store, prefix: str) -> list[str]:
    if isinstance(store, LocalStore):  # A folder may hold far more than a store.
        paths = [
            *store.root.glob(prefix + PLUME_INDEX),
            *store.root.glob(f"{prefix}*/{PLUME_INDEX}"),
        ]
        keys = sorted(path.relative_to(store.root).as_posix() for path in paths)
    else:
        keys = [each.key for each in store.list(prefix)]
    return [
        key
        for key in keys
        if _FOLDER_INDEX.fullmatch(key.removeprefix(prefix))
        and holds_plumes(store, key.removesuffix(PLUME_INDEX))
    ]
