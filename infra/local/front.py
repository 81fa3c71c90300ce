"""The local stack from outside: the part of Lambda's API that its owner uses, the function URL, and
a stand-in for CloudFront with the template's CORS policy.

moto's own Lambda would run the functions in Docker.
"""

import base64
import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from botocore.exceptions import ClientError

from infra.local.container import FunctionError
from infra.local.system import LocalSystem

Answer = tuple[int, dict[str, str], bytes]
NEW_ACCOUNT_QUOTA = 10


class Front(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, system: LocalSystem) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.system, self.quota = system, NEW_ACCOUNT_QUOTA
        self._names = {function.name: name for name, function in system.functions.items()}
        self._turn = threading.Lock()  # Direct calls share a container.
        policies = system.stack.resources("AWS::CloudFront::ResponseHeadersPolicy")
        self.cors = _cors_headers(policies[0].properties) if policies else {}
        if policies:
            system.site_url = f"{self.url}/site"

    def answer(self, method: str, target: str, headers: Any, body: bytes) -> Answer:
        url = urlsplit(target)
        match method, unquote(url.path).strip("/").split("/"):
            case _, ["invoke"]:
                return self._function_url(method, body)
            case "OPTIONS", ["site", *_]:
                return 204, self.cors, b""
            case "GET", ["site", *parts] if self.system.site_url:
                return self._site("/".join(parts) or "index.html", headers.get("Range"))
            case "POST", [_, "functions", name, "invocations"] if name in self._names:
                return self._invoke(self._names[name], body)
            case "GET", [_, "functions", name, "configuration"] if name in self._names:
                function = self._names[name]
                variables = {"Variables": self.system.environment(function)}
                arn = self.system.functions[function].arn
                return _json({"FunctionArn": arn, "Environment": variables})
            case "GET", [_, "event-source-mappings"]:
                function = self._names[parse_qs(url.query)["FunctionName"][0]]
                return _json({"EventSourceMappings": [self._mapping(function)]})
            case "PUT", [_, "event-source-mappings", uuid]:
                function, paused = uuid.rstrip("-"), self.system.paused
                (paused.discard if json.loads(body)["Enabled"] else paused.add)(function)
                return _json(self._mapping(function), 202)
            case "GET", [_, "account-settings"]:
                limits = ("ConcurrentExecutions", "UnreservedConcurrentExecutions")
                return _json({"AccountLimit": dict.fromkeys(limits, self.quota)})
        return _json({"Message": f"The local stack has no {url.path}"}, 404)

    def _invoke(self, function: str, payload: bytes) -> Answer:
        try:
            with self._turn:
                return _json(self.system.invoke(function, json.loads(payload or "{}")))
        except ValueError:
            return _json({"Message": "The payload is no JSON"}, 400)
        except FunctionError as error:
            _, headers, body = _json({"errorMessage": str(error)})
            return 200, headers | {"X-Amz-Function-Error": "Unhandled"}, body

    def _function_url(self, method: str, body: bytes) -> Answer:
        event = {
            "rawPath": "/",
            "requestContext": {"http": {"method": method}},
            "body": base64.b64encode(body).decode(),
            "isBase64Encoded": True,
        }
        _, headers, data = self._invoke("Invoke", json.dumps(event).encode())
        if "X-Amz-Function-Error" in headers:
            return 502, headers, data
        reply = json.loads(data)
        return reply["statusCode"], reply["headers"], reply["body"].encode()

    def _mapping(self, function: str) -> dict[str, str]:
        return {
            "UUID": function.ljust(36, "-"),
            "EventSourceArn": self.system.trigger(function)[0].arn,
            "State": "Disabled" if function in self.system.paused else "Enabled",
        }

    def _site(self, key: str, part: str | None) -> Answer:
        options: dict[str, Any] = {"Range": part} if part else {}
        if key.endswith("/failure.json") or ".." in key.split("/"):
            return 403, self.cors, b""
        try:
            s3 = self.system.s3
            found = s3.get_object(Bucket=self.system.bucket, Key=f"products/{key}", **options)
        except ClientError:
            return 403, self.cors, b""
        headers = self.cors | {"Content-Type": found["ContentType"], "Accept-Ranges": "bytes"}
        if part:
            headers["Content-Range"] = found["ContentRange"]
        return 206 if part else 200, headers, found["Body"].read()


class _Handler(BaseHTTPRequestHandler):
    server: Front

    def _answer(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, data = self.server.answer(self.command, self.path, self.headers, body)
        self.send_response(status)
        for name, value in (headers | {"Content-Length": str(len(data))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_PUT = do_OPTIONS = _answer

    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def serving_front(system: LocalSystem) -> Iterator[Front]:
    with Front(system) as front:
        threading.Thread(target=front.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield front
        finally:
            front.shutdown()


def _json(document: Any, status: int = 200) -> Answer:
    return status, {"Content-Type": "application/json"}, json.dumps(document).encode()


def _cors_headers(policy: dict[str, Any]) -> dict[str, str]:
    cors = policy["ResponseHeadersPolicyConfig"]["CorsConfig"]
    return {
        header: ", ".join(cors[key]["Items"])
        for header, key in (
            ("Access-Control-Allow-Origin", "AccessControlAllowOrigins"),
            ("Access-Control-Allow-Methods", "AccessControlAllowMethods"),
            ("Access-Control-Allow-Headers", "AccessControlAllowHeaders"),
            ("Access-Control-Expose-Headers", "AccessControlExposeHeaders"),
        )
    }
