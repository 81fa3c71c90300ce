"""Loopback HTTP servers that count what they serve and fail on request.

    with FileServer(folder) as server:
        server.fail(503, times=2, path="_B10")
        read(f"{server.url}/scene/x_B10.TIF")
        assert server.bytes_served < 100_000

A fault is an HTTP status, a `Reply`, or one of: "drop" (close without answering), "truncate" (send
half the body), "hang" (never answer), "login" (a sign-in page with status 200).
"""

import contextlib
import json
import mimetypes
import pickle
import re
import ssl
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

LOGIN_PAGE = b"<!DOCTYPE html>\n<html><title>Sign in</title><form>Password</form></html>"


@dataclass
class Request:
    method: str
    path: str
    query: str
    headers: dict  # with lower-case names
    body: bytes
    status: int = 0
    bytes_served: int = 0


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)


def json_reply(document, status=200):
    return Reply(status, json.dumps(document).encode(), {"Content-Type": "application/json"})


@dataclass
class _Fault:
    kind: object
    times: int | None
    path: str
    after: int


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self):
        owner = self.server.owner
        target = urlsplit(self.path)
        headers = {name.lower(): value for name, value in self.headers.items()}
        body = self.rfile.read(int(headers.get("content-length", 0)))
        request = Request(self.command, unquote(target.path), target.query, headers, body)
        fault = owner.receive(request)
        closed = owner.closing.wait(None if fault == "hang" else owner.delay_s)
        self.close_connection |= closed or fault in ("drop", "truncate")
        if closed or fault == "drop":
            return
        if fault == "login":
            reply = Reply(200, LOGIN_PAGE, {"Content-Type": "text/html"})
        elif isinstance(fault, int):
            reply = Reply(fault, b"injected fault")
        else:
            reply = fault if isinstance(fault, Reply) else owner.respond(request)
        sent = reply.body[: len(reply.body) // 2] if fault == "truncate" else reply.body
        sent = b"" if self.command == "HEAD" else sent
        request.status, request.bytes_served = reply.status, len(sent)
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(sent)

    do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = answer

    def handle(self):
        with contextlib.suppress(ConnectionError, ssl.SSLError):
            super().handle()

    def log_message(self, *_):
        pass


class Server:
    """Answers on a thread with `respond(request) -> Reply`, given here or by a subclass."""

    def __init__(self, respond=None, delay_s=0.0, certificate=None):
        if respond:
            self.respond = respond
        self.delay_s = delay_s
        self.requests = []
        self.closing = threading.Event()
        self._faults = []
        self._lock = threading.Lock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.socket.listen(128)
        self._http.owner = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._http.socket = context.wrap_socket(
                self._http.socket, server_side=True, do_handshake_on_connect=False
            )
            self.url = self.url.replace("http", "https")
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def bytes_served(self):
        return sum(request.bytes_served for request in self.requests)

    def fail(self, kind, times=1, path="", after=0):
        """Of the requests whose path holds `path`, pass `after`, then fail `times` (None: all)."""
        with self._lock:
            self._faults.append(_Fault(kind, times, path, after))

    def reset(self):
        """Forget the requests so far and the faults still to come."""
        with self._lock:
            self.requests, self._faults = [], []

    def receive(self, request):
        """Log a request and return the fault that it meets, if any."""
        with self._lock:
            self.requests.append(request)
            for fault in self._faults:
                if fault.path not in request.path or fault.times == 0:
                    continue
                if fault.after:
                    fault.after -= 1
                    continue
                if fault.times is not None:
                    fault.times -= 1
                return fault.kind
        return None

    def close(self):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def file_reply(folder, request, ranges=True):
    """The file of `folder` that a request names, or the byte range of it that it asks for."""
    path = Path(folder, request.path.lstrip("/"))
    if ".." in request.path.split("/") or not path.is_file():
        return Reply(404, b"no such file")
    size = path.stat().st_size
    headers = {"Content-Type": mimetypes.guess_type(path)[0] or "application/octet-stream"}
    headers["ETag"] = f'"{path.stat().st_mtime_ns}"'
    status, first, last = 200, 0, size - 1
    if ranges:
        headers["Accept-Ranges"] = "bytes"
        if span := re.fullmatch(r"bytes=(\d*)-(\d*)", request.headers.get("range", "")):
            first = int(span[1]) if span[1] else max(size - int(span[2]), 0)
            last = min(int(span[2]), last) if span[1] and span[2] else last
            if first > last:
                return Reply(416, b"", {"Content-Range": f"bytes */{size}"})
            status, headers["Content-Range"] = 206, f"bytes {first}-{last}/{size}"
    headers["Content-Length"] = last - first + 1
    if request.method == "HEAD":
        return Reply(status, b"", headers)
    with path.open("rb") as file:
        file.seek(first)
        return Reply(status, file.read(last - first + 1), headers)


class Files(Server):
    def __init__(self, folder, delay_s=0.0, ranges=True, certificate=None):
        super().__init__(lambda request: file_reply(folder, request, ranges), delay_s, certificate)


class FileServer:
    """A `Server` of a folder's files, with the same attributes and methods. `kind` is its class.

    It runs in a process of its own, because rasterio holds the GIL during some of GDAL's requests,
    which a thread could then never answer.
    """

    def __init__(self, folder, delay_s=0.0, kind=Files, **options):
        self._lock = threading.Lock()
        self._child = subprocess.Popen(
            [sys.executable, "-S", "-c", f"import {__name__} as http; http._serve_for_parent()"],
            cwd=Path(__file__).parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.url = self._ask(kind, Path(folder).resolve(), delay_s, options)

    def _ask(self, *message):
        with self._lock:
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)

    @property
    def requests(self):
        return self._ask("requests", (), {})

    @property
    def bytes_served(self):
        return self._ask("bytes_served", (), {})

    def get(self, name):
        return self._ask(name, (), {})

    def fail(self, *args, **kwargs):
        self._ask("fail", args, kwargs)

    def reset(self):
        self._ask("reset", (), {})

    def close(self):
        with self._child:
            self._child.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def _serve_for_parent():
    kind, folder, delay_s, options = pickle.load(sys.stdin.buffer)
    server = kind(folder, delay_s, **options)
    answer = server.url
    with contextlib.suppress(EOFError):
        while True:
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
            name, args, kwargs = pickle.load(sys.stdin.buffer)
            member = getattr(server, name)
            answer = member(*args, **kwargs) if callable(member) else member
