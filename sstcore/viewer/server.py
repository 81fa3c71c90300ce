"""A read-only web server for one store, on the loopback address."""

import json
import logging
import os
import re
import sys
from contextlib import closing
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import PurePosixPath
from socketserver import TCPServer
from typing import Any
from urllib.parse import parse_qs, unquote

from sstcore.errors import ThermoshoreError
from sstcore.runtime.storage import CONTENT_TYPES, Store
from sstcore.viewer.install import PAGE, viewer_files
from sstcore.viewer.maps import MAPS_KEY, encode_maps, find_maps, holds_plumes
from sstcore.viewer.parts import ByteRange, Part, UnsatisfiableRangeError, open_part

LOOPBACK = "127.0.0.1"
PIXELS_KEY = "viewer/pixels.json"
_CHUNK_BYTES = 2**18
# Any web page may read what is served, and a store may share its folder with private files
# (`run --out .`), so only keys shaped like a store's, or like composites' or plumes',
# are served.
_STORE_KEY = re.compile(
    r"(composites/)?catalog\.json"
    r"|aois(/[\w-][\w.-]*)+\.(json|tif|png)"
    r"|(composites/)?[\w-]+/[\w-]+/(item\.json|(median|difference|count|ground|visual)\.tif"
    r"|(thumbnail|difference)\.png)",
    re.ASCII,
)
_PLUME_KEY = re.compile(
    r"(?P<folder>(plumes/)?([\w-]+/)??)(index\.json|plumes\.(csv|geojson)"
    r"|(looks|ground|frequency_\dk|excess/[\w-]+)\.(tif|png))",
    re.ASCII,
)
_TYPES = {".csv": "text/csv; charset=utf-8", **CONTENT_TYPES}
_COMMON_HEADERS = {
    "Access-Control-Allow-Origin": "*",
    "Access-Control-Expose-Headers": "Accept-Ranges, Content-Length, Content-Range",
    "Accept-Ranges": "bytes",
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
}
_PREFLIGHT_HEADERS = {
    "Access-Control-Allow-Methods": "GET, HEAD, OPTIONS",
    "Access-Control-Allow-Headers": "*",
    # Chrome asks this before a public site, such as a hosted STAC Browser, may read loopback.
    "Access-Control-Allow-Private-Network": "true",
    "Access-Control-Max-Age": "3600",
}

logger = logging.getLogger(__name__)


class StoreServer(ThreadingHTTPServer):
    """Serves the store, and this package's viewer in place of the store's own copy."""

    request_queue_size = 64
    # On Windows this option would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, store: Store, port: int) -> None:
        self.store = store
        super().__init__((LOOPBACK, port), _Handler)

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.server_address[1]}/"

    def server_bind(self) -> None:
        # HTTPServer's own also looks up the host's name, which can take many seconds.
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        # Browsers drop connections whenever the user moves on.
        if not isinstance(sys.exception(), ConnectionError):
            logger.warning("a reply was cut short: %s. Reload the page.", sys.exception())


class _Handler(BaseHTTPRequestHandler):
    server: StoreServer
    protocol_version = "HTTP/1.1"
    timeout = 60
    disable_nagle_algorithm = True

    def do_OPTIONS(self) -> None:
        self._send_head(HTTPStatus.OK, 0, _PREFLIGHT_HEADERS)

    def do_HEAD(self) -> None:
        self.do_GET()

    def do_GET(self) -> None:
        key = unquote(self.path.partition("?")[0]).removeprefix("/") or PAGE
        wanted = ByteRange.parse(self.headers["Range"])
        try:
            part = self._open(key, wanted)
        except UnsatisfiableRangeError as error:
            headers = {"Content-Range": f"bytes */{error.size}"}
            self._send_head(HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, 0, headers)
        except ThermoshoreError as error:
            logger.warning("%s", error)
            self._send_head(HTTPStatus.BAD_GATEWAY, 0, {})
        else:
            if part is None:
                self._send_head(HTTPStatus.NOT_FOUND, 0, {})
            else:
                with closing(part.body):
                    self._send_part(part, _TYPES[PurePosixPath(key).suffix], wanted)

    def log_message(self, format: str, *args: Any) -> None:
        logger.debug(format, *args)

    def _open(self, key: str, wanted: ByteRange | None) -> Part | None:
        store = self.server.store
        if data := self._made(key):
            span = wanted.within(len(data)) if wanted else range(len(data))
            return Part(BytesIO(data[span.start :]), span, len(data))
        plumes = _PLUME_KEY.fullmatch(key)
        if _STORE_KEY.fullmatch(key) or (plumes and holds_plumes(store, plumes["folder"])):
            return open_part(store, key, wanted)
        return None

    def _made(self, key: str) -> bytes | None:
        """What is not read from the store as it stands."""
        if key == MAPS_KEY:
            return encode_maps(find_maps(self.server.store) | {"pixels": PIXELS_KEY})
        if key != PIXELS_KEY:
            return viewer_files().get(key)
        from sstcore.viewer.pixels import read_pixels  # Its libraries would slow `--help`.

        query = parse_qs(self.path.partition("?")[2])
        try:
            [lon], [lat] = (map(float, query[name]) for name in ("lon", "lat"))
            products = list(zip(query["sst"], query["quality"], strict=True))
        except (KeyError, ValueError):
            return None
        if not all(_STORE_KEY.fullmatch(each) for keys in products for each in keys):
            return None
        return json.dumps(read_pixels(self.server.store, lon, lat, products)).encode()

    def _send_part(self, part: Part, content_type: str, wanted: ByteRange | None) -> None:
        headers = {"Content-Type": content_type}
        if wanted:
            headers["Content-Range"] = f"bytes {part.span[0]}-{part.span[-1]}/{part.size}"
        left = len(part.span)
        self._send_head(HTTPStatus.PARTIAL_CONTENT if wanted else HTTPStatus.OK, left, headers)
        while left and self.command != "HEAD":
            chunk = part.body.read(min(left, _CHUNK_BYTES))
            if not chunk:
                raise EOFError(f"{self.path!r} shrank while it was read")
            self.wfile.write(chunk)
            left -= len(chunk)

    def _send_head(self, status: HTTPStatus, length: int, headers: dict[str, str]) -> None:
        self.send_response(status)
        for name, value in {**_COMMON_HEADERS, **headers, "Content-Length": str(length)}.items():
            self.send_header(name, value)
        self.end_headers()
