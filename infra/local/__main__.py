"""`make local`: deploys to an emulator, then sends synthetic scenes in by each of three ways."""

import argparse
import json
import os
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import yaml

from infra.local.servers import moto_server
from infra.local.system import SOURCE_BUCKET, SOURCE_CATALOG, LocalSystem, aws_environment
from infra.operate import configure
from sstcore.cli import main as thermoshore
from sstcore.synthetic.scene import SyntheticScene, write_catalog, write_scene
from sstcore.synthetic.spec import SceneSpec

CLOUD_BY_DAYS_AGO = {1: 0.1, 9: 1.0, 17: 0.3, 49: 0.0}


def write_scenes(system: LocalSystem) -> list[SyntheticScene]:
    folder, scenes = system.folder / "scenes", []
    today = datetime.now(UTC).replace(hour=2, minute=0, second=0, microsecond=0)
    for days, cloud in CLOUD_BY_DAYS_AGO.items():
        spec = SceneSpec(time=today - timedelta(days), cloud_cover=cloud, plume_k=4, seed=days)
        scenes.append(write_scene(folder, spec))
        system.upload_scene(scenes[-1].folder, spec.product_id)
    catalog = write_catalog(folder, scenes).read_bytes()
    system.s3.put_object(Bucket=SOURCE_BUCKET, Key="catalog.json", Body=catalog)
    return scenes


def walk_through(system: LocalSystem) -> None:
    scenes = write_scenes(system)
    newest, oldest = scenes[0].product_id, scenes[-1].product_id
    aoi = {"id": "synthetic-bay", "point": list(scenes[0].spec.site), "radius_m": 5000}
    path = system.folder / "aois.yaml"
    path.write_text(yaml.safe_dump({"version": 1, "catalog": SOURCE_CATALOG, "aois": [aoi]}))
    configure(system.deployment, str(path))

    print(f"1. A notice announces the synthetic scene {newest}.")
    system.announce(newest, f"s3://{SOURCE_BUCKET}/{newest}")
    system.drain()
    print("2. The schedule fires, and discovery finds two scenes that had no notice.")
    system.invoke("Discover", {"source": "aws.events"})
    system.drain()
    print(f"3. An on-demand request asks for {oldest}:")
    print(json.dumps(system.invoke("Invoke", {"scene": oldest}), indent=2))
    system.drain()
    if system.crashes or system.waiting("DeadLetters"):
        raise SystemExit(f"A function failed. Its log:\n{system.log.read_text()}")
    thermoshore(["status", system.stack.output("Store")])


def main() -> None:
    parser = argparse.ArgumentParser(prog="infra.local", description=__doc__)
    parser.add_argument("--once", action="store_true", help="stop after the walk-through")
    once = parser.parse_args().once
    with moto_server() as url, tempfile.TemporaryDirectory(prefix="thermoshore-") as folder:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            del os.environ[name]
        os.environ.update(aws_environment(url))
        system = LocalSystem(url, Path(folder))
        try:
            system.create()
            walk_through(system)
            if not once:
                keep_running(system)
        except KeyboardInterrupt:
            print("Stopped. The emulator kept nothing.")
        finally:
            system.close()


def keep_running(system: LocalSystem) -> None:
    exports = " ".join(
        f"{name}={value}" for name, value in aws_environment(system.endpoint).items()
    )
    print(
        f"\nThe stack runs until Ctrl-C. To see its map, in another terminal:\n"
        f"  export {exports}\n"
        f"  .venv/bin/thermoshore serve {system.stack.output('Store')}\n"
        f"Notices go to the topic {system.notice_topic}\n"
        f"The functions log to {system.log}",
        flush=True,
    )
    with system.polling() as wait_until_idle:
        while True:
            wait_until_idle()
            time.sleep(1)


if __name__ == "__main__":
    main()
