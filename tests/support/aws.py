"""The local stack behind the policy gateway, with a catalog, for tests of the handlers."""

import json
import uuid
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pystac
import pytest
import yaml

from infra import operate
from infra.local.front import serving_front
from infra.local.servers import moto_server
from infra.local.system import LocalSystem
from sstcore.config.model import load_config
from sstcore.runtime.remote import read_bytes
from sstcore.service.config_upload import publish_config
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.aws_gateway import Gateway
from tests.support.sst_files import Oisst
from tests.support.stac_api import StacApi

SCHEDULE = {"source": "aws.events", "detail-type": "Scheduled Event", "detail": {}}
ANCHORABLE = {"width": 128, "height": 128}  # enough open sea for an anchor
TODAY = datetime.now(UTC).replace(hour=1, minute=58, second=30, microsecond=0)


def tiny_spec(days_ago=3, **changes):
    """Open sea, 2 km across, in path 114, row 35."""
    time = TODAY - timedelta(days=days_ago)
    return SceneSpec(**{"width": 64, "height": 64, "coast": False, "time": time} | changes)


def bbox(east_m=0, north_m=0, half_m=450):
    spec = tiny_spec()
    corners = (spec.lonlat(east_m + side, north_m + side) for side in (-half_m, half_m))
    return [degrees for corner in corners for degrees in corner]


def polygon(box):
    west, south, east, north = box
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


class _StoreIO(pystac.stac_io.DefaultStacIO):
    def read_text_from_href(self, href):
        return read_bytes(href).decode()


class Cloud(LocalSystem):
    """Its catalog answers to its own address, and to the name `landsatlook`."""

    def __init__(self, gateway, api, oisst, folder, **parameters):
        allowed = {"AllowedCatalogs": f"{api.url},landsatlook"}
        super().__init__(gateway.url, folder, **allowed | parameters)
        self.gateway, self.api, self.oisst = gateway, api, oisst
        self.variables = {
            "THERMOSHORE_LANDSATLOOK_URL": api.url,
            "THERMOSHORE_OISST_URL": oisst.url,
        }
        self._prefix = uuid.uuid4().hex
        gateway.guard(self)
        self.create()
        self._listener = self.listen("ItemTopic", raw=True)
        self._mailbox = self.listen("AlertTopic")

    @property
    def store(self):
        return self.deployment.products

    def config_file(self, aois, catalog=None, **defaults):
        document = {
            "version": 1,
            "catalog": {"location": catalog or self.api.url, "collection": "landsat-c2l1"},
            "defaults": defaults,
            "aois": aois,
        }
        path = self.folder / "aois.yaml"
        path.write_text(yaml.safe_dump(document))
        return path

    def configure(self, aois, catalog=None, **defaults):
        config = load_config(self.config_file(aois, catalog, **defaults))
        return publish_config(config, self.deployment.config, self.deployment.allowed)

    def add_scene(self, spec, listed=True):
        """Puts a synthetic scene in the source bucket. Returns its item and its folder there."""
        scene = write_scene(self.folder / "scenes", spec)
        home = self.upload_scene(scene.folder, f"{self._prefix}/{scene.product_id}")
        item = scene.item(home)
        if listed:
            self.api.items.append(item)
        return item, home

    def items(self):
        """What pystac finds from the store's root."""
        if not self.store.exists("catalog.json"):
            return []
        root = pystac.Catalog.from_file(self.store.href("catalog.json"), _StoreIO())
        return sorted(root.get_items(recursive=True), key=lambda item: item.id)

    def alerts(self):
        """SNS's envelopes, with `Subject`, `Message` and `MessageAttributes`."""
        return [json.loads(message["Body"]) for message in self.take(self._mailbox)]

    def announcements(self):
        return [json.loads(message["Body"]) for message in self.take(self._listener)]

    def dead_letters(self):
        """(body, cause) pairs, which leave the queue."""
        return [
            (m["Body"], m.get("MessageAttributes", {}).get("cause", {}).get("StringValue"))
            for m in self.take(self.queues["DeadLetters"].ref)
        ]

    def send(self, queue, body):
        self.sqs.send_message(QueueUrl=self.queues[queue].ref, MessageBody=body)

    def writes(self):
        return [c for c in self.gateway.calls if c.action in ("s3:PutObject", "s3:DeleteObject")]

    def logged(self):
        return [json.loads(line) for line in self.log.read_text().splitlines() if line[:1] == "{"]

    def reset(self):
        """Leaves the containers warm and all else as new."""
        for queue in [
            *(queue.ref for queue in self.queues.values()),
            self._listener,
            self._mailbox,
        ]:
            self.take(queue)
        for listed in self.s3.list_objects_v2(Bucket=self.bucket).get("Contents", []):
            self.s3.delete_object(Bucket=self.bucket, Key=listed["Key"])
        self._prefix = uuid.uuid4().hex  # GDAL remembers what it read at an address.
        self.oisst.files.clear()
        self.paused.clear()
        self.api.reset()
        self.api.items, self.api.searches, self.api.next_link = [], [], "sound"
        self.api.page_size = 100
        self.gateway.reset()
        self.crashes.clear()
        self.log.write_text("")


@contextmanager
def running_cloud(moto_url, folder, s3_url=None, **parameters):
    with Gateway(moto_url, s3_url) as gateway, StacApi() as api, Oisst(half_deg=1) as oisst:
        cloud = Cloud(gateway, api, oisst, folder, **parameters)
        try:
            yield cloud
        finally:
            cloud.close()


@contextmanager
def checked(cloud):
    """Points this process at the stack, then checks that no function's call was denied."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", cloud.gateway.moto_url)
        patch.setenv("AWS_ENDPOINT_URL_S3", cloud.gateway.s3_url or cloud.gateway.moto_url)
        yield cloud
    assert cloud.gateway.denied == [], cloud.gateway.denied
    assert cloud.crashes == [], cloud.crashes


@pytest.fixture(scope="session")
def moto_url():
    with moto_server() as url:
        yield url


@pytest.fixture(scope="session")
def warm_cloud(moto_url, tmp_path_factory):
    with running_cloud(moto_url, tmp_path_factory.mktemp("cloud")) as cloud:
        yield cloud


@pytest.fixture
def cloud(warm_cloud):
    warm_cloud.reset()
    with checked(warm_cloud):
        yield warm_cloud


@pytest.fixture(scope="session")
def front(warm_cloud):
    warm_cloud.register(warm_cloud.gateway.moto_url)
    with serving_front(warm_cloud) as front:
        yield front


@pytest.fixture
def make(cloud, front, capsys, monkeypatch):
    """Runs an operator's command, and gives its exit status and all that it said."""
    monkeypatch.setenv("AWS_ENDPOINT_URL_LAMBDA", front.url)
    monkeypatch.setenv("AWS_DEFAULT_REGION", "us-west-2")

    def run(*words):
        status = operate.main(["--stack", cloud.stack.name, *map(str, words)])
        return status, "".join(capsys.readouterr())

    return run
