"""--out of the commands that make maps: by default inside the store, where the viewer looks."""

import argparse
import shlex
import sys
from pathlib import Path

from sstcore.errors import InputError


def add_out_argument(parser: argparse.ArgumentParser, folder: str) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        help=f"a folder or s3://bucket/prefix (default: STORE/{folder}, where the viewer finds it)",
    )


class MapOutput:
    """`store` is where to write."""

    def __init__(self, args: argparse.Namespace, folder: str) -> None:
        from sstcore.analysis.outputs import open_output
        from sstcore.runtime.storage import WebStore, open_to_read

        self._source = open_to_read(args.store)
        if args.out is None and isinstance(self._source, WebStore):
            raise InputError("a store's URL cannot be written to. Name a folder with --out.")
        inside = self._source.href(folder)
        self.store = open_output(inside if args.out is None else args.out, args.store)
        self._is_inside = _place(self.store.href("")) == _place(inside)
        self._served = args.store if self._is_inside else args.out

    def finish(self) -> None:
        from sstcore.viewer.install import offer_maps

        if self._is_inside:
            offer_maps(self._source)
        print(f"To see the maps: thermoshore serve {shlex.quote(self._served)}", file=sys.stderr)


def _place(href: str) -> str | Path:
    return href.rstrip("/") if "://" in href else Path(href).resolve()
