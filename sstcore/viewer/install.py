"""Writes the viewer into a store, so that any static host can show it."""

import functools
import hashlib
import json
import logging
from importlib import resources
from string import Template

from sstcore.runtime.storage import Store
from sstcore.store.layout import FORMAT_VERSION, ROOT_KEY
from sstcore.viewer.base_map import base_map
from sstcore.viewer.maps import MAPS_KEY, encode_maps, find_maps

PAGE = "index.html"
_ASSETS = ("viewer.js", "viewer.css", "licences.txt")
_SIGNATURE = b'<meta name="generator" content="Thermoshore viewer"'

logger = logging.getLogger(__name__)


def install_viewer(store: Store) -> None:
    """Write the viewer unless it is current, which one small read tells."""
    files = viewer_files()
    page = store.get(PAGE)
    if page is not None and page.data == files[PAGE]:
        return
    if page is not None and _SIGNATURE not in page.data:
        logger.warning(
            "%s is not the viewer's page, so it is left as it is. Move it away to get the viewer "
            "there, or use `thermoshore serve`.",
            store.href(PAGE),
        )
        return
    if not store.exists(MAPS_KEY):
        store.put(MAPS_KEY, encode_maps({"scenes": ROOT_KEY, "composites": None, "plumes": []}))
    for key, data in files.items():
        store.put(key, data)


def offer_maps(store: Store) -> None:
    """Write the viewer, and tell it of the composites and plumes that the store now holds."""
    install_viewer(store)
    store.put(MAPS_KEY, encode_maps(find_maps(store)))


@functools.cache
def viewer_files() -> dict[str, bytes]:
    """The viewer's files by key. The page comes last and names the others' digest."""
    static = resources.files(__package__) / "static"
    assets = {f"viewer/{name}": (static / name).read_bytes() for name in _ASSETS}
    tiles = base_map()
    page = Template((static / PAGE).read_text(encoding="utf-8")).substitute(
        digest=hashlib.sha256(b"".join(assets.values())).hexdigest()[:12],
        settings=json.dumps(_settings() | {"baseMap": tiles}, separators=(",", ":")).replace(
            "<", r"\u003c"
        ),
        tile_origin=tiles["origin"] if tiles else "",
    )
    return {**assets, PAGE: page.encode()}


def _settings() -> dict[str, object]:
    """What the page must share with the products: their format, colours and flag bits."""
    from sstcore.science import colours, flags
    from sstcore.store.fingerprint import PROCESSING_VERSION

    return {
        "formatVersion": FORMAT_VERSION,
        "processingVersion": PROCESSING_VERSION,
        "ramp": colours.thermal_ramp().tolist(),
        "land": colours.LAND_RGB,
        "cloud": colours.CLOUD_RGB,
        "flags": {name: getattr(flags.Flag, name.upper()) for name in flags.DESCRIPTIONS},
    }
