"""Real servers for the system tests: SeaweedFS for S3, and stac-fastapi-pgstac on PostgreSQL."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import requests

from infra.local.servers import START_TIMEOUT_S, free_ports, serving
from tests.support.data import REPOSITORY, unavailable


def server_tool(name, environment=".venv-servers"):
    path = REPOSITORY / environment / "bin" / name
    if not path.exists():
        unavailable(f"{name} is absent: run infra/ci-setup.sh")
    return str(path)


@contextmanager
def seaweed_s3(folder):
    """With its IAM off, it takes any key."""
    names = [
        f"{part}.port{kind}"
        for part in ("s3", "master", "volume", "filer")
        for kind in ("", ".grpc")
    ]
    ports = free_ports(len(names))
    command = [
        server_tool("weed", ".venv-seaweedfs"),
        *("server", f"-dir={folder}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"),
        *("-master.telemetry=false", "-master.volumeSizeLimitMB=64", "-volume.max=200"),
        *("-s3", "-s3.iam=false", "-s3.port.iceberg=0", "-volume.minFreeSpace=50MiB"),
        *(f"-{name}={port}" for name, port in zip(names, ports, strict=True)),
    ]
    with serving(command, ports[0], {"HOME": str(folder), "TMPDIR": str(folder)}) as url:
        requests.put(f"{url}/ready", timeout=START_TIMEOUT_S)
        deadline = time.monotonic() + START_TIMEOUT_S
        while not requests.put(f"{url}/ready/probe", b"x", timeout=START_TIMEOUT_S).ok:
            assert time.monotonic() < deadline, "SeaweedFS takes no writes"
            time.sleep(0.2)
        yield url


@contextmanager
def postgres():
    """Yields libpq's environment for a new cluster."""
    initdb = next(Path("/usr/lib/postgresql").glob("*/bin/initdb"), None) or shutil.which("initdb")
    if not initdb:
        unavailable("PostgreSQL with PostGIS is absent: run infra/ci-setup.sh")
    (port,) = free_ports(1)
    with tempfile.TemporaryDirectory() as folder:
        user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        if user:
            shutil.chown(folder, user)

        def run(tool, *words):
            command = [Path(initdb).with_name(tool), "-D", f"{folder}/data", *words]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "stac", "-A", "trust", "-E", "UTF8", "--no-sync")
        options = f"-p {port} -h 127.0.0.1 -k {folder} -c fsync=off"
        run("pg_ctl", "start", "-w", "-l", f"{folder}/log", "-o", options)
        try:
            yield {
                "PGHOST": "127.0.0.1",
                "PGPORT": str(port),
                "PGUSER": "stac",
                "PGPASSWORD": "unused",
                "PGDATABASE": "postgres",
            }
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextmanager
def pgstac_api(items, folder):
    collections = [
        {
            "type": "Collection",
            "stac_version": "1.0.0",
            "id": name,
            "description": "Synthetic scenes",
            "license": "other",
            "links": [],
            "extent": {
                "spatial": {"bbox": [[-180, -90, 180, 90]]},
                "temporal": {"interval": [["2013-01-01T00:00:00Z", None]]},
            },
        }
        for name in {item["collection"] for item in items}
    ]
    pypgstac = server_tool("pypgstac")
    with postgres() as environment:
        subprocess.run([pypgstac, "migrate"], env=environment, check=True, capture_output=True)
        for table, documents in (("collections", collections), ("items", items)):
            path = folder / f"{table}.ndjson"
            path.write_text("".join(f"{json.dumps(document)}\n" for document in documents))
            subprocess.run([pypgstac, "load", table, path], env=environment, check=True)
        (port,) = free_ports(1)
        command = [server_tool("uvicorn"), "stac_fastapi.pgstac.app:create_app", "--factory"]
        with serving(
            [*command, "--host", "127.0.0.1", "--port", str(port)],
            port,
            environment,
            folder / "api.log",
        ) as url:
            yield url
