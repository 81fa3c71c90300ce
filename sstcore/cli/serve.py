"""`thermoshore serve`: a store's map viewer and STAC catalog, on this machine only."""

import argparse
import logging
import os
import sys
import webbrowser
from contextlib import suppress
from typing import Any

from sstcore.errors import InputError
from sstcore.runtime.storage import LocalStore, Store, WebStore, open_to_read
from sstcore.store.layout import ROOT_KEY
from sstcore.viewer.install import PAGE
from sstcore.viewer.maps import PLUME_INDEX, find_maps
from sstcore.viewer.server import StoreServer

EXAMPLES = """\
thermoshore serve store
thermoshore serve s3://my-bucket/sst --port 8080
"""
USUAL_PORT = 8000

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "store",
        metavar="STORE",
        help="a folder or s3://bucket/prefix: a store, or the --out of composite or plumes",
    )
    parser.add_argument(
        "--port",
        type=_port,
        metavar="N",
        help=f"0 for any free port (default: {USUAL_PORT}, or a free one if that is taken)",
    )


def main(args: argparse.Namespace) -> int:
    store = open_to_read(args.store)
    if isinstance(store, WebStore):
        raise InputError(f"{store.href(PAGE)} needs no server: open it in a browser.")
    maps = find_maps(store)
    _check(store, maps, args.store)
    # Ctrl-C is how a server ends well.
    with _listen(store, args.port) as server, suppress(KeyboardInterrupt):
        print(f"Viewer:       {server.url}")
        if catalog := maps["scenes"] or maps["composites"]:
            print(f"STAC catalog: {server.url}{catalog}")
        print("Press Ctrl-C to stop.", flush=True)
        if _has_desktop():
            webbrowser.open(server.url)
        server.serve_forever()
    return 0


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"'{text}' is no port. Give a number from 0 to 65535.")
    return int(text)


def _check(store: Store, maps: dict[str, Any], name: str) -> None:
    if maps["composites"] or maps["plumes"] or store.exists(ROOT_KEY):
        return
    advice = f"Fill it with `thermoshore run SCENE --out {name}`."
    if isinstance(store, LocalStore):
        if not store.root.is_dir():
            raise InputError(
                f"{name} does not exist. Name the folder that `thermoshore run --out` wrote, "
                "or make one with `thermoshore demo`."
            )
        if any(any(store.root.glob(f"{depth}plumes.geojson")) for depth in ("", "*/")):
            raise InputError(
                f"{name} holds plumes with no {PLUME_INDEX}: an earlier release wrote them, or "
                "their run did not finish. Run `thermoshore plumes` again."
            )
        if inner := sorted(store.root.glob(f"*/{PAGE}")):
            advice = f"Did you mean {inner[0].parent}?"
    logger.warning("%s has no products yet. %s", name, advice)


def _listen(store: Store, port: int | None) -> StoreServer:
    if port is None:
        with suppress(OSError):
            return StoreServer(store, USUAL_PORT)
    try:
        return StoreServer(store, port or 0)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} ({error.strerror}). Choose another with --port, "
            "or 0 for any free one."
        ) from error


def _has_desktop() -> bool:
    """With no display, `webbrowser` would start a text browser in the terminal."""
    displays = ("DISPLAY", "WAYLAND_DISPLAY")
    has_display = sys.platform != "linux" or any(os.environ.get(name) for name in displays)
    return has_display and sys.stdout.isatty()
