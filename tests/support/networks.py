"""Loopback servers that behave as real networks do. Each is a `kind` of `FileServer`."""

import random
import select
import socket
import time
from collections import Counter

from tests.support.http import Files, Reply, Server, file_reply, json_reply


class Throttling(Files):
    """Refuses each band for `wait_s` from the first request for it, and says so."""

    def __init__(self, folder, delay_s, wait_s):
        super().__init__(folder, delay_s)
        self.wait_s, self._first_s = wait_s, {}

    def receive(self, request):
        super().receive(request)
        first_s = self._first_s.setdefault(request.path, time.monotonic())
        if "_B1" in request.path and time.monotonic() < first_s + self.wait_s:
            return Reply(429, b"slow down", {"Retry-After": self.wait_s})
        return None


class Blobs(Server):
    """Planetary Computer's files and its token service, which is at /token.

    A token states an hour's life, and is refused after `token_uses` requests. `faulty` is the share
    of all requests that are throttled, stalled, cut short or dropped.
    """

    def __init__(self, folder, delay_s, token_uses=None, faulty=0.0):
        super().__init__(delay_s=delay_s)
        self._folder, self._token_uses, self._faulty = folder, token_uses, faulty
        self._uses, self._random = Counter(), random.Random(0)
        self.met = Counter()

    def receive(self, request):
        fault = super().receive(request)
        if fault or self._random.random() >= self._faulty:
            return fault
        faults = {
            "throttled": Reply(429, b"slow down", {"Retry-After": 1}),
            "unavailable": 404 if request.path.startswith("/token") else 503,
            "stalled": "hang",
            "cut short": "truncate",
            "dropped": "drop",
        }
        [name] = self._random.choices(list(faults), [2, 4, 1, 6, 4])
        self.met[name] += 1
        return faults[name]

    def respond(self, request):
        with self._lock:
            if request.path.startswith("/token"):
                token = f"sig={len(self._uses)}"
                self._uses[token] = 0
                expiry = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 3600))
                return json_reply({"token": token, "msft:expiry": expiry})
            if request.query not in self._uses:
                return Reply(409, b"PublicAccessNotPermitted")
            self._uses[request.query] += 1
            if self._token_uses and self._uses[request.query] > self._token_uses:
                self.met["token refused"] += 1
                return Reply(403, b"AuthenticationFailed")
        return file_reply(self._folder, request)


class Proxy(Files):
    """Answers plain HTTP from its own folder, and tunnels HTTPS to the loopback port asked for."""

    def __init__(self, folder, delay_s):
        super().__init__(folder, delay_s)
        self.tunnels = []
        owner = self

        class Handler(self._http.RequestHandlerClass):
            def do_CONNECT(self):
                owner.tunnels.append(self.headers.get("User-Agent"))
                port = int(self.path.rpartition(":")[2])
                self.close_connection = True
                with socket.create_connection(("127.0.0.1", port)) as far:
                    self.send_response(200)
                    self.end_headers()
                    _relay(self.connection, far)

        self._http.RequestHandlerClass = Handler


def _relay(one, other):
    while True:
        for ready in select.select([one, other], [], [])[0]:
            if not (data := ready.recv(2**16)):
                return
            (other if ready is one else one).sendall(data)
