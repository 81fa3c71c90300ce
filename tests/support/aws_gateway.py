"""A loopback proxy before the emulators that holds every function to its policy, as AWS would.

It sees GDAL's requests as well as boto3's. Given a separate S3 server, it also sends the bucket's
notifications, which moto sends only for its own buckets.
"""

import json
import threading
from contextlib import nullcontext
from urllib.parse import quote, quote_plus

import urllib3

from infra.template import bucket_notification
from tests.support.aws_policy import allows, describe, statements_by_function
from tests.support.http import Reply, Server

HOP_HEADERS = ("connection", "date", "expect", "host", "server", "transfer-encoding")


def s3_error(status, code):
    return Reply(status, f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode())


class Gateway(Server):
    def __init__(self, moto_url, s3_url=None):
        super().__init__()
        self.moto_url, self.s3_url = moto_url, s3_url
        self.reset()
        self._moto_turn = threading.Lock()  # moto's queues lose messages to concurrent requests.
        self._pool = urllib3.PoolManager(maxsize=64, retries=False)

    def reset(self):
        super().reset()
        self.calls, self.denied = [], []
        self.interfere = lambda call, forward: forward()

    def guard(self, system):
        self._system = system
        self._statements = statements_by_function(system.stack)
        self._notification = bucket_notification(system.stack)

    def respond(self, request):
        if len(request.body) < int(request.headers.get("content-length", 0)):
            raise ConnectionResetError  # Its sender was killed while sending.
        call = describe(request)
        if call.function not in self._statements:
            return self._forward(request, call)
        self.calls.append(call)
        statements = self._statements[call.function]
        needed = [call.action, *(["s3:GetObject"] if "if-match" in request.headers else [])]
        if all(allows(statements, action, call.resource) for action in needed):
            reply = self.interfere(call, lambda: self._forward(request, call))
            bucket = call.resource.partition("/")[0]
            if reply.status != 404 or allows(statements, "s3:ListBucket", bucket):
                return reply
        self.denied.append(call)
        return s3_error(403, "AccessDenied")

    def _forward(self, request, call):
        headers = {k: v for k, v in request.headers.items() if k not in HOP_HEADERS}
        to_s3_server = self.s3_url and call.action.startswith("s3:")
        if to_s3_server and request.query == "notification":
            return Reply()
        if to_s3_server:
            del headers["authorization"]  # It was signed for this proxy's address.
        base = self.s3_url if to_s3_server else self.moto_url
        url = f"{base}{quote(request.path)}?{request.query}".removesuffix("?")
        with nullcontext() if to_s3_server else self._moto_turn:
            answer = self._pool.request(request.method, url, body=request.body, headers=headers)
        if to_s3_server and call.action == "s3:PutObject" and answer.status == 200:
            self._notify(request.path, answer.headers["ETag"])
        kept = {k.title(): v for k, v in answer.headers.items() if k.lower() not in HOP_HEADERS}
        return Reply(answer.status, answer.data, kept)

    def _notify(self, path, etag):
        bucket, _, key = path.lstrip("/").partition("/")
        rules = {r["Name"]: r["Value"] for r in self._notification["Filter"]["Key"]["FilterRules"]}
        if (
            bucket == self._system.bucket
            and key.startswith(rules["prefix"])
            and key.endswith(rules["suffix"])
        ):
            stored = {"key": quote_plus(key, safe="/"), "eTag": etag.strip('"')}
            record = {
                "eventName": "ObjectCreated:Put",
                "s3": {"bucket": {"name": bucket}, "object": stored},
            }
            (queue,) = (
                q for q in self._system.queues.values() if q.arn == self._notification["QueueArn"]
            )
            self._system.sqs.send_message(
                QueueUrl=queue.ref, MessageBody=json.dumps({"Records": [record]})
            )
