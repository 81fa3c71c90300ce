"""The template's stack on emulators, with this module in the place of Lambda's SQS pollers."""

import json
import os
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import boto3
from botocore.config import Config

from infra.local import provision
from infra.local.container import Container, FunctionError
from infra.template import ACCOUNT, REGION, Resource, Stack, bucket_notification
from sstcore.service.deployment import Deployment

SOURCE_BUCKET = "local-landsat"
SOURCE_CATALOG = f"s3://{SOURCE_BUCKET}/catalog.json"
NOTICE_TOPIC = f"arn:aws:sns:{REGION}:{ACCOUNT}:local-landsat-notices"
DOWNSTREAM_ORDER = ("Notify", "Discover", "Process", "Index")
MIRROR = re.compile(r"THERMOSHORE_\w+_URL")
IDLE_S, BUSY_LIMIT_S = 0.5, 600


def aws_environment(endpoint: str, access_key: str = "local") -> dict[str, str]:
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": access_key,
        "AWS_SECRET_ACCESS_KEY": "local",
        "AWS_REGION": REGION,
        "AWS_DEFAULT_REGION": REGION,
        "AWS_EC2_METADATA_DISABLED": "true",
    }


class LocalSystem:
    """`endpoint` is an emulator of S3, SQS and SNS. Logs and caches go in `folder`."""

    def __init__(self, endpoint: str, folder: Path, name: str = "", **parameters: Any) -> None:
        self.endpoint, self.folder = endpoint, folder
        self.log = folder / "functions.log"
        self.notice_topic = f"{NOTICE_TOPIC}-{uuid.uuid4().hex[:8]}"
        defaults = {
            "AllowedBuckets": SOURCE_BUCKET,
            "AllowedCatalogs": SOURCE_CATALOG,
            "NoticeTopicArn": self.notice_topic,
        }
        self.stack = Stack(name or f"local-{uuid.uuid4().hex[:8]}", defaults | parameters)
        self.functions = self._by_id("AWS::Serverless::Function")
        self.queues = self._by_id("AWS::SQS::Queue")
        self.bucket = self.stack.output("Store").split("/")[2]
        self.containers: dict[str, Container] = {}
        self.crashes: list[str] = []
        self.paused: set[str] = set()
        self.site_url: str | None = None
        self.variables: dict[str, str] = {}
        """More of the functions' environment, such as the address of a mirror."""
        self._session = session = boto3.Session("local", "local", region_name=REGION)
        config = Config(max_pool_connections=32)
        self.s3 = session.client("s3", endpoint_url=endpoint, config=config)
        self.sqs = session.client("sqs", endpoint_url=endpoint, config=config)
        self.sns = session.client("sns", endpoint_url=endpoint, config=config)

    def create(self) -> None:
        provision.create_queues_and_topics(self.stack, self.sqs, self.sns)
        provision.create_bucket(self.s3, SOURCE_BUCKET)
        if not self.stack.resources("AWS::S3::Bucket"):
            return
        provision.create_bucket(self.s3, self.bucket)
        notifications: Any = {"QueueConfigurations": [bucket_notification(self.stack)]}
        self.s3.put_bucket_notification_configuration(
            Bucket=self.bucket, NotificationConfiguration=notifications
        )

    def listen(self, topic: str, raw: bool = False) -> str:
        """Subscribes a new queue to the topic of this output, and returns its URL."""
        name = f"{self.stack.name}-{topic}-listener"
        url: str = self.sqs.create_queue(QueueName=name)["QueueUrl"]
        self.sns.subscribe(
            TopicArn=self.stack.output(topic),
            Protocol="sqs",
            Endpoint=f"arn:aws:sqs:{REGION}:{ACCOUNT}:{name}",
            Attributes={"RawMessageDelivery": str(raw).lower()},
        )
        return url

    def take(self, queue_url: str) -> list[Any]:
        taken: list[Any] = []
        while messages := self.sqs.receive_message(
            QueueUrl=queue_url, MaxNumberOfMessages=10, MessageAttributeNames=["All"]
        ).get("Messages"):
            taken += messages
            handles: Any = [
                {"Id": m["MessageId"], "ReceiptHandle": m["ReceiptHandle"]} for m in messages
            ]
            self.sqs.delete_message_batch(QueueUrl=queue_url, Entries=handles)
        return taken

    def register(self, endpoint: str) -> None:
        """Lets `infra.operate` find the stack, on an emulator of CloudFormation and EventBridge."""
        services: Any = ("cloudformation", "events")
        clients = [self._session.client(name, endpoint_url=endpoint) for name in services]
        provision.register(self.stack, *clients)

    def close(self) -> None:
        for container in self.containers.values():
            container.kill()

    def environment(self, function: str, number: int = 0) -> dict[str, str]:
        """The access key names the container, so that a proxy can tell who is calling."""
        return {
            **self.functions[function].properties["Environment"]["Variables"],
            **aws_environment(self.endpoint, f"{function}-{number}"),
            **{name: url for name, url in os.environ.items() if MIRROR.fullmatch(name)},
            **self.variables,
            "THERMOSHORE_SITE_URL": self.site_url or "none",
            "THERMOSHORE_CACHE": str(self.folder / f"cache-{function}-{number}"),
        }

    def invoke(self, function: str, event: Any, number: int = 0) -> Any:
        name = f"{function}-{number}"
        if name not in self.containers:
            environment = self.environment(function, number)
            self.containers[name] = Container(self.functions[function], environment, self.log)
        return self.containers[name].invoke(event)

    def upload_scene(self, folder: Path, prefix: str) -> str:
        for path in folder.iterdir():
            key = f"{prefix}/{path.name}"
            self.s3.put_object(Bucket=SOURCE_BUCKET, Key=key, Body=path.read_bytes())
        return f"s3://{SOURCE_BUCKET}/{prefix}"

    @property
    def deployment(self) -> Deployment:
        return Deployment(self.environment("Discover"))

    def announce(self, product_id: str, folder_href: str) -> None:
        notice = {"landsat_product_id": product_id, "s3_location": f"{folder_href}/"}
        self.sns.publish(TopicArn=self.notice_topic, Message=json.dumps(notice))

    def deliver(self, function: str) -> int:
        """Hands one batch to a function and returns its size."""
        messages = self._receive(function)
        if messages:
            self._hand_over(function, messages, 0)
        return len(messages)

    @contextmanager
    def polling(self, workers: Mapping[str, int] | None = None) -> Iterator[Callable[..., None]]:
        """Delivers messages in the background. Yields a function that waits for empty queues."""
        stop = threading.Event()
        turns = {function: threading.Lock() for function in DOWNSTREAM_ORDER}

        def poll(function: str, number: int) -> None:
            while not stop.is_set():
                with turns[function]:  # Idle workers take turns, to spare the emulator.
                    messages = self._receive(function)
                    stop.wait(0 if messages else IDLE_S)
                if messages:
                    self._hand_over(function, messages, number)

        def wait_until_idle(limit_s: float = BUSY_LIMIT_S) -> None:
            deadline = time.monotonic() + limit_s
            while self._is_busy():
                for poller in pollers:
                    if poller.done():
                        poller.result()
                if time.monotonic() > deadline:
                    raise TimeoutError(f"The queues did not empty. See {self.log}")
                time.sleep(IDLE_S)

        # Container 0 is left for direct calls.
        counts = dict.fromkeys(DOWNSTREAM_ORDER, 1) | dict(workers or {})
        with ThreadPoolExecutor(sum(counts.values())) as pool:
            pollers = [
                pool.submit(poll, function, number)
                for function, count in counts.items()
                for number in range(1, count + 1)
            ]
            try:
                yield wait_until_idle
            finally:
                stop.set()

    def drain(self) -> None:
        """Delivers messages one batch at a time until none is left."""
        for function in DOWNSTREAM_ORDER:
            while self.deliver(function):
                pass

    def waiting(self, queue: str) -> int:
        names: Any = ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"]
        counts = self.sqs.get_queue_attributes(
            QueueUrl=self.queues[queue].ref, AttributeNames=names
        )
        return sum(map(int, counts["Attributes"].values()))

    def _is_busy(self) -> bool:
        running = (name for name in DOWNSTREAM_ORDER if name not in self.paused)
        return any(self.waiting(self.trigger(name)[0].logical_id) for name in running)

    def _receive(self, function: str) -> list[Any]:
        if function in self.paused:
            return []
        queue, trigger = self.trigger(function)
        return self.sqs.receive_message(
            QueueUrl=queue.ref,
            MaxNumberOfMessages=trigger["BatchSize"],
            MessageSystemAttributeNames=["All"],
        ).get("Messages", [])

    def _hand_over(self, function: str, messages: list[Any], number: int) -> None:
        """As Lambda does, except that failed messages come back without delay."""
        queue, trigger = self.trigger(function)
        handles = {message["MessageId"]: message["ReceiptHandle"] for message in messages}
        try:
            answer = self.invoke(function, sqs_event(messages, queue.arn), number)
            reported = "ReportBatchItemFailures" in trigger.get("FunctionResponseTypes", [])
            failed = [entry["itemIdentifier"] for entry in answer["batchItemFailures"] if reported]
        except FunctionError as error:
            self.crashes.append(str(error))
            failed = list(handles)
        for handle in map(handles.pop, failed):
            self.sqs.change_message_visibility(
                QueueUrl=queue.ref, ReceiptHandle=handle, VisibilityTimeout=0
            )
        done: Any = [{"Id": name, "ReceiptHandle": handle} for name, handle in handles.items()]
        if done:
            self.sqs.delete_message_batch(QueueUrl=queue.ref, Entries=done)

    def _by_id(self, type_: str) -> dict[str, Resource]:
        return {resource.logical_id: resource for resource in self.stack.resources(type_)}

    def trigger(self, function: str) -> tuple[Resource, dict[str, Any]]:
        events = self.functions[function].properties["Events"].values()
        (trigger,) = (event["Properties"] for event in events if event["Type"] == "SQS")
        (queue,) = (queue for queue in self.queues.values() if queue.arn == trigger["Queue"])
        return queue, trigger


def sqs_event(messages: list[Any], queue_arn: str) -> dict[str, Any]:
    return {
        "Records": [
            {
                "messageId": message["MessageId"],
                "receiptHandle": message["ReceiptHandle"],
                "body": message["Body"],
                "attributes": message["Attributes"],
                "messageAttributes": {},
                "eventSource": "aws:sqs",
                "eventSourceARN": queue_arn,
                "awsRegion": REGION,
            }
            for message in messages
        ]
    }
