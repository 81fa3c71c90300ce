"""GDAL's settings for reading rasters from anywhere, and its failures in plain words."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import rasterio
from rasterio.env import set_gdal_config
from rasterio.errors import RasterioError
from rasterio.session import AWSSession, DummySession

from sstcore.errors import AccessError, SceneError, ThermoshoreError, TransientError
from sstcore.runtime import remote

_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    # Each tile is used once, and the default cache would take a twentieth of the machine's memory.
    "GDAL_CACHEMAX": 32 * 2**20,
    "GDAL_HTTP_CONNECTTIMEOUT": remote.CONNECT_TIMEOUT_S,
    "GDAL_HTTP_TIMEOUT": 2 * remote.READ_TIMEOUT_S,
    "GDAL_HTTP_MAX_RETRY": remote.RETRIES,
    "GDAL_HTTP_RETRY_DELAY": str(remote.RETRY_BACKOFF_S),
    "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
    "GDAL_PAM_ENABLED": "NO",
}
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def gdal_options(href: str) -> dict[str, Any]:
    """The arguments of a `rasterio.Env` that can read `href`."""
    if not href.startswith("s3://"):
        return {"session": DummySession(), **_OPTIONS}
    with remote.s3_errors(href):
        session = remote.aws_session()
        if session.get_credentials() is None:
            raise AccessError(f"{href}: {remote.NO_CREDENTIALS}")
    options = dict(_OPTIONS)
    endpoint = urlsplit(os.environ.get("AWS_ENDPOINT_URL_S3") or os.getenv("AWS_ENDPOINT_URL", ""))
    if endpoint.netloc:
        options["AWS_HTTPS"] = "YES" if endpoint.scheme == "https" else "NO"
        options["AWS_VIRTUAL_HOSTING"] = "FALSE"
    aws = AWSSession(session, requester_pays=True, endpoint_url=endpoint.netloc or None)
    return {"session": aws, **options}


def keep_cache_small() -> None:
    """For the whole process: the limit is shared, so one thread's `Env` would lift another's."""
    set_gdal_config("GDAL_CACHEMAX", _OPTIONS["GDAL_CACHEMAX"])


def gdal_env(href: str = "", **options: str) -> rasterio.Env:
    """Also for local work: outside one, each rasterio call sets up an AWS session of its own."""
    return rasterio.Env(**gdal_options(href), **options)


@contextmanager
def explained(href: str, name: str) -> Iterator[None]:
    """Turns a failure to read the raster `href`, which users know as `name`, into our error."""
    try:
        yield
    except RasterioError as error:
        raise _diagnose(href, name) from error


@contextmanager
def open_geotiff(href: str, name: str | None = None) -> Iterator[rasterio.DatasetReader]:
    """Only as a GeoTIFF: other formats, such as VRT, can point GDAL at further files."""
    with (
        gdal_env(href),
        explained(href, name or remote.without_query(href)),
        rasterio.open(href, driver="GTiff", sharing=False) as dataset,
    ):
        yield dataset


def _diagnose(href: str, name: str) -> ThermoshoreError:
    """GDAL reports a 403, a login page and a lost network much alike, so ask the server again."""
    damaged = SceneError(f"{name} is truncated or no GeoTIFF. Download it again.")
    if href.startswith("/vsi"):
        return damaged
    if remote.is_remote(href):
        _forget(href)
    try:
        start = remote.read_start(href, 512)
    except ThermoshoreError as error:
        return error
    if start.lstrip().startswith(b"<"):
        return AccessError(
            f"{name} is a web page, most likely a login, and no GeoTIFF. Read the scene from S3, "
            "or download it after logging in."
        )
    if remote.is_remote(href) and start.startswith(_TIFF_MARKS):
        if remote.ignores_ranges(href):
            return AccessError(
                f"the server of {name} cannot send part of a file. Download the scene first."
            )
        return TransientError(
            f"reading {name} broke off: the connection failed or the file is truncated. Try again."
        )
    return damaged


def _forget(href: str) -> None:
    """GDAL remembers a failed open for the life of the process, which would defeat every retry."""
    uncached = {"CPL_VSIL_CURL_NON_CACHED": "/vsicurl/:/vsis3/", "GDAL_HTTP_MAX_RETRY": 0}
    with rasterio.Env(**gdal_options(href) | uncached), suppress(RasterioError):
        rasterio.open(href, driver="GTiff", sharing=False).close()
