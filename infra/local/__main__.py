"""`make local`: deploys to an emulator, then sends synthetic scenes in by each of three ways."""

import argparse
import json
import math
import os
import signal
import tempfile
import textwrap
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import requests
import yaml

from infra.local.front import Front, serving_front
from infra.local.servers import moto_server
from infra.local.system import SOURCE_BUCKET, SOURCE_CATALOG, LocalSystem, aws_environment
from infra.operate import configure
from infra.operate.check import check_stack
from infra.operate.live import LiveStack
from infra.template import REGION
from sstcore.cli import main as thermoshore
from sstcore.synthetic.scene import SyntheticScene, write_catalog, write_scene
from sstcore.synthetic.spec import SceneSpec

STACK, AOI = "local", "synthetic-bay"
ALERT_EMAIL = "you@example.org"
CLOUD_BY_DAYS_AGO = {1: 0.1, 9: 1.0, 17: 0.3, 49: 0.0}


def write_scenes(system: LocalSystem) -> list[SyntheticScene]:
    folder, scenes = system.folder / "scenes", []
    today = datetime.now(UTC).replace(hour=2, minute=0, second=0, microsecond=0)
    for days, cloud in CLOUD_BY_DAYS_AGO.items():
        spec = SceneSpec(time=today - timedelta(days), cloud_cover=cloud, plume_k=4, seed=days)
        scenes.append(write_scene(folder, spec))
        system.upload_scene(scenes[-1].folder, spec.product_id)
    return scenes


def list_scenes(system: LocalSystem, scenes: list[SyntheticScene]) -> None:
    catalog = write_catalog(system.folder / "scenes", scenes).read_bytes()
    system.s3.put_object(Bucket=SOURCE_BUCKET, Key="catalog.json", Body=catalog)


def show_alerts(system: LocalSystem, mailbox: str) -> None:
    for message in system.take(mailbox):
        mail = json.loads(message["Body"])
        text = textwrap.indent(f"Subject: {mail['Subject']}\n\n{mail['Message']}", "   ")
        print(f"   An alert, as {ALERT_EMAIL} would get it:\n{text}", flush=True)


def walk_through(system: LocalSystem, front: Front, mailbox: str) -> None:
    scenes = write_scenes(system)
    list_scenes(system, scenes[1:])
    newest, oldest = scenes[0].product_id, scenes[-1].product_id
    aoi = {"id": AOI, "point": list(scenes[0].spec.site), "radius_m": 5000}
    aoi["zones"] = {"pens": {"point": list(scenes[0].spec.lonlat(2000, -2000)), "radius_m": 400}}
    aoi["alerts"] = [{"zone": "pens", "above_c": 16}]
    path = system.folder / "aois.yaml"
    path.write_text(yaml.safe_dump({"version": 1, "catalog": SOURCE_CATALOG, "aois": [aoi]}))
    configure(system.deployment, str(path))

    print("1. Configuring starts a search, which finds two synthetic scenes and no news.")
    system.drain()
    show_alerts(system, mailbox)
    print(f"2. A notice announces the new scene {newest}.")
    list_scenes(system, scenes)
    system.announce(newest, f"s3://{SOURCE_BUCKET}/{newest}")
    system.drain()
    show_alerts(system, mailbox)
    print(f"3. An on-demand request asks for {oldest}:")
    reply = requests.post(f"{front.url}/invoke", json={"scene": oldest}, timeout=300)
    print(json.dumps(reply.json(), indent=2))
    system.drain()
    print("4. `make check` tries the whole stack:")
    with system.polling() as wait_until_idle:
        checked = check_stack(LiveStack(STACK, REGION))
        wait_until_idle()
    show_alerts(system, mailbox)
    if system.crashes or not checked:
        raise SystemExit(f"A function failed. Its log:\n{system.log.read_text()}")
    thermoshore(["status", system.stack.output("Store")])


def main() -> None:
    parser = argparse.ArgumentParser(prog="infra.local", description=__doc__)
    parser.add_argument("--once", action="store_true", help="stop after the walk-through")
    once = parser.parse_args().once
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or the emulator would stay behind
    with moto_server() as url, tempfile.TemporaryDirectory(prefix="thermoshore-") as folder:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            del os.environ[name]
        os.environ.update(aws_environment(url))
        system = LocalSystem(url, Path(folder), STACK, PublicSite="true", AlertEmail=ALERT_EMAIL)
        try:
            system.create()
            system.register(url)
            mailbox = system.listen("AlertTopic")
            with serving_front(system) as front:
                os.environ["AWS_ENDPOINT_URL_LAMBDA"] = front.url
                walk_through(system, front, mailbox)
                if not once:
                    keep_running(system, front, mailbox)
        except KeyboardInterrupt:
            print("Stopped. The emulator kept nothing.")
        finally:
            system.close()


def keep_running(system: LocalSystem, front: Front, mailbox: str) -> None:
    exports = " ".join(f"{k}={v}" for k, v in os.environ.items() if k.startswith("AWS_"))
    request = {"aoi": AOI, "start": f"{datetime.now(UTC) - timedelta(60):%Y-%m-%d}"}
    print(
        f"\nThe stack runs until Ctrl-C. Its map is at {system.site_url}/\n"
        f"Send it an on-demand request:\n"
        f"  curl {front.url}/invoke -d '{json.dumps(request)}'\n"
        f"Or use the commands that operate a stack, in another terminal:\n"
        f"  export {exports}\n"
        f"  make check STACK={STACK}\n"
        f"Notices go to the topic {system.notice_topic}\n"
        f"The functions log to {system.log}",
        flush=True,
    )
    with system.polling() as wait_until_idle:
        while True:
            wait_until_idle(math.inf)
            show_alerts(system, mailbox)
            time.sleep(1)


if __name__ == "__main__":
    main()
